/*
 * AVX-512 for any processor, so that its kernels are tested everywhere. SIMDe
 * supplies most of it. The masked reads are always written out here: some
 * versions lack them, and a lane that is masked off must not touch memory.
 */
#ifndef XLOG_AVX512_EMULATION_H
#define XLOG_AVX512_EMULATION_H

#include <stdint.h>
#include <string.h>

/* The same code runs whatever the host and the compiler's flags allow. */
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#define EMULATED_LANES 16

static inline simde__m512i
emulated_maskz_loadu_epi32(simde__mmask16 mask, const void *from)
{
	int32_t lanes[EMULATED_LANES] = {0};

	for (int lane = 0; lane < EMULATED_LANES; lane++)
		if (mask >> lane & 1)
			memcpy(&lanes[lane], (const char *) from + lane * sizeof(int32_t), sizeof(int32_t));
	return simde_mm512_loadu_si512(lanes);
}

/* Indexes are signed, and the scale is in bytes. */
static inline simde__m512i
emulated_mask_i32gather_epi32(simde__m512i fallback, simde__mmask16 mask, simde__m512i indexes,
							  const void *base, int scale)
{
	int32_t lanes[EMULATED_LANES];
	int32_t index[EMULATED_LANES];

	simde_mm512_storeu_si512(lanes, fallback);
	simde_mm512_storeu_si512(index, indexes);
	for (int lane = 0; lane < EMULATED_LANES; lane++)
		if (mask >> lane & 1)
			memcpy(&lanes[lane], (const char *) base + (int64_t) index[lane] * scale,
				   sizeof(int32_t));
	return simde_mm512_loadu_si512(lanes);
}

#undef __mmask16
#undef _mm512_maskz_loadu_epi32
#undef _mm512_mask_i32gather_epi32
#define __mmask16 simde__mmask16
#define _mm512_maskz_loadu_epi32 emulated_maskz_loadu_epi32
#define _mm512_mask_i32gather_epi32 emulated_mask_i32gather_epi32

#endif
