/* Arrays of TT2000 to and from datetime64, which counts from 1970 and has no second 60.
 * `out` may be `in`. Missing values map to each other and are not counted. */
#ifndef SF_TT2000_H
#define SF_TT2000_H

#include "support/tally.h"
#include "time/leap_table.h"

/* What a time inside a leap second becomes. */
typedef enum {
    SF_LEAP_CLAMP, /* 23:59:59.999999999 */
    SF_LEAP_FOLD,  /* the first second of the next day */
    SF_LEAP_NAT,
} sf_leap_policy;

typedef struct {
    sf_tally out_of_range; /* became NaT or fill */
    sf_tally in_leap;      /* inside a leap second, or in a second that a negative leap removed */
} sf_time_doubts;

int64_t sf_datetime_by_policy(sf_civil utc, sf_leap_policy policy, size_t index,
                              sf_time_doubts *doubts);

void sf_tt2000_to_utc(const sf_leap_table *table, const int64_t *in, int64_t *out, size_t count,
                      sf_leap_policy policy, sf_simd level, sf_time_doubts *doubts);

/* `in` counts units of `unit` nanoseconds, so it can reach dates that nanoseconds cannot. */
void sf_utc_to_tt2000(const sf_leap_table *table, const int64_t *in, int64_t unit, int64_t *out,
                      size_t count, sf_simd level, sf_time_doubts *doubts);

/* The same for one time. */
int64_t sf_tt2000_or_fill(const sf_leap_table *table, sf_civil utc, size_t index,
                          sf_time_doubts *doubts);

#endif
