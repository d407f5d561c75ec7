#include "harness.h"
#include "obt/clock_text.h"
#include "time/format.h"
#include "time/parse.h"

enum { WIDTH = 29 };

static const sf_leap_table *leap_table(void) {
    static const sf_leap_entry entries[] = {{730, 10, 0, 0}, {912, 11, 0, 0}, {17167, 12, 0, 0}};
    static const sf_leap_table *table;
    return table ? table : (table = sf_leap_table_new(entries, 3));
}

static int64_t *parse(const sf_strings *texts, const sf_strings *times_of_day, bool to_tt2000,
                      sf_simd level) {
    sf_parse_options options = {leap_table(), to_tt2000, SF_LEAP_CLAMP, true, level};
    int64_t *times = malloc(texts->count * sizeof *times);
    sf_parse_times(texts, times_of_day, &options, times, &(sf_parse_report){0});
    return times;
}

static void require_same(const int64_t *expected, int64_t *found, size_t count) {
    require(memcmp(expected, found, count * sizeof *found) == 0);
    free(found);
}

static void calendar_times(const sf_strings *lines) {
    size_t count = lines->count;
    int64_t *times = parse(lines, NULL, true, SF_PORTABLE);
    require_same(times, parse(lines, NULL, true, sf_simd_best()), count);
    char *text = malloc(count * WIDTH);
    sf_format_tt2000(leap_table(), times, count, WIDTH, false, text, sf_simd_best());
    sf_strings written = {.layout = SF_FIXED_BYTES, .count = count, .width = WIDTH, .data = text};
    require_same(times, parse(&written, NULL, true, sf_simd_best()), count);
    free(text);
    free(times);

    sf_strings dates = *lines, times_of_day = *lines;
    dates.count = times_of_day.count = count - 1;
    times_of_day.offsets = (const int32_t *)lines->offsets + 1;
    free(parse(&dates, &times_of_day, false, sf_simd_best()));
}

static void clock_times(const sf_strings *lines) {
    static const sf_clock_field fields[] = {{65536, 0, 48000}, {60, 0, 800}, {800, 1, 1}};
    static const sf_partition partitions[] = {{5, 900000, 0}, {0, 3000000000, 899995}};
    double *values = malloc(lines->count * sizeof *values);
    sf_parse_obt(lines, (sf_obt_spellings){true, true}, values, NULL);
    sf_encode_clock_strings(lines, &(sf_clock_notation){fields, 3, partitions, 2}, values,
                            &(sf_tally){0}, NULL);
    free(values);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    sf_strings lines = split_lines((sf_span){(const char *)data, size});
    calendar_times(&lines);
    clock_times(&lines);
    free_lines(&lines);
    return 0;
}
