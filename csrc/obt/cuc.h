/* CCSDS unsegmented time codes (CCSDS 301.0-B-4, section 3.2): a big-endian count of seconds,
 * then of binary fractions of a second. Solar Orbiter's is 4 + 2 bytes:
 *
 *     | coarse (1 to 7 bytes) | fine (0 to 10 bytes) |  ...  | the next, `stride` bytes on
 *
 * Every code must lie whole inside the buffer; nothing is read past the last. */
#ifndef SF_CUC_H
#define SF_CUC_H

#include <stddef.h>
#include <stdint.h>

#include "support/simd.h"

typedef struct {
    const char *first;
    size_t count, stride;
} sf_records;

/* Reads an unsigned field of 0 to 8 bytes from each record. */
void sf_decode_unsigned(sf_records fields, size_t width, uint64_t *out);

/* Correctly rounded at any width. */
void sf_cuc_to_seconds(sf_records codes, size_t coarse, size_t fine, double *out, sf_simd level);

#endif
