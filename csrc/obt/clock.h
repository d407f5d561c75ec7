/* A spacecraft clock as straight pieces, to TT2000 and back. The caller works the pieces out in
 * exact arithmetic, for readings in ticks or in units of the first field.
 *
 * A double cannot carry nanoseconds over decades, so each product is split: whole counts times a
 * whole rate in integers, and only the small remainder in floating point. */
#ifndef SF_CLOCK_H
#define SF_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

#include "support/simd.h"
#include "support/tally.h"

enum { SF_CLOCK_UNDEFINED, SF_CLOCK_EXTRAPOLATED, SF_CLOCK_AMBIGUOUS, SF_CLOCK_DOUBTS };

/* time = time_whole + time_rest + (reading - anchor) * scale * (rate_whole + rate_rest), in
 * nanoseconds. The anchor is a whole number within 2^51 of every reading of the piece, and the
 * scale a power of two that keeps the rate under 2^40. */
typedef struct {
    double anchor, scale, time_rest, rate_rest;
    int64_t time_whole, rate_whole;
    int64_t doubts; /* a bit for each SF_CLOCK_ kind */
} sf_forward_piece;

/* reading = whole + rest + (time - start, in seconds) * (rate_whole + rate_rest). */
typedef struct {
    double whole, rest, rate_whole, rate_rest;
    int64_t doubts;
} sf_backward_piece;

/* Piece i starts at starts[i]; the first and the last are undefined and reach to the ends of the
 * type. For the forward direction the starts are the bits of doubles from +0 up, which sort as
 * integers do, so both directions share one search. */
typedef struct {
    const int64_t *starts;
    const void *pieces;
    size_t count;
    bool is_tdb; /* the pieces give TDB rather than TT */
} sf_clock_map;

typedef struct {
    sf_tally tallies[SF_CLOCK_DOUBTS];
    int64_t latest_extrapolated; /* TT2000; start it at INT64_MIN */
} sf_clock_report;

/* NaN and -1e31 give the fill value, and missing TT2000 gives NaN. `out` may be `in`. */
void sf_clock_to_tt2000(const sf_clock_map *map, const double *in, int64_t *out, size_t count,
                        sf_simd level, sf_clock_report *report);
void sf_clock_from_tt2000(const sf_clock_map *map, const int64_t *in, double *out, size_t count,
                          sf_clock_report *report);

#endif
