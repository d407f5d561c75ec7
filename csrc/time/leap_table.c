#include "time/leap_table.h"

#include <stdlib.h>

#include "support/bytes.h"

int64_t sf_tai_minus_utc(const sf_leap_table *table, int64_t day) {
    /* From the end, where nearly all data are. */
    size_t index = table->count;
    while (index && table->entries[index - 1].day > day) index--;
    if (index == 0) return 0;
    const sf_leap_entry *entry = &table->entries[index - 1];
    double noon_mjd = (double)(day + SF_MJD_1970) + 0.5;
    double drift = (noon_mjd - entry->drift_origin_mjd) * entry->drift_per_day;
    return (int64_t)((entry->seconds + drift) * 1e9);
}

static sf_int128 day_start(const sf_leap_table *table, int64_t day) {
    return (sf_int128)day * SF_DAY - SF_TT2000_ORIGIN + sf_tai_minus_utc(table, day);
}

bool sf_civil_exists(const sf_leap_table *table, sf_civil utc) {
    if (utc.nanosecond < SF_DAY - SF_SECOND) return true;
    /* The small steps before 1972 are not checked, as NASA's library accepts times inside them. */
    if (utc.day < SF_DAY_1972 && utc.nanosecond < SF_DAY) return true;
    return utc.nanosecond < day_start(table, utc.day + 1) - day_start(table, utc.day);
}

sf_civil sf_civil_from_tt2000(const sf_leap_table *table, int64_t tt2000) {
    /* TT2000 zero is near noon of day 10957, so the UTC day is this one or the next. */
    int64_t day = sf_floor_divide(tt2000, SF_DAY) + 10957;
    day += day_start(table, day + 1) <= tt2000;
    sf_civil utc = {day, (int64_t)(tt2000 - day_start(table, day))};
    /* NASA's library knows no second 60 before 1972, and runs on into the next day. */
    if (day < SF_DAY_1972 && utc.nanosecond >= SF_DAY)
        return (sf_civil){day + 1, utc.nanosecond - SF_DAY};
    return utc;
}

sf_civil sf_civil_from_units(int64_t units, int64_t unit) {
    int64_t nanoseconds;
    if (!__builtin_mul_overflow(units, unit, &nanoseconds))
        return sf_civil_from_datetime(nanoseconds);
    sf_int128 wide = (sf_int128)units * unit, day = wide / SF_DAY - (wide % SF_DAY < 0);
    if (day > INT32_MAX || day < INT32_MIN) return (sf_civil){day < 0 ? INT32_MIN : INT32_MAX, 0};
    return (sf_civil){(int64_t)day, (int64_t)(wide - day * SF_DAY)};
}

bool sf_tt2000_from_civil(const sf_leap_table *table, sf_civil utc, int64_t *tt2000) {
    sf_int128 wide = day_start(table, utc.day) + utc.nanosecond;
    *tt2000 = (int64_t)wide;
    return *tt2000 == wide && !sf_tt2000_is_missing(*tt2000);
}

bool sf_datetime_from_civil(sf_civil utc, int64_t *nanoseconds) {
    sf_int128 wide = (sf_int128)utc.day * SF_DAY + utc.nanosecond;
    *nanoseconds = (int64_t)wide;
    return *nanoseconds == wide && *nanoseconds != SF_NAT;
}

static bool build_shift_tables(sf_leap_table *table) {
    sf_shift_run *runs = calloc(2 * table->count, sizeof *runs);
    if (!runs) return false;
    sf_shift_run *from_tt2000 = runs, *from_utc = runs + table->count;
    /* The last day on which both scales fit 64 bits whatever the table says. */
    const int64_t last_day = INT64_MAX / SF_DAY - 1;
    size_t count = 0;
    for (size_t i = 0; i < table->count; i++) {
        const sf_leap_entry *entry = &table->entries[i];
        if (entry->day < SF_DAY_1972 || entry->day >= last_day) continue;
        int64_t end_day = i + 1 < table->count && entry[1].day < last_day ? entry[1].day : last_day;
        int64_t start = entry->day * SF_DAY, seconds = (int64_t)entry->seconds;
        int64_t end = end_day * SF_DAY -
                      (sf_tai_minus_utc(table, end_day) < seconds * SF_SECOND ? SF_SECOND : 0);
        int64_t shift = seconds * SF_SECOND - SF_TT2000_ORIGIN;
        from_utc[count] = (sf_shift_run){start, end, seconds};
        from_tt2000[count++] = (sf_shift_run){start + shift, end + shift, -seconds};
    }
    bool fine =
        sf_shift_table_build(&table->to_utc, from_tt2000, count, SF_TT2000_ORIGIN, SF_TT2000_PAD) &&
        sf_shift_table_build(&table->to_tt2000, from_utc, count, -SF_TT2000_ORIGIN, SF_NAT);
    free(runs);
    return fine;
}

sf_leap_table *sf_leap_table_new(const sf_leap_entry *entries, size_t count) {
    sf_leap_table *table = calloc(1, sizeof *table);
    if (!table) return NULL;
    table->entries = malloc(count * sizeof *entries);
    table->count = count;
    if (table->entries) memcpy(table->entries, entries, count * sizeof *entries);
    if (table->entries && build_shift_tables(table)) return table;
    sf_leap_table_free(table);
    return NULL;
}

void sf_leap_table_free(sf_leap_table *table) {
    if (!table) return;
    free(table->entries);
    free(table->to_utc.runs);
    free(table->to_tt2000.runs);
    free(table);
}
