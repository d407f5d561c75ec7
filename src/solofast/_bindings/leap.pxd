from libc.stdint cimport int64_t

from solofast._bindings.support cimport sf_tally


cdef extern from "time/tt2000.h" nogil:
    ctypedef struct sf_leap_entry:
        int64_t day
        double seconds
        double drift_origin_mjd
        double drift_per_day

    ctypedef struct sf_leap_table:
        pass

    ctypedef enum sf_leap_policy:
        pass

    ctypedef struct sf_time_doubts:
        sf_tally out_of_range
        sf_tally in_leap

    sf_leap_table *sf_leap_table_new(const sf_leap_entry *entries, size_t count)
    void sf_leap_table_free(sf_leap_table *table)


cdef class Leaps:
    cdef sf_leap_table *table
