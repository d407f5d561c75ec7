/* Counts values of one doubtful kind, so that a call can report them once. */
#ifndef SF_TALLY_H
#define SF_TALLY_H

#include <stddef.h>

typedef struct {
    size_t count;
    size_t first; /* the lowest index, if any were counted */
} sf_tally;

static inline void sf_tally_add(sf_tally *tally, size_t index) {
    if (tally->count++ == 0 || index < tally->first) tally->first = index;
}

#endif
