/* Adds to each value a constant that depends on the run it lies in. Between leap seconds, that is
 * all there is to converting TT2000 to UTC or back.
 *
 * Three tiers, each for what the one before leaves:
 *  1. the bet that neighbours share a run, which costs a comparison and an addition;
 *  2. a lookup by the top bits, for values in any order;
 *  3. the caller's exact function, near the edge of a run and outside all runs. */
#ifndef SF_SHIFT_H
#define SF_SHIFT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "support/simd.h"

/* A bucket spans 2^51 ns, or 26 days, so it holds at most one edge. */
enum { SF_BUCKET_SHIFT = 51, SF_BUCKET_COUNT = 1 << (64 - SF_BUCKET_SHIFT) };

/* Keeps stored seconds positive, which leaves zero to mean "ask the exact function". */
enum { SF_SECONDS_BIAS = 2048 };

typedef struct {
    int64_t start, end; /* the end is excluded */
    int64_t seconds;
} sf_shift_run;

/* The kernels load this as one 64-bit word. `edge` is the top half of the value at which a run
 * ends. The next run starts within a second, so a value whose top half is neither `edge` nor
 * `edge + 1` is clear of both. */
typedef struct {
    uint16_t before, after; /* biased seconds */
    uint32_t edge;
} sf_bucket;

/* The same for the latest 31 runs, small enough for AVX-512 to search in registers. */
enum { SF_LADDER_RUNGS = 32 };
typedef struct {
    int32_t edges[SF_LADDER_RUNGS];   /* rising; the run of the same index follows each */
    int32_t seconds[SF_LADDER_RUNGS]; /* biased */
} sf_ladder;

typedef struct {
    sf_shift_run *runs;
    size_t run_count;
    int64_t base;         /* nanoseconds added in every run, besides its seconds */
    int64_t last_missing; /* values up to this one give INT64_MIN */
    sf_ladder ladder;
    sf_bucket buckets[SF_BUCKET_COUNT];
} sf_shift_table;

typedef struct {
    int64_t (*convert)(void *state, int64_t value, size_t index);
    void *state;
} sf_exact;

/* `table` must be all zeros. Copies the runs, of which there must be at least one. */
bool sf_shift_table_build(sf_shift_table *table, const sf_shift_run *runs, size_t count,
                          int64_t base, int64_t last_missing);

/* `out` may be `in`, but must not overlap it otherwise. */
void sf_shift(const sf_shift_table *table, const int64_t *in, int64_t *out, size_t count,
              const sf_exact *exact, sf_simd level);

#endif
