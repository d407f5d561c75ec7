"""A leap table in C, and the conversions between TT2000 and datetime64.

Each conversion works on the values from `start` to `stop` of contiguous 64-bit arrays, and returns
None or the tallies (out of range, in a leap second).
"""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdlib cimport getenv
from libc.string cimport memset

from solofast._bindings.support cimport address, sf_simd, tallies


cdef extern from "time/tt2000.h" nogil:
    void sf_tt2000_to_utc(
        const sf_leap_table *table, const int64_t *values, int64_t *out, size_t count,
        sf_leap_policy policy, sf_simd level, sf_time_doubts *doubts
    )
    void sf_utc_to_tt2000(
        const sf_leap_table *table, const int64_t *values, int64_t unit, int64_t *out,
        size_t count, sf_simd level, sf_time_doubts *doubts
    )


def table_setting():
    """CDF_LEAPSECONDSTABLE. os.environ is slow beside the conversion of one value."""
    cdef const char *setting = getenv("CDF_LEAPSECONDSTABLE")
    return b"" if setting == NULL else <bytes>setting


cdef class Leaps:
    def __cinit__(self, list rows not None):
        cdef sf_leap_entry *entries = <sf_leap_entry *>PyMem_Calloc(len(rows), sizeof(entries[0]))
        if entries == NULL:
            raise MemoryError
        try:
            for index, row in enumerate(rows):
                entries[index] = sf_leap_entry(row[0], row[1], row[2], row[3])
            self.table = sf_leap_table_new(entries, len(rows))
        finally:
            PyMem_Free(entries)
        if self.table == NULL:
            raise MemoryError

    def __dealloc__(self):
        sf_leap_table_free(self.table)

    def to_utc(self, tt2000, utc, int policy, int level, size_t start, size_t stop):
        cdef const int64_t *values = <const int64_t *>address(tt2000, 8 * stop, False)
        cdef int64_t *out = <int64_t *>address(utc, 8 * stop, True)
        cdef sf_time_doubts doubts
        memset(&doubts, 0, sizeof(doubts))
        with nogil:
            sf_tt2000_to_utc(
                self.table, values + start, out + start, stop - start, <sf_leap_policy>policy,
                <sf_simd>level, &doubts
            )
        return tallies(&doubts.out_of_range, 2, start)

    def to_tt2000(self, utc, tt2000, int64_t unit, int level, size_t start, size_t stop):
        cdef const int64_t *values = <const int64_t *>address(utc, 8 * stop, False)
        cdef int64_t *out = <int64_t *>address(tt2000, 8 * stop, True)
        cdef sf_time_doubts doubts
        memset(&doubts, 0, sizeof(doubts))
        with nogil:
            sf_utc_to_tt2000(
                self.table, values + start, unit, out + start, stop - start, <sf_simd>level, &doubts
            )
        return tallies(&doubts.out_of_range, 2, start)
