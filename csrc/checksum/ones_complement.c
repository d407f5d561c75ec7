#include "checksum/ones_complement.h"

#include "support/bytes.h"

/* Each variant returns the plain sum of the words in one run.
 *
 * The vector variants keep two 32-bit totals a lane: of the words, which wraps, and of their high
 * halves. A run gives a lane at most 2^20 / 32 = 2^15 words, so the sums of the high halves and of
 * the low halves both stay under 2^31, and the second follows from the wrapped total. */
enum { MOST_RUN_BYTES = 1 << 20, VECTOR_STEP = 64 };

static uint64_t sum_run_portable(const char *bytes, size_t size) {
    uint64_t sum = 0;
    for (size_t at = 0; at < size; at += 4) sum += sf_load32_big(bytes + at);
    return sum;
}

#ifdef SF_X86
#include <immintrin.h>

static uint64_t sum_lanes(const uint32_t *wrapped, const uint32_t *high_halves, size_t lanes) {
    uint64_t sum = 0;
    for (size_t lane = 0; lane < lanes; lane++)
        sum += ((uint64_t)high_halves[lane] << 16) + (wrapped[lane] - (high_halves[lane] << 16));
    return sum;
}

static inline __m128i byte_swap_order(void) {
    return _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

SF_TARGET_AVX2 static uint64_t sum_run_avx2(const char *bytes, size_t size) {
    const __m256i swap = _mm256_broadcastsi128_si256(byte_swap_order());
    __m256i wrapped = _mm256_setzero_si256(), high_halves = wrapped;
    for (size_t at = 0; at < size; at += VECTOR_STEP) {
        const __m256i *next = (const __m256i *)(bytes + at);
        __m256i first = _mm256_shuffle_epi8(_mm256_loadu_si256(next), swap);
        __m256i second = _mm256_shuffle_epi8(_mm256_loadu_si256(next + 1), swap);
        wrapped = _mm256_add_epi32(wrapped, _mm256_add_epi32(first, second));
        high_halves =
            _mm256_add_epi32(high_halves, _mm256_add_epi32(_mm256_srli_epi32(first, 16),
                                                           _mm256_srli_epi32(second, 16)));
    }
    uint32_t lanes[2][8];
    _mm256_storeu_si256((__m256i *)lanes[0], wrapped);
    _mm256_storeu_si256((__m256i *)lanes[1], high_halves);
    return sum_lanes(lanes[0], lanes[1], 8);
}

SF_TARGET_AVX512 static uint64_t sum_run_avx512(const char *bytes, size_t size) {
    const __m512i swap = _mm512_broadcast_i32x4(byte_swap_order());
    __m512i wrapped = _mm512_setzero_si512(), high_halves = wrapped;
#pragma GCC unroll 4
    for (size_t at = 0; at < size; at += VECTOR_STEP) {
        __m512i words = _mm512_shuffle_epi8(_mm512_loadu_si512(bytes + at), swap);
        wrapped = _mm512_add_epi32(wrapped, words);
        high_halves = _mm512_add_epi32(high_halves, _mm512_srli_epi32(words, 16));
    }
    uint32_t lanes[2][16];
    _mm512_storeu_si512(lanes[0], wrapped);
    _mm512_storeu_si512(lanes[1], high_halves);
    return sum_lanes(lanes[0], lanes[1], 16);
}
#endif

static uint64_t sum_run(const char *bytes, size_t size, sf_simd level) {
    size_t done = 0;
    uint64_t sum = 0;
#ifdef SF_X86
    if (level >= SF_AVX2) {
        done = size - size % VECTOR_STEP;
        sum = level == SF_AVX2 ? sum_run_avx2(bytes, done) : sum_run_avx512(bytes, done);
    }
#endif
    (void)level;
    return sum + sum_run_portable(bytes + done, size - done);
}

uint32_t sf_ones_complement(const char *bytes, size_t size, uint32_t initial, sf_simd level) {
    uint32_t sum = initial;
    while (size >= 4) {
        size_t run = size < MOST_RUN_BYTES ? size - size % 4 : MOST_RUN_BYTES;
        sum = sf_fold_sum(sum + sum_run(bytes, run, level));
        bytes += run;
        size -= run;
    }
    char last[4] = {0};
    if (size) memcpy(last, bytes, size);
    return sf_fold_sum((uint64_t)sum + sf_load32_big(last));
}
