/* The first and last time of a CDF's epoch variable, for a file whose attributes do not say.
 * Only the blocks of records at the two ends are read. */
#ifndef SF_CDF_TIME_SPAN_H
#define SF_CDF_TIME_SPAN_H

#include "cdf/variables.h"

typedef struct {
    bool found;
    bool is_tt2000; /* otherwise the times are datetime64[ns] */
    int64_t first, last;
} sf_time_span;

/* The epoch variable is the one named EPOCH, else the first of a time type; it must be a scalar
 * with records. Fill and pad values are passed over. */
bool sf_read_time_span(sf_cdf *cdf, const sf_buffer *variables, sf_time_span *span,
                       sf_error *error);

#endif
