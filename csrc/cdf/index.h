/* The index that says where a CDF variable's records are stored. */
#ifndef SF_CDF_INDEX_H
#define SF_CDF_INDEX_H

#include "cdf/variables.h"

enum { SF_MOST_INDEX_DEPTH = 16 };

/* Records `first` to `last`, stored together or under a further index. */
typedef struct {
    int64_t first, last;
    uint64_t offset;
} sf_block;

/* Fills an empty buffer with an sf_block for each entry of a chain of index records, in order. */
bool sf_read_index(sf_cdf *cdf, uint64_t head, sf_buffer *blocks, sf_error *error);

/* Fails if the variable states more records than its index reaches. Compressed files pass. */
bool sf_check_record_count(sf_cdf *cdf, const sf_variable *variable, sf_error *error);

#endif
