"""Brings any column into one of two forms, without copying its values where that can be avoided."""

import sys
from collections.abc import Iterable, Iterator, Sized
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from solofast._errors import BadTypeError, BadValueError

Array: TypeAlias = npt.NDArray[Any]

# Temporary copies are made this many values at a time, so that they stay small.
PIECE = 1 << 14
_PLAIN_SCALARS = frozenset({int, float, complex, str, np.int64, np.float64, np.datetime64})


class ArrowColumn:
    """A one-dimensional column in Arrow's layout, perhaps in chunks and with nulls."""

    def __init__(self, chunked: Any) -> None:
        import pyarrow as pa

        self.chunked = chunked
        self.shape = (len(chunked),)
        self.size = len(chunked)
        self.type = chunked.type
        if pa.types.is_dictionary(self.type):
            self.type = self.type.value_type
        self.dtype, self._stored = _numpy_types(self.type)

    def pieces(self, most: int) -> Iterator[tuple[int, Any]]:
        """Arrow arrays of at most `most` values, each with the index of its first."""
        start = 0
        for chunk in self.chunked.chunks:
            if chunk.type != self.type:
                most = min(most, PIECE)
            for at in range(0, len(chunk), most):
                piece = chunk.slice(at, most)
                yield start + at, piece if piece.type == self.type else piece.dictionary_decode()
            start += len(chunk)

    def values(self, piece: Any) -> Array:
        """A view of a piece's numbers, whatever lies under its nulls included."""
        if piece.null_count == len(piece):
            return np.zeros(len(piece), self.dtype)
        offset = piece.offset * self._stored.itemsize
        stored = np.frombuffer(piece.buffers()[1], self._stored, len(piece), offset)
        return stored.astype(self.dtype, copy=False)

    def item(self, index: int) -> Any:
        return self.chunked[index].as_py()


Column: TypeAlias = Array | ArrowColumn


def _numpy_types(arrow_type: Any) -> tuple[np.dtype[Any], np.dtype[Any]]:
    """The dtype that stands for an Arrow type, and the one that its buffer holds."""
    import pyarrow as pa

    name = str(arrow_type)
    if pa.types.is_timestamp(arrow_type):
        name = f"datetime64[{arrow_type.unit}]"
    elif pa.types.is_date32(arrow_type):
        return np.dtype("datetime64[D]"), np.dtype(np.int32)
    elif pa.types.is_date64(arrow_type):
        name = "datetime64[ms]"
    elif pa.types.is_floating(arrow_type):
        name = f"float{arrow_type.bit_width}"
    elif "string" in name.partition("<")[0] or "binary" in name.partition("<")[0]:
        name = "str"
    elif pa.types.is_null(arrow_type):
        name = "object"
    elif not pa.types.is_integer(arrow_type):
        raise BadTypeError(f"a column of Arrow type {arrow_type} holds no times")
    return np.dtype(name), np.dtype(name)


def unpacked_bits(buffer: Any, piece: Any) -> Array:
    """One of an Arrow array's bitmaps, as booleans."""
    first, skipped = divmod(piece.offset, 8)
    bits = np.frombuffer(buffer, np.uint8, (skipped + len(piece) + 7) // 8, first)
    return np.unpackbits(bits, bitorder="little")[skipped : skipped + len(piece)].view(bool)


def null_mask(piece: Any) -> Array | None:
    """Which values of an Arrow array are null, or None if none is."""
    if piece.null_count == 0:
        return None
    if piece.null_count == len(piece):
        return np.ones(len(piece), bool)
    return ~unpacked_bits(piece.buffers()[0], piece)


def _from_arrow(values: Any) -> Column:
    import pyarrow as pa

    if isinstance(values, pa.Array):
        values = pa.chunked_array([values])
    elif not isinstance(values, pa.ChunkedArray):
        try:
            values = pa.chunked_array(values)
        except pa.ArrowException as error:
            raise BadTypeError(f"this column is of a type that holds no times: {error}") from None
    column = ArrowColumn(values)
    if pa.types.is_null(column.type):
        return np.full(column.shape, None)
    if column.dtype.kind != "U" and values.num_chunks == 1 and not values.null_count:
        chunk = values.chunk(0)
        if chunk.type == column.type:
            return column.values(chunk)
    return column


def _from_pandas(values: Any) -> Column:
    if isinstance(getattr(values, "dtype", np.dtype(object)), np.dtype):
        return np.asarray(values)
    import pyarrow as pa

    return _from_arrow(pa.array(values))


def _from_sequence(values: Any) -> Array:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise BadValueError(f"the values do not form an array: {error}") from None
    if not isinstance(values, list | tuple):
        return array
    # NumPy would round large integers, spell out numbers among text, and wrap far dates.
    if array.dtype.kind in "fUSM":
        array = np.array(values, dtype=object)
    if array.ndim < 2:
        return array
    _copy_masks(values, mask := np.zeros(array.shape, bool))
    return np.ma.array(array, mask=mask) if mask.any() else array


def _copy_masks(items: Iterable[Any], into: Array) -> None:
    """NumPy drops the masks of the arrays in a list."""
    for index, item in enumerate(items):
        if isinstance(item, np.ndarray) and (mask := mask_of(item)) is not None:
            into[index] = mask
        elif into.ndim > 2 and isinstance(item, list | tuple):
            _copy_masks(item, into[index])


def as_column(values: Any) -> Column:
    """An ndarray, which may be masked or hold objects, or an ArrowColumn."""
    if type(values) in _PLAIN_SCALARS:
        return np.asarray(values)
    if isinstance(values, ArrowColumn):
        return values
    if isinstance(values, np.ndarray):
        if values.dtype.names and len(values.dtype.names) == 1:
            field: Array = values[values.dtype.names[0]]
            return field
        return values
    library = type(values).__module__.partition(".")[0]
    if library == "pandas" and isinstance(values, Sized):
        return _from_pandas(values)
    if library == "pyarrow" and isinstance(values, sys.modules["pyarrow"].Scalar):
        return _arrow_scalar(values)
    if hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__"):
        return _from_arrow(values)
    return _from_sequence(list(values) if isinstance(values, Iterator) else values)


def _arrow_scalar(scalar: Any) -> Array:
    import pyarrow as pa

    column = _from_arrow(pa.repeat(scalar, 1))
    if isinstance(column, ArrowColumn):
        return np.array(column.item(0), dtype=object)
    return column.reshape(())


def is_null(item: object) -> bool:
    """Whether an item of an object array stands for a missing value."""
    if item is None or (isinstance(item, float) and item != item):
        return True
    return type(item).__name__ in ("NAType", "NaTType", "MaskedConstant")


def mask_of(array: Array) -> Array | None:
    """The mask of a masked array, or None if nothing is masked."""
    mask = getattr(array, "mask", None)
    return np.asarray(mask) if mask is not None and np.any(mask) else None


def objects_of(array: Array) -> list[Any]:
    """The items of an object array in order, with None for each that is missing."""
    items = [None if is_null(item) else item for item in np.asarray(array).flat]
    if (mask := mask_of(array)) is not None:
        return [None if masked else item for item, masked in zip(items, mask.flat, strict=True)]
    return items
