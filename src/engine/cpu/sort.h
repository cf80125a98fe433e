/* Radix sort of 64-bit keys, each with an optional 32-bit payload. */
#ifndef XLOG_SORT_H
#define XLOG_SORT_H

#include "engine/engine.h"

typedef struct SortArrays
{
	uint64_t *keys;
	uint32_t *payloads; /* may be NULL */
} SortArrays;

extern SortArrays sort_arrays_alloc(Engine *engine, size_t size, bool with_payloads);
extern bool radix_sort(SortArrays data, SortArrays scratch, uint32_t size, int bits,
					   Worker *worker);

/* Bits that it takes to write every number up to and including `value`. */
static inline int
bits_for(uint64_t value)
{
	return value == 0 ? 0 : 64 - __builtin_clzll(value);
}

#endif
