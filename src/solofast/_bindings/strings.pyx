"""Columns of text in the form that the kernels read."""

from libc.stdint cimport int64_t

from solofast._bindings.support cimport address, sf_buffer_append, sf_buffer_free, sf_buffer_span


cdef extern from "Python.h":
    const char *PyUnicode_AsUTF8AndSize(object text, Py_ssize_t *size) except NULL


cdef class Strings:
    def __dealloc__(self):
        sf_buffer_free(&self.text)
        sf_buffer_free(&self.offsets)


def of_numpy(array):
    """From a contiguous one-dimensional array of S, or of U in native byte order."""
    cdef Strings strings = Strings()
    cdef bint wide = array.dtype.kind == "U"
    strings.owner = array
    strings.column.layout = SF_FIXED_UCS4 if wide else SF_FIXED_BYTES
    strings.column.count = len(array)
    strings.column.width = array.itemsize // (4 if wide else 1)
    strings.column.data = <const char *>address(array, array.nbytes, False)
    return strings


def of_arrow(array, bint large):
    cdef Strings strings = Strings()
    cdef size_t first = array.offset, count = len(array), step = 8 if large else 4
    strings.owner = validity, offsets, data = array.buffers()
    strings.column.layout = SF_OFFSETS_64 if large else SF_OFFSETS_32
    strings.column.count = count
    strings.column.data = b""
    if data is not None and data.size:
        strings.column.data = <const char *>address(data, 0, False)
    strings.column.offsets = (
        <const char *>address(offsets, (first + count + 1) * step, False) + first * step
    )
    if validity is not None and array.null_count:
        strings.column.validity = <const uint8_t *>address(validity, (first + count + 7) // 8, 0)
        strings.column.first_bit = first
    return strings


def of_objects(list items not None, spell):
    """From str and bytes; `spell(item, index)` gives the text of anything else."""
    cdef Strings strings = Strings()
    cdef Py_ssize_t size
    cdef const char *data
    cdef int64_t end = 0
    sf_buffer_append(&strings.offsets, &end, 8)
    for index, item in enumerate(items):
        if not isinstance(item, (str, bytes)):
            item = spell(item, index)
        if isinstance(item, str) and item.isascii():
            data = PyUnicode_AsUTF8AndSize(item, &size)
        else:
            item = item.encode("utf-8", "replace") if isinstance(item, str) else bytes(item)
            data, size = <bytes>item, len(item)
        sf_buffer_append(&strings.text, data, size)
        end += size
        sf_buffer_append(&strings.offsets, &end, 8)
    if strings.text.failed or strings.offsets.failed:
        raise MemoryError
    strings.column.layout = SF_OFFSETS_64
    strings.column.count = len(items)
    strings.column.data = sf_buffer_span(&strings.text).data
    strings.column.offsets = strings.offsets.data
    return strings
