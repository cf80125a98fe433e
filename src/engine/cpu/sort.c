#include "engine/cpu/sort.h"

#include <string.h>

#define MAX_DIGIT_BITS 11
#define INSERTION_SORT_LIMIT 32

SortArrays
sort_arrays_alloc(Engine *engine, size_t size, bool with_payloads)
{
	SortArrays arrays = {engine_prefault(engine, engine_alloc(engine, size, sizeof(uint64_t)))};

	if (with_payloads)
		arrays.payloads = engine_prefault(engine, engine_alloc(engine, size, sizeof(uint32_t)));
	return arrays;
}

static void
insertion_sort(SortArrays data, uint32_t size)
{
	for (uint32_t i = 1; i < size; i++)
	{
		uint64_t key = data.keys[i];
		uint32_t payload = data.payloads != NULL ? data.payloads[i] : 0;
		uint32_t hole = i;

		for (; hole > 0 && data.keys[hole - 1] > key; hole--)
		{
			data.keys[hole] = data.keys[hole - 1];
			if (data.payloads != NULL)
				data.payloads[hole] = data.payloads[hole - 1];
		}
		data.keys[hole] = key;
		if (data.payloads != NULL)
			data.payloads[hole] = payload;
	}
}

static bool
is_sorted(const uint64_t *keys, uint32_t size, Worker *worker)
{
	foreach_block(lo, hi, 1, size, worker)
		for (uint32_t i = lo; i < hi; i++)
			if (keys[i - 1] > keys[i])
				return false;
	return true;
}

static void
sort_by_digit(SortArrays from, SortArrays to, uint32_t size, int shift, int bits, Worker *worker)
{
	uint32_t next[1 << MAX_DIGIT_BITS];
	uint32_t mask = (1u << bits) - 1;
	uint32_t total = 0;

	memset(next, 0, sizeof(uint32_t) << bits);
	foreach_block(lo, hi, 0, size, worker)
		for (uint32_t i = lo; i < hi; i++)
			next[(from.keys[i] >> shift) & mask]++;
	for (uint32_t digit = 0; digit <= mask; digit++)
	{
		uint32_t count = next[digit];

		next[digit] = total;
		total += count;
	}
	foreach_block(lo, hi, 0, size, worker)
		for (uint32_t i = lo; i < hi; i++)
		{
			uint64_t key = from.keys[i];
			uint32_t place = next[(key >> shift) & mask]++;

			to.keys[place] = key;
			if (from.payloads != NULL)
				to.payloads[place] = from.payloads[i];
		}
}

/*
 * Sort, stably, keys that differ only in their low `bits` bits. The scratch
 * arrays are as long as the data. False if the engine has failed.
 */
bool
radix_sort(SortArrays data, SortArrays scratch, uint32_t size, int bits, Worker *worker)
{
	SortArrays from = data;
	SortArrays to = scratch;
	int widest_digit = ENGINE_MIN(MAX_DIGIT_BITS, bits_for(size));

	if (size <= INSERTION_SORT_LIMIT)
		insertion_sort(data, size);
	else if (!is_sorted(data.keys, size, worker))
	{
		int passes = (bits + widest_digit - 1) / widest_digit;

		for (int shift = 0; passes > 0; passes--)
		{
			int digit_bits = (bits - shift) / passes;
			SortArrays sorted = to;

			sort_by_digit(from, to, size, shift, digit_bits, worker);
			shift += digit_bits;
			to = from;
			from = sorted;
		}
	}

	if (from.keys != data.keys)
		foreach_block(lo, hi, 0, size, worker)
		{
			memcpy(data.keys + lo, from.keys + lo, (hi - lo) * sizeof(uint64_t));
			if (data.payloads != NULL)
				memcpy(data.payloads + lo, from.payloads + lo, (hi - lo) * sizeof(uint32_t));
		}
	return worker_tick(worker, 1);
}
