/* TT2000 as ISO 8601 text in UTC, with second 60 where there was one. */
#ifndef SF_TIME_FORMAT_H
#define SF_TIME_FORMAT_H

#include "time/tt2000.h"

/* Writes `width` characters for each value: 19, or 21 to 29 with a fraction, which is cut rather
 * than rounded so that no time moves into the next second. A missing value is "NaT", padded with
 * NUL. Characters are bytes, or UCS-4 if `wide`. */
void sf_format_tt2000(const sf_leap_table *table, const int64_t *in, size_t count, size_t width,
                      bool wide, void *out, sf_simd level);

#endif
