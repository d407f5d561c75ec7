/* The bet: nearly every value is ordinary and ends before column 75. One pass marks the blanks,
 * quotes and slashes of columns 11 to 74, and bit scans replace the reference's byte loops. */
#include "fits/card.h"

#ifdef SF_X86
#include <immintrin.h>
#include <math.h>

#include "support/decimal.h"

enum { FIELD_START = 10 };

SF_TARGET_AVX2 static inline uint64_t top_bits(__m256i low, __m256i high) {
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << 32;
}

SF_TARGET_AVX2 static inline uint64_t mark(__m256i low, __m256i high, char wanted) {
    __m256i pattern = _mm256_set1_epi8(wanted);
    return top_bits(_mm256_cmpeq_epi8(low, pattern), _mm256_cmpeq_epi8(high, pattern));
}

/* Whether the card goes on, after the marked column `last`, with blanks and then a slash or its
 * end. */
SF_TARGET_AVX2 static inline bool only_comment_left(const char *card, uint64_t filled,
                                                    size_t last) {
    uint64_t later = filled & (~UINT64_C(1) << last);
    if (later) return card[FIELD_START + _tzcnt_u64(later)] == '/';
    return sf_load64(card + SF_CARD - 8) >> 16 == SF_EACH_BYTE(' ') >> 16;
}

SF_TARGET_AVX2 static bool read_plain_value(const char *card, sf_value *value) {
    const char *field = card + FIELD_START;
    __m256i low = _mm256_loadu_si256((const __m256i *)field);
    __m256i high = _mm256_loadu_si256((const __m256i *)(field + 32));
    uint64_t filled = ~mark(low, high, ' ');
    if (card[FIELD_START - 1] != ' ' || !filled) return false;
    size_t start = _tzcnt_u64(filled);
    uint64_t after_start = ~UINT64_C(1) << start;

    if (field[start] == '\'') {
        size_t closing = _tzcnt_u64(mark(low, high, '\'') & after_start);
        if (closing == 64 || !only_comment_left(card, filled, closing)) return false;
        /* As signed bytes, both control characters and bytes over 127 are below a blank. */
        __m256i blank = _mm256_set1_epi8(' ');
        uint64_t unusual = top_bits(_mm256_cmpgt_epi8(blank, low), _mm256_cmpgt_epi8(blank, high));
        if (_bzhi_u64(unusual, (unsigned)closing)) return false;
        size_t last = 63 - (size_t)__builtin_clzll(_bzhi_u64(filled, (unsigned)closing));
        value->kind = SF_TEXT;
        value->text = (sf_span){field + start + 1, last - start};
        return field[last] != '&';
    }

    size_t end = _tzcnt_u64(~filled & after_start);
    if (end == 64 || !only_comment_left(card, filled, end)) return false;
    value->text = (sf_span){field + start, end - start};
    if (end - start == 1 && (field[start] == 'T' || field[start] == 'F')) {
        value->kind = SF_BOOL;
        value->number.integer = field[start] == 'T';
        return true;
    }
    value->kind = sf_parse_number(value->text, &value->number);
    return value->kind == SF_INT || (value->kind == SF_REAL && isfinite(value->number.real));
}
#endif

sf_plain_value_reader sf_choose_plain_value_reader(sf_simd level) {
#ifdef SF_X86
    if (level >= SF_AVX2) return read_plain_value;
#endif
    (void)level;
    return NULL;
}
