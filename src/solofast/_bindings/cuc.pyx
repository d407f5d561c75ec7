"""On-board time codes, and seconds as coarse and fine counts.

Each function works on the items from `start` to `stop` of contiguous arrays.
"""

from libc.stdint cimport int64_t, uint64_t

from solofast._bindings.support cimport address, sf_simd


cdef extern from "obt/cuc.h" nogil:
    ctypedef struct sf_records:
        const char *first
        size_t count
        size_t stride

    void sf_decode_unsigned(sf_records fields, size_t width, uint64_t *out)
    void sf_cuc_to_seconds(sf_records codes, size_t coarse, size_t fine, double *out, sf_simd level)

cdef extern from "obt/seconds.h" nogil:
    size_t sf_split_seconds(const double *seconds, int64_t *coarse, int64_t *fine, size_t count)
    size_t sf_join_seconds(
        const int64_t *coarse, const int64_t *fine, double *seconds, size_t count
    )


cdef sf_records _records(
    data, size_t offset, size_t stride, size_t width, size_t start, size_t stop
) except *:
    if stop == 0:
        return sf_records(NULL, 0, stride)
    cdef const char *first = <const char *>address(data, offset + (stop - 1) * stride + width, 0)
    return sf_records(first + offset + start * stride, stop - start, stride)


def decode_unsigned(
    data, size_t offset, size_t stride, size_t width, out, size_t start, size_t stop
):
    cdef sf_records fields = _records(data, offset, stride, width, start, stop)
    cdef uint64_t *values = <uint64_t *>address(out, 8 * stop, True)
    with nogil:
        sf_decode_unsigned(fields, width, values + start)


def to_seconds(
    data, size_t offset, size_t stride, size_t coarse, size_t fine, out, int level,
    size_t start, size_t stop,
):
    cdef sf_records codes = _records(data, offset, stride, coarse + fine, start, stop)
    cdef double *seconds = <double *>address(out, 8 * stop, True)
    with nogil:
        sf_cuc_to_seconds(codes, coarse, fine, seconds + start, <sf_simd>level)


def split(seconds, coarse, fine, size_t start, size_t stop):
    """The index of the first bad value, or None."""
    cdef const double *values = <const double *>address(seconds, 8 * stop, False)
    cdef int64_t *whole = <int64_t *>address(coarse, 8 * stop, True)
    cdef int64_t *ticks = <int64_t *>address(fine, 8 * stop, True)
    with nogil:
        start += sf_split_seconds(values + start, whole + start, ticks + start, stop - start)
    return start if start < stop else None


def join(coarse, fine, seconds, size_t start, size_t stop):
    """The index of the first bad pair, or None."""
    cdef const int64_t *whole = <const int64_t *>address(coarse, 8 * stop, False)
    cdef const int64_t *ticks = <const int64_t *>address(fine, 8 * stop, False)
    cdef double *values = <double *>address(seconds, 8 * stop, True)
    with nogil:
        start += sf_join_seconds(whole + start, ticks + start, values + start, stop - start)
    return start if start < stop else None
