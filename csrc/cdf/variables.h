/* The descriptors of a CDF's variables. */
#ifndef SF_CDF_VARIABLES_H
#define SF_CDF_VARIABLES_H

#include "cdf/file.h"
#include "cdf/types.h"

typedef struct {
    int64_t key; /* as sf_variable_key gives it */
    char name[257];
    const sf_cdf_type *type;
    int64_t records;
    bool varies_by_record, is_sparse;
    size_t dimension_count; /* only the dimensions along which the values vary */
    int64_t dimensions[SF_MOST_DIMENSIONS];
    uint64_t first_index, compression_parameters;
} sf_variable;

/* Replaces `variables` with an sf_variable for each, in the order of their keys. */
bool sf_read_variables(sf_cdf *cdf, sf_buffer *variables, sf_error *error);

#endif
