#include "time/shift_block.h"

#ifdef SF_X86
#include <immintrin.h>

/* In values. The hardware prefetcher stops at each 4 KiB page; this carries on across them. */
enum { PREFETCH_DISTANCE = 256 };

static inline void prefetch(const int64_t *values, size_t index) {
    __builtin_prefetch((const void *)((uintptr_t)values + (index + PREFETCH_DISTANCE) * 8));
}

SF_TARGET_AVX2 void sf_shift_block_avx2(const sf_shift_block *block, size_t first, size_t last) {
    const int64_t *in = block->in;
    int64_t *out = block->out;
    const long long *buckets = (const long long *)block->table->buckets;
    const __m256i start = _mm256_set1_epi64x(block->start), end = _mm256_set1_epi64x(block->end);
    const __m256i shift = _mm256_set1_epi64x(block->shift), missing = _mm256_set1_epi64x(INT64_MIN);
    const __m256i first_present = _mm256_set1_epi64x(block->table->last_missing + 1);
    const __m256i base = _mm256_set1_epi64x(sf_unbiased_base(block->table));
    const __m256i zero = _mm256_setzero_si256();
    for (size_t i = first; i < last; i += 4) {
        prefetch(in, i);
        prefetch(out, i);
        __m256i values = _mm256_loadu_si256((const __m256i *)(in + i));
        __m256i absent = _mm256_cmpgt_epi64(first_present, values);
        __m256i inside =
            _mm256_andnot_si256(_mm256_cmpgt_epi64(start, values), _mm256_cmpgt_epi64(end, values));
        __m256i shifts = shift;
        if (_mm256_movemask_epi8(_mm256_or_si256(inside, absent)) != -1) {
            __m256i bucket =
                _mm256_i64gather_epi64(buckets, _mm256_srli_epi64(values, SF_BUCKET_SHIFT), 8);
            __m256i past_edge = _mm256_sub_epi32(values, bucket); /* in the top halves */
            __m256i to_after =
                _mm256_andnot_si256(_mm256_srli_epi64(past_edge, 59), _mm256_set1_epi64x(16));
            __m256i seconds =
                _mm256_and_si256(_mm256_srlv_epi64(bucket, to_after), _mm256_set1_epi64x(0xFFFF));
            __m256i hard =
                _mm256_or_si256(_mm256_cmpeq_epi64(seconds, zero),
                                _mm256_cmpeq_epi64(_mm256_srli_epi64(past_edge, 33), zero));
            if (!_mm256_testc_si256(absent, hard)) {
                sf_shift_block_portable(block, i, i + 4);
                continue;
            }
            shifts =
                _mm256_add_epi64(base, _mm256_mul_epu32(seconds, _mm256_set1_epi64x(1000000000)));
        }
        _mm256_storeu_si256((__m256i *)(out + i),
                            _mm256_blendv_epi8(_mm256_add_epi64(values, shifts), missing, absent));
    }
}

SF_TARGET_AVX512 void sf_shift_block_avx512(const sf_shift_block *block, size_t first,
                                            size_t last) {
    const int64_t *in = block->in;
    int64_t *out = block->out;
    const sf_bucket *buckets = block->table->buckets;
    const __m512i start = _mm512_set1_epi64(block->start);
    const __m512i span = _mm512_sub_epi64(_mm512_set1_epi64(block->end), start);
    const __m512i shift = _mm512_set1_epi64(block->shift), missing = _mm512_set1_epi64(INT64_MIN);
    const __m512i last_missing = _mm512_set1_epi64(block->table->last_missing);
    const __m512i base = _mm512_set1_epi64(sf_unbiased_base(block->table));
    for (size_t i = first; i < last; i += 8) {
        prefetch(in, i);
        prefetch(out, i);
        __m512i values = _mm512_loadu_si512(in + i);
        __mmask8 present = _mm512_cmpgt_epi64_mask(values, last_missing);
        __m512i shifts = shift;
        if (_mm512_mask_cmpge_epu64_mask(present, _mm512_sub_epi64(values, start), span)) {
            __m512i bucket =
                _mm512_i64gather_epi64(_mm512_srli_epi64(values, SF_BUCKET_SHIFT), buckets, 8);
            __m512i past_edge = _mm512_sub_epi32(values, bucket); /* in the top halves */
            __m512i to_after =
                _mm512_andnot_si512(_mm512_srli_epi64(past_edge, 59), _mm512_set1_epi64(16));
            __m512i seconds =
                _mm512_and_si512(_mm512_srlv_epi64(bucket, to_after), _mm512_set1_epi64(0xFFFF));
            __m512i zero_if_hard = _mm512_min_epu64(seconds, _mm512_srli_epi64(past_edge, 33));
            if (_mm512_mask_testn_epi64_mask(present, zero_if_hard, zero_if_hard)) {
                sf_shift_block_portable(block, i, i + 8);
                continue;
            }
            shifts =
                _mm512_add_epi64(base, _mm512_mul_epu32(seconds, _mm512_set1_epi64(1000000000)));
        }
        _mm512_storeu_si512(out + i, _mm512_mask_add_epi64(missing, present, values, shifts));
    }
}
#else
typedef int sf_no_x86_variants; /* ISO C forbids an empty file */
#endif
