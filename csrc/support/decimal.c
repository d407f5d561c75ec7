#include "support/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "support/bytes.h"
#include "support/text.h"

enum {
    MOST_DIGITS_IN_64_BITS = 19,
    MOST_EXACT_POWER_OF_TEN = 22,  /* 5^22 < 2^53 */
    MOST_64_BIT_POWER_OF_FIVE = 27 /* 5^27 < 2^63 */
};

static const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Adds a run of digits to `*digits`, which wraps past 19 of them, and returns the run's end. */
static inline const char *take_digits(const char *at, const char *end, uint64_t *digits) {
    uint64_t total = *digits;
    for (; end - at >= 8; at += 8) {
        uint64_t eight = sf_load64(at) ^ SF_EACH_BYTE('0');
        if (((eight + SF_EACH_BYTE(0x76)) | eight) & SF_EACH_BYTE(0x80)) break;
        /* Neighbours merge three times: 8 digits, 4 pairs, 2 fours, 1 number. */
        eight = (eight * 10 + (eight >> 8)) & 0x00FF00FF00FF00FF;
        eight = (eight * 100 + (eight >> 16)) & 0x0000FFFF0000FFFF;
        total = total * 100000000 + (uint32_t)(eight * 10000 + (eight >> 32));
    }
    for (; at < end && sf_is_digit(*at); at++) total = total * 10 + (uint64_t)(*at - '0');
    *digits = total;
    return at;
}

static size_t leading_zeros(sf_span mantissa) {
    size_t zeros = 0;
    for (size_t i = 0; i < mantissa.size && mantissa.data[i] <= '0'; i++)
        zeros += mantissa.data[i] == '0';
    return zeros;
}

static double power_of_two(int exponent) {
    return (sf_number){.integer = (int64_t)(1023 + exponent) << 52}.real;
}

/* digits * 10^exponent, for digits > 0. The integer steps are exact, so the one conversion to
 * double is the only rounding. */
static double scale_in_integers(uint64_t digits, int exponent) {
    uint64_t fives = 1;
    for (int i = abs(exponent); i > 0; i--) fives *= 5;
    if (exponent >= 0) return (double)((sf_uint128)digits * fives) * power_of_two(exponent);
    /* The shift leaves a quotient of 62 or 63 bits. Its lowest bit is far below those that a
     * double keeps, so it can stand for any remainder when a tie is broken. */
    int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(fives);
    sf_uint128 dividend = (sf_uint128)digits << shift;
    uint64_t quotient = (uint64_t)(dividend / fives);
    quotient |= (sf_uint128)quotient * fives != dividend;
    return (double)(int64_t)quotient * power_of_two(exponent - shift);
}

/* The locale matters to strtod only for the decimal point, so it gets text without one. */
static double scale_with_strtod(sf_span mantissa, int64_t exponent) {
    enum { MOST_DIGITS = 780 }; /* a point halfway between doubles has at most 768 */
    char text[MOST_DIGITS + 32];
    size_t size = 0;
    bool dropped_nonzero = false;
    for (size_t i = 0; i < mantissa.size; i++) {
        char digit = mantissa.data[i];
        if (digit == '.' || (digit == '0' && size == 0)) continue;
        if (size < MOST_DIGITS) {
            text[size++] = digit;
        } else {
            dropped_nonzero |= digit != '0';
            exponent++;
        }
    }
    snprintf(text + size, 32, "%de%lld", dropped_nonzero, (long long)exponent - 1);
    return strtod(text, NULL);
}

static const char *take_exponent(const char *at, const char *end, int64_t *exponent) {
    bool negative = at < end && *at == '-';
    if (at < end && (*at == '-' || *at == '+')) at++;
    const char *start = at;
    int64_t size = 0;
    for (; at < end && sf_is_digit(*at); at++)
        if (size < 1000000000000) size = size * 10 + (*at - '0');
    *exponent += negative ? -size : size;
    return at == start ? NULL : at;
}

sf_kind sf_parse_number(sf_span text, sf_number *number) {
    const char *at = text.data, *end = at + text.size;
    if (at == end) return SF_NULL;
    bool negative = *at == '-';
    at += negative || *at == '+';

    const char *start = at;
    uint64_t digits = 0;
    int64_t exponent = 0;
    at = take_digits(at, end, &digits);
    size_t count = (size_t)(at - start);
    bool whole = at == end;
    if (!whole && *at == '.') {
        const char *fraction = at + 1;
        at = take_digits(fraction, end, &digits);
        exponent = fraction - at;
        count += (size_t)(at - fraction);
    }
    if (count == 0) return SF_NULL;
    sf_span mantissa = {start, (size_t)(at - start)};
    bool fits = count <= MOST_DIGITS_IN_64_BITS ||
                count - leading_zeros(mantissa) <= MOST_DIGITS_IN_64_BITS;

    if (whole) {
        if (!fits || digits > (uint64_t)INT64_MAX + negative) return SF_HUGE_INT;
        number->integer = (int64_t)(negative ? 0 - digits : digits);
        return SF_INT;
    }
    if (at < end) {
        if (sf_upper(*at) != 'E' && sf_upper(*at) != 'D') return SF_NULL;
        if (take_exponent(at + 1, end, &exponent) != end) return SF_NULL;
    }

    double size;
    if (fits && digits <= UINT64_C(1) << 53 && llabs(exponent) <= MOST_EXACT_POWER_OF_TEN)
        /* Both operands are exact, so IEEE 754 rounds the result correctly. */
        size = exponent < 0 ? (double)(int64_t)digits / powers_of_ten[-exponent]
                            : (double)(int64_t)digits * powers_of_ten[exponent];
    else if (fits && digits && llabs(exponent) <= MOST_64_BIT_POWER_OF_FIVE)
        size = scale_in_integers(digits, (int)exponent);
    else
        size = scale_with_strtod(mantissa, exponent);
    number->real = negative ? -size : size;
    return SF_REAL;
}

void sf_append_real(sf_buffer *out, double real) {
    if (!isfinite(real)) {
        sf_buffer_print(out, "%s", isnan(real) ? "nan" : real < 0 ? "-inf" : "inf");
        return;
    }
    char text[48];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, real);
        if (strtod(text, NULL) == real) break;
    }
    /* Whatever the locale wrote between the digits stands for the point. */
    size_t whole = strspn(text, "-0123456789"), point = strcspn(text + whole, "0123456789e");
    sf_buffer_print(out, "%.*s%s%s", (int)whole, text,
                    point         ? "."
                    : text[whole] ? ""
                                  : ".0",
                    text + whole + point);
}
