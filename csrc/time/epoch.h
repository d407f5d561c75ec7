/* CDF_EPOCH (milliseconds) and CDF_EPOCH16 (seconds and picoseconds) to and from datetime64.
 * Both count from 0000-01-01 and, like datetime64, know no leap seconds. Their fill value is
 * -1e31 and their pad value 0. Where the sizes agree, `out` may be `in`. */
#ifndef SF_EPOCH_H
#define SF_EPOCH_H

#include "support/tally.h"
#include "time/leap_table.h"

/* `in` has one double for each value, or two if `sixteen`. */
void sf_epoch_to_utc(const double *in, bool sixteen, int64_t *out, size_t count,
                     sf_tally *out_of_range);

/* `in` counts `unit` nanoseconds; `rest`, unless NULL, adds nanoseconds below one unit. */
void sf_utc_to_epoch(const int64_t *in, int64_t unit, const int64_t *rest, bool sixteen,
                     double *out, size_t count, sf_tally *out_of_range);

#endif
