/* Seeded random numbers, and allocation that cannot fail. */
#ifndef XLOG_TEST_SUPPORT_H
#define XLOG_TEST_SUPPORT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct Random
{
	uint64_t state;
} Random;

/* A bijection in which every bit affects every other. */
static inline uint64_t
scramble(uint64_t value)
{
	for (int round = 0; round < 2; round++)
		value = (value ^ value >> 31) * 0xD6E8FEB86659FD93u;
	return value ^ value >> 32;
}

static inline uint64_t
random_bits(Random *random)
{
	return scramble(random->state += 0x9E3779B97F4A7C15u);
}

static inline uint32_t
random_below(Random *random, uint32_t limit)
{
	return (uint32_t) ((random_bits(random) >> 32) * limit >> 32);
}

static inline bool
random_percent(Random *random, uint32_t percent)
{
	return random_below(random, 100) < percent;
}

/* Zeroed, and of just this size, so that AddressSanitizer sees any access past the end. */
static inline void *
exact_alloc(size_t count, size_t size)
{
	void *memory = calloc(count > 0 ? count * size : 1, 1);

	if (memory == NULL)
		abort();
	return memory;
}

#endif
