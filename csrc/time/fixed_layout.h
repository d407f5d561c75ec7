/* The bet: a time is spelt as ISO 8601 and FITS ask, with a blank allowed for the T.
 *
 *     2020-10-21T14:55:10.206000000Z
 *     0    5  8  11 14 17 20           the fraction has 1 to 9 digits or is absent; so may Z be
 */
#ifndef SF_FIXED_LAYOUT_H
#define SF_FIXED_LAYOUT_H

#include "support/simd.h"
#include "support/strings.h"

/* Reads the strings from `first` on into `out` as datetime64[ns]. Whatever is spelt otherwise, is
 * not valid, lies outside 1972 to 2261 or may touch a leap second becomes NaT, and its position in
 * `out` is added to `left`. Returns how many were left. */
size_t sf_read_fixed_layout(const sf_strings *texts, size_t first, size_t count, sf_simd level,
                            int64_t *out, uint16_t *left);

#endif
