from libc.stdint cimport uint8_t

from solofast._bindings.support cimport sf_buffer


cdef extern from "support/strings.h" nogil:
    ctypedef enum sf_string_layout:
        SF_FIXED_BYTES, SF_FIXED_UCS4, SF_OFFSETS_32, SF_OFFSETS_64

    ctypedef struct sf_strings:
        sf_string_layout layout
        size_t count
        size_t width
        const char *data
        const void *offsets
        const uint8_t *validity
        size_t first_bit

    ctypedef struct sf_bad_text:
        size_t index
        const char *cause


cdef class Strings:
    cdef sf_strings column
    cdef object owner
    cdef sf_buffer text
    cdef sf_buffer offsets


cdef inline object failure(const sf_bad_text *bad, size_t start):
    """None, or the index of the bad string and what is wrong with it."""
    return None if bad.cause == NULL else (start + bad.index, bad.cause.decode("ascii"))
