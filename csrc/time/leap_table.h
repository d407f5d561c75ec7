/* UTC against TT2000, one value at a time. This is the reference for the array kernels.
 *
 * TT2000 counts nanoseconds from 2000-01-01T12:00:00 TT, and TT = TAI + 32.184 s. A leap table
 * gives TAI - UTC from the first day of a month on. Before 1972 that difference also drifts; like
 * NASA's CDF library, we hold its value at noon for the whole day. */
#ifndef SF_LEAP_TABLE_H
#define SF_LEAP_TABLE_H

#include <stdbool.h>
#include <stdint.h>

#include "time/shift.h"

#define SF_SECOND INT64_C(1000000000)
#define SF_DAY (86400 * SF_SECOND)

#define SF_NAT INT64_MIN
#define SF_TT2000_FILL INT64_MIN
#define SF_TT2000_PAD (INT64_MIN + 1)
#define SF_TT2000_ILLEGAL (INT64_MIN + 3)

/* 2000-01-01T11:59:27.816, which is TT2000 zero in TAI, as nanoseconds from 1970. */
#define SF_TT2000_ORIGIN INT64_C(946727967816000000)

enum { SF_DAY_1972 = 730, SF_MJD_1970 = 40587 };

typedef struct {
    int64_t day; /* days from 1970-01-01 */
    double seconds, drift_origin_mjd, drift_per_day;
} sf_leap_entry;

typedef struct {
    sf_leap_entry *entries;
    size_t count;
    sf_shift_table to_utc, to_tt2000;
} sf_leap_table;

/* A UTC time. `nanosecond` reaches past SF_DAY during a leap second. */
typedef struct {
    int64_t day, nanosecond;
} sf_civil;

/* Copies the entries. They must be at least 28 days apart and in order; from 1972-01-01, which
 * must be among them, they hold whole seconds under 1000 that change by at most one.
 * Returns NULL when memory runs out. */
sf_leap_table *sf_leap_table_new(const sf_leap_entry *entries, size_t count);
void sf_leap_table_free(sf_leap_table *table);

/* In nanoseconds. */
int64_t sf_tai_minus_utc(const sf_leap_table *table, int64_t day);

/* Whether a clock in UTC ever showed this time: false for a second 60 that the table lacks. */
bool sf_civil_exists(const sf_leap_table *table, sf_civil utc);

sf_civil sf_civil_from_tt2000(const sf_leap_table *table, int64_t tt2000);

/* From a count of `unit` nanoseconds since 1970. Days millions of years off are clamped. */
sf_civil sf_civil_from_units(int64_t units, int64_t unit);

/* Each returns false if the result is out of range. */
bool sf_tt2000_from_civil(const sf_leap_table *table, sf_civil utc, int64_t *tt2000);
bool sf_datetime_from_civil(sf_civil utc, int64_t *nanoseconds);

static inline bool sf_tt2000_is_missing(int64_t tt2000) {
    return tt2000 <= SF_TT2000_PAD || tt2000 == SF_TT2000_ILLEGAL;
}

static inline int64_t sf_floor_divide(int64_t a, int64_t positive) {
    return a / positive - (a % positive < 0);
}

static inline int64_t sf_floor_remainder(int64_t a, int64_t positive) {
    return a % positive + (a % positive < 0 ? positive : 0);
}

static inline sf_civil sf_civil_from_datetime(int64_t nanoseconds) {
    return (sf_civil){sf_floor_divide(nanoseconds, SF_DAY),
                      sf_floor_remainder(nanoseconds, SF_DAY)};
}

#endif
