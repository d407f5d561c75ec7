#include "time/spelling.h"

#include "support/cursor.h"
#include "time/calendar.h"

static const char NOT_A_DATE[] = "it does not start with a date: a year, month and day";
static const char NOT_A_TIME[] = "the time of day is not hh:mm:ss";
static const char NO_SUCH_DATE[] = "there is no such date";

static bool marks_no_time(sf_span text) {
    static const char *const markers[] = {"NAT", "NAN", "NONE", "NULL"};
    for (size_t i = 0; i < sizeof markers / sizeof *markers; i++)
        if (sf_equal_any_case(text, sf_span_of(markers[i]))) return true;
    /* CDF's fill and pad values as its library prints them, and JSOC's missing time. */
    return text.size == 0 || sf_span_starts(text, "9999-12-31T23:59:59.999") ||
           sf_span_starts(text, "0000-01-01T00:00:00") || sf_span_starts(text, "-4712.01.01");
}

static bool take_month_name(sf_span *text, int64_t *month) {
    static const char *const names[] = {"JANUARY",   "FEBRUARY", "MARCH",    "APRIL",
                                        "MAY",       "JUNE",     "JULY",     "AUGUST",
                                        "SEPTEMBER", "OCTOBER",  "NOVEMBER", "DECEMBER"};
    sf_span word = {text->data, 0};
    while (word.size < text->size && sf_is_letter(word.data[word.size])) word.size++;
    for (int index = 0; word.size >= 3 && index < 12; index++) {
        if (word.size > strlen(names[index]) ||
            !sf_equal_any_case(word, (sf_span){names[index], word.size}))
            continue;
        *month = index + 1;
        *text = sf_span_from(*text, word.size);
        return true;
    }
    return false;
}

static const char *checked_day(int64_t year, int64_t month, int64_t day_of_month, int64_t *day) {
    sf_date date = {(uint32_t)year, (uint32_t)month, (uint32_t)day_of_month};
    if (!sf_date_exists(date)) return NO_SUCH_DATE;
    *day = sf_day_from_date(date);
    return NULL;
}

static const char *ordinal_day(int64_t year, int64_t ordinal, int64_t *day) {
    if (ordinal < 1 || ordinal > 365 + sf_is_leap_year((uint32_t)year)) return NO_SUCH_DATE;
    *day = sf_day_from_date((sf_date){(uint32_t)year, 1, 1}) + ordinal - 1;
    return NULL;
}

static const char *take_year_first(sf_span *text, size_t digits, int64_t *day) {
    int64_t year = sf_take_number(text, 4), month, day_of_month;
    if (digits == 7) return ordinal_day(year, sf_take_number(text, 3), day);
    if (digits > 4) {
        month = sf_take_number(text, 2);
        return checked_day(year, month, sf_take_number(text, 2), day);
    }
    char separator = sf_take_any(text, "-/. ");
    if (separator == '-' && sf_count_digits(*text) == 3)
        return ordinal_day(year, sf_take_number(text, 3), day);
    if (!separator || !(take_month_name(text, &month) || sf_take_digits(text, 1, 2, &month)) ||
        !sf_take(text, separator) || !sf_take_digits(text, 1, 2, &day_of_month))
        return NOT_A_DATE;
    return checked_day(year, month, day_of_month, day);
}

static void take_separator(sf_span *text) {
    sf_take_any(text, "-/.,");
    sf_take_blanks(text);
}

static const char *take_year_last(sf_span *text, int64_t *day) {
    int64_t year, month, day_of_month;
    bool month_first = take_month_name(text, &month);
    if (month_first) take_separator(text);
    if (!sf_take_digits(text, 1, 2, &day_of_month)) return NOT_A_DATE;
    bool numeric = text->size && strchr("-/.", *text->data);
    take_separator(text);
    if (!month_first && !take_month_name(text, &month))
        return numeric && sf_take_digits(text, 1, 2, &month) && sf_take_any(text, "-/.")
                   ? "day and month are ambiguous; write the year first"
                   : NOT_A_DATE;
    take_separator(text);
    if (!month_first && sf_take_digits(text, 2, 2, &year))
        year += year < 50 ? 2000 : 1900;
    else if (!sf_take_digits(text, 4, 4, &year))
        return NOT_A_DATE;
    return checked_day(year, month, day_of_month, day);
}

static const char *take_date(sf_span *text, int64_t *day) {
    size_t digits = sf_count_digits(*text);
    if (digits <= 2) return take_year_last(text, day);
    if (digits == 4 || digits == 7 || digits == 8 || digits == 14)
        return take_year_first(text, digits, day);
    return NOT_A_DATE;
}

typedef struct {
    int64_t hour, minute, second, nanosecond;
} clock_time;

static int64_t take_fraction(sf_span *text) {
    size_t digits = sf_count_digits(*text), kept = digits < 9 ? digits : 9;
    int64_t nanosecond = sf_take_number(text, kept);
    *text = sf_span_from(*text, digits - kept);
    for (; kept < 9; kept++) nanosecond *= 10;
    return nanosecond;
}

static const char *take_clock(sf_span *text, clock_time *time) {
    size_t digits = sf_count_digits(*text);
    bool has_seconds = digits >= 6;
    if (digits == 0 || digits == 3 || digits == 5) return NOT_A_TIME;
    time->hour = sf_take_number(text, digits == 1 ? 1 : 2);
    if (digits >= 4) {
        time->minute = sf_take_number(text, 2);
        if (has_seconds) time->second = sf_take_number(text, 2);
    } else if (sf_take(text, ':')) {
        if (!sf_take_digits(text, 2, 2, &time->minute)) return NOT_A_TIME;
        has_seconds = sf_take(text, ':');
        if (has_seconds && !sf_take_digits(text, 2, 2, &time->second)) return NOT_A_TIME;
    } else if (digits == 1) {
        return NOT_A_TIME;
    }
    /* File names put the fraction straight after the seconds. */
    if (digits > 6 || (has_seconds && sf_take_any(text, ".,")))
        time->nanosecond = take_fraction(text);
    bool ends_day = time->hour == 24 && !(time->minute | time->second | time->nanosecond);
    if ((time->hour > 23 && !ends_day) || time->minute > 59 || time->second > 60)
        return "there is no such time of day";
    return NULL;
}

static bool take_offset(sf_span *text, int64_t *minutes) {
    char sign = sf_take_any(text, "+-");
    if (!sign) return true;
    size_t digits = sf_count_digits(*text);
    if (digits != 2 && digits != 4) return false;
    int64_t hour = sf_take_number(text, 2), minute = 0;
    if ((digits == 4 || sf_take(text, ':')) && !sf_take_digits(text, 2, 2, &minute)) return false;
    *minutes = (sign == '-' ? -1 : 1) * (hour * 60 + minute);
    return hour < 24 && minute < 60;
}

static const char *read_zone(sf_span text, bool has_clock, sf_time_scale *scale, int64_t *minutes) {
    if (!sf_take(&text, '_')) sf_take_blanks(&text);
    *scale = sf_take_word(&text, "TAI")                                ? SF_IN_TAI
             : sf_take_word(&text, "TT") || sf_take_word(&text, "TDT") ? SF_IN_TT
                                                                       : SF_IN_UTC;
    if (*scale == SF_IN_UTC && !sf_take(&text, 'Z')) {
        (void)(sf_take_word(&text, "UTC") || sf_take_word(&text, "UT") ||
               sf_take_word(&text, "GMT"));
        if (has_clock && !take_offset(&text, minutes)) return "the zone offset is not +hh:mm";
    }
    return text.size ? "it ends in something other than Z, UTC, TAI, TT or a zone offset" : NULL;
}

static bool take_clock_separator(sf_span *text) {
    sf_span rest = *text;
    sf_take(&rest, ',');
    sf_take_blanks(&rest);
    sf_take_any(&rest, "T_/");
    if (sf_count_digits(rest)) *text = rest;
    return sf_count_digits(rest);
}

const char *sf_read_time(sf_span text, sf_span time_of_day, sf_spelled_time *result) {
    text = sf_trim(text);
    *result = (sf_spelled_time){.scale = SF_NO_TIME};
    if (marks_no_time(text)) return NULL;
    int64_t day = 0, offset = 0;
    const char *cause = take_date(&text, &day);
    if (cause) return cause;

    bool has_clock = take_clock_separator(&text);
    if (text.size == 0 && !marks_no_time(sf_trim(time_of_day))) {
        text = sf_trim(time_of_day);
        has_clock = true;
    }
    clock_time time = {0};
    if ((has_clock && (cause = take_clock(&text, &time))) ||
        (cause = read_zone(text, has_clock, &result->scale, &offset)))
        return cause;

    int64_t minutes = time.hour * 60 + time.minute - offset;
    int64_t minute = sf_floor_remainder(minutes, 1440);
    if (time.second == 60 && (minute != 1439 || result->scale != SF_IN_UTC))
        return "second 60 comes only at 23:59 UTC";
    result->time = (sf_civil){day + sf_floor_divide(minutes, 1440),
                              (minute * 60 + time.second) * SF_SECOND + time.nanosecond};
    return NULL;
}
