/* The Gregorian calendar, for years from 0 to 9999. Days count from 1970-01-01.
 *
 * The arithmetic starts each year on 1 March, which puts the leap day last, and counts from 400
 * years before year 0, which keeps every term positive. */
#ifndef SF_CALENDAR_H
#define SF_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum { SF_DAYS_IN_400_YEARS = 146097, SF_SHIFTED_DAY_1970 = 719468 + SF_DAYS_IN_400_YEARS };

typedef struct {
    uint32_t year, month, day;
} sf_date;

static inline bool sf_is_leap_year(uint32_t year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static inline bool sf_date_exists(sf_date date) {
    static const uint8_t lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return date.month - 1 < 12 &&
           (date.day - 1 < lengths[date.month - 1] ||
            (date.month == 2 && date.day == 29 && sf_is_leap_year(date.year)));
}

static inline int64_t sf_day_from_date(sf_date date) {
    uint32_t early = date.month < 3;
    uint32_t year = date.year + 400 - early, month = date.month + 12 * early - 3;
    /* From March, the months repeat 31 30 31 30 31: 153 days in five. */
    uint32_t days =
        year * 1461 / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + date.day - 1;
    return (int64_t)days - SF_SHIFTED_DAY_1970;
}

static inline sf_date sf_date_from_day(int64_t day) {
    uint32_t quarters = 4 * (uint32_t)(day + SF_SHIFTED_DAY_1970) + 3;
    uint32_t century = quarters / SF_DAYS_IN_400_YEARS;
    uint32_t in_century = quarters % SF_DAYS_IN_400_YEARS | 3;
    uint32_t in_year = in_century % 1461 / 4, month = (5 * in_year + 2) / 153, early = month >= 10;
    return (sf_date){100 * century + in_century / 1461 + early - 400, month + 3 - 12 * early,
                     in_year - (153 * month + 2) / 5 + 1};
}

#endif
