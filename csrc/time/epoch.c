#include "time/epoch.h"

#include "support/bytes.h"

#define FILL (-1e31)
#define DAYS_BEFORE_1970 INT64_C(719528)
#define DAYS_BEFORE_10000 INT64_C(3652425)
#define MILLISECOND INT64_C(1000000)

static bool is_missing(double count) { return count == FILL || count == 0 || count != count; }

static bool join(int64_t whole, int64_t unit, int64_t nanoseconds, int64_t *utc) {
    sf_int128 wide = (sf_int128)(whole - DAYS_BEFORE_1970 * (SF_DAY / unit)) * unit + nanoseconds;
    *utc = (int64_t)wide;
    return *utc == wide && *utc != SF_NAT;
}

static bool from_milliseconds(double epoch, int64_t *utc) {
    /* NASA's library shows the fill value as the last millisecond of 9999, and files hold that. */
    if (is_missing(epoch) || epoch == DAYS_BEFORE_10000 * 86400e3 - 1) return true;
    if (!(epoch > 0 && epoch < 1e15)) return false;
    int64_t whole = (int64_t)epoch;
    return join(whole, MILLISECOND, (int64_t)((epoch - (double)whole) * 1e6 + 0.5), utc);
}

static bool from_picoseconds(double seconds, double picoseconds, int64_t *utc) {
    if (is_missing(seconds) || picoseconds != picoseconds ||
        seconds == DAYS_BEFORE_10000 * 86400.0 - 1)
        return true;
    if (!(seconds > 0 && seconds < 1e12 && picoseconds >= 0 && picoseconds < 1e12)) return false;
    int64_t whole = (int64_t)seconds;
    int64_t nanoseconds = (int64_t)picoseconds / 1000 + (int64_t)((seconds - (double)whole) * 1e9);
    return join(whole, SF_SECOND, nanoseconds, utc);
}

void sf_epoch_to_utc(const double *in, bool sixteen, int64_t *out, size_t count,
                     sf_tally *out_of_range) {
    for (size_t i = 0; i < count; i++) {
        int64_t utc = SF_NAT;
        bool fits = sixteen ? from_picoseconds(in[2 * i], in[2 * i + 1], &utc)
                            : from_milliseconds(in[i], &utc);
        if (!fits) sf_tally_add(out_of_range, i);
        out[i] = fits ? utc : SF_NAT;
    }
}

void sf_utc_to_epoch(const int64_t *in, int64_t unit, const int64_t *rest, bool sixteen,
                     double *out, size_t count, sf_tally *out_of_range) {
    for (size_t i = 0; i < count; i++) {
        bool missing = in[i] == SF_NAT;
        sf_civil utc = sf_civil_from_units(missing ? 0 : in[i], unit);
        int64_t day = utc.day + DAYS_BEFORE_1970,
                nanosecond = utc.nanosecond + (rest ? rest[i] : 0);
        if (day < 0 || day >= DAYS_BEFORE_10000) {
            sf_tally_add(out_of_range, i);
            missing = true;
        }
        if (sixteen) {
            out[2 * i] = missing ? FILL : (double)(day * 86400 + nanosecond / SF_SECOND);
            out[2 * i + 1] = missing ? FILL : (double)(nanosecond % SF_SECOND * 1000);
        } else {
            out[i] = missing ? FILL
                             : (double)(day * 86400000 + nanosecond / MILLISECOND) +
                                   (double)(nanosecond % MILLISECOND) / 1e6;
        }
    }
}
