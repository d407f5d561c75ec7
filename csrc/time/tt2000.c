#include "time/tt2000.h"

#include "support/bytes.h"

typedef struct {
    const sf_leap_table *table;
    sf_leap_policy policy;
    sf_time_doubts *doubts;
    size_t first_index;
} conversion;

int64_t sf_datetime_by_policy(sf_civil utc, sf_leap_policy policy, size_t index,
                              sf_time_doubts *doubts) {
    if (utc.nanosecond >= SF_DAY) {
        sf_tally_add(&doubts->in_leap, index);
        if (policy == SF_LEAP_NAT) return SF_NAT;
        if (policy == SF_LEAP_CLAMP) utc.nanosecond = SF_DAY - 1;
    }
    int64_t nanoseconds;
    if (sf_datetime_from_civil(utc, &nanoseconds)) return nanoseconds;
    sf_tally_add(&doubts->out_of_range, index);
    return SF_NAT;
}

static int64_t exact_to_utc(void *state, int64_t tt2000, size_t index) {
    const conversion *job = state;
    if (sf_tt2000_is_missing(tt2000)) return SF_NAT;
    return sf_datetime_by_policy(sf_civil_from_tt2000(job->table, tt2000), job->policy, index,
                                 job->doubts);
}

void sf_tt2000_to_utc(const sf_leap_table *table, const int64_t *in, int64_t *out, size_t count,
                      sf_leap_policy policy, sf_simd level, sf_time_doubts *doubts) {
    conversion job = {table, policy, doubts, 0};
    sf_shift(&table->to_utc, in, out, count, &(sf_exact){exact_to_utc, &job}, level);
}

int64_t sf_tt2000_or_fill(const sf_leap_table *table, sf_civil utc, size_t index,
                          sf_time_doubts *doubts) {
    int64_t tt2000;
    bool exists = sf_civil_exists(table, utc);
    if (exists && sf_tt2000_from_civil(table, utc, &tt2000)) return tt2000;
    sf_tally_add(exists ? &doubts->out_of_range : &doubts->in_leap, index);
    return SF_TT2000_FILL;
}

static int64_t exact_to_tt2000(void *state, int64_t nanoseconds, size_t index) {
    const conversion *job = state;
    return sf_tt2000_or_fill(job->table, sf_civil_from_datetime(nanoseconds),
                             job->first_index + index, job->doubts);
}

static int64_t far_to_tt2000(const conversion *job, int64_t units, int64_t unit, size_t index) {
    if (units == SF_NAT) return SF_TT2000_FILL;
    return sf_tt2000_or_fill(job->table, sf_civil_from_units(units, unit), index, job->doubts);
}

static bool scale_to_nanoseconds(const int64_t *in, int64_t unit, int64_t *out, size_t count) {
    const int64_t limit = INT64_MAX / unit;
    bool fits = true;
    for (size_t i = 0; i < count; i++) {
        bool missing = in[i] == SF_NAT;
        fits &= missing | ((uint64_t)in[i] + (uint64_t)limit <= 2 * (uint64_t)limit);
        out[i] = missing ? SF_NAT : (int64_t)((uint64_t)in[i] * (uint64_t)unit);
    }
    return fits;
}

void sf_utc_to_tt2000(const sf_leap_table *table, const int64_t *in, int64_t unit, int64_t *out,
                      size_t count, sf_simd level, sf_time_doubts *doubts) {
    conversion job = {.table = table, .doubts = doubts};
    const sf_exact exact = {exact_to_tt2000, &job};
    if (unit == 1) {
        sf_shift(&table->to_tt2000, in, out, count, &exact, level);
        return;
    }
    enum { BLOCK = 1024 };
    int64_t scaled[BLOCK];
    for (size_t done = 0; done < count; done += BLOCK) {
        size_t size = count - done < BLOCK ? count - done : BLOCK;
        job.first_index = done;
        if (scale_to_nanoseconds(in + done, unit, scaled, size))
            sf_shift(&table->to_tt2000, scaled, out + done, size, &exact, level);
        else
            for (size_t i = done; i < done + size; i++)
                out[i] = far_to_tt2000(&job, in[i], unit, i);
    }
}
