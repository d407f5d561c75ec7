/* The two compressions in use in CDF files, as sources. */
#ifndef SF_CDF_COMPRESSION_H
#define SF_CDF_COMPRESSION_H

#include "io/source.h"

/* Opens as `expanded` the `size` bytes at `offset` in `stored`, which stays borrowed.
 * `method` is the cType of a compression parameters record. */
bool sf_cdf_expand(const sf_source *stored, uint64_t offset, uint64_t size, int64_t method,
                   sf_source *expanded, sf_error *error);

#endif
