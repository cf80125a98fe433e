/* The CPU backend's instruction sets. */
#ifndef XLOG_TEST_VARIANTS_H
#define XLOG_TEST_VARIANTS_H

#include "runner.h"

#define NVARIANTS (SIMD_AVX512 + 1)

extern const char *const variant_names[NVARIANTS];

/* Asks the processor, not the engine. */
extern bool variant_available(SimdLevel level);

/* Count and list with every available variant. */
extern bool variants_give(const JoinProblem *problem, int threads, uint32_t work_unit,
						  Answer expected);

#endif
