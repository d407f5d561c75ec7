/* The 32-bit ones' complement sum of FITS 4.0, appendix J. */
#ifndef SF_ONES_COMPLEMENT_H
#define SF_ONES_COMPLEMENT_H

#include <stddef.h>
#include <stdint.h>

#include "support/simd.h"

/* Adds `size` bytes, as big-endian words, to `initial`. A last partial word is filled with zeros.
 */
uint32_t sf_ones_complement(const char *bytes, size_t size, uint32_t initial, sf_simd level);

/* Brings the carries of a plain sum around into 32 bits. */
static inline uint32_t sf_fold_sum(uint64_t sum) {
    sum = (sum & UINT32_MAX) + (sum >> 32);
    return (uint32_t)(sum + (sum >> 32));
}

#endif
