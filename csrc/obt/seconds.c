#include "obt/seconds.h"

size_t sf_split_seconds(const double *seconds, int64_t *coarse, int64_t *fine, size_t count) {
    for (size_t i = 0; i < count; i++) {
        int64_t ticks;
        if (!sf_nearest_tick(seconds[i], &ticks)) return i;
        coarse[i] = ticks / SF_FINE_PER_SECOND;
        fine[i] = ticks % SF_FINE_PER_SECOND;
    }
    return count;
}

size_t sf_join_seconds(const int64_t *coarse, const int64_t *fine, double *seconds, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if ((uint64_t)coarse[i] >= SF_COARSE_LIMIT || (uint64_t)fine[i] >= SF_FINE_PER_SECOND)
            return i;
        seconds[i] = (double)(coarse[i] * SF_FINE_PER_SECOND + fine[i]) / SF_FINE_PER_SECOND;
    }
    return count;
}
