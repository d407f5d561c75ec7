/* Solar Orbiter's on-board time as seconds = coarse + fine / 65536, and back.
 * Each function returns how many values it converted: `count`, or the index of a bad one. */
#ifndef SF_OBT_SECONDS_H
#define SF_OBT_SECONDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SF_FINE_PER_SECOND 65536
#define SF_COARSE_LIMIT (INT64_C(1) << 32)

/* The nearest tick, with ties to even. False unless the clock can show it. */
static inline bool sf_nearest_tick(double seconds, int64_t *ticks) {
    /* Doubles near 2^52 are whole numbers, so the addition rounds. */
    double rounded = seconds * SF_FINE_PER_SECOND + 0x1p52 - 0x1p52;
    if (!(seconds >= 0 && rounded < 0x1p48)) return false;
    *ticks = (int64_t)rounded;
    return true;
}

size_t sf_split_seconds(const double *seconds, int64_t *coarse, int64_t *fine, size_t count);
size_t sf_join_seconds(const int64_t *coarse, const int64_t *fine, double *seconds, size_t count);

#endif
