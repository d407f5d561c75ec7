/* Checks CHECKSUM and DATASUM against the bytes as stored (FITS 4.0, 4.4.2.7), in constant memory.
 */
#ifndef SF_FITS_VERIFY_H
#define SF_FITS_VERIFY_H

#include "checksum/verdict.h"
#include "fits/walk.h"
#include "support/simd.h"
#include "table/file_rows.h"

typedef struct {
    uint64_t offset, header_size;       /* the size is of whole blocks */
    size_t card_count;                  /* before END */
    size_t checksum_card, datasum_card; /* `card_count` where absent */
    uint32_t data_sum;
    sf_verdict checksum, datasum;
} sf_hdu_sums;

/* Sums a long range of an open file, for a host that can spread it over threads. */
typedef bool (*sf_range_summer)(void *state, int descriptor, uint64_t offset, uint64_t size,
                                uint32_t *sum, sf_error *error);

/* Start from all zeros, and set the first three fields; `sum_long_range` may be NULL. */
typedef struct {
    sf_simd level;
    sf_range_summer sum_long_range;
    void *summer_state;
    sf_walk walk;
} sf_verifier;

/* Reads the HDU at which the verifier's walk stands, and leaves it. */
bool sf_sum_hdu(sf_verifier *verifier, sf_hdu_sums *sums, sf_buffer *warnings, sf_error *error);

/* Sums what there is of `size` bytes at `offset`. */
bool sf_sum_range(const sf_source *source, uint64_t offset, uint64_t size, sf_simd level,
                  uint32_t *sum, sf_error *error);

/* An sf_file_reader; `verifier` is an sf_verifier. */
bool sf_fits_verify_file(sf_file_rows *rows, void *verifier, sf_error *error);

#endif
