"""CDF_EPOCH and CDF_EPOCH16 to and from datetime64."""

import math
from functools import partial
from typing import Any

import numpy as np

from solofast._bindings import time_text
from solofast._columns.doubts import Doubts, Tallies, total
from solofast._columns.intake import as_column
from solofast._columns.numbers import FLOAT64, SLICE, Array, allocate, as_reals, delivered, staged
from solofast._errors import BadTypeError
from solofast._parallel import map_slices
from solofast.time._datetimes import NANOSECONDS, Datetimes
from solofast.time._tt2000 import NOT_IN_DATETIME64

_COMPLEX128 = np.dtype(np.complex128)
_EPOCH16 = "CDF_EPOCH16 must be complex128, or float64 pairs along the last axis"


def _finished(result: Array, parts: list[Tallies], out_of_range: str) -> Any:
    if any(parts):
        doubts = Doubts()
        doubts.add(total(parts, 0), result.shape, out_of_range)
        doubts.report()
    return delivered(result)


def epoch_to_utc(epoch: Any, *, threads: int | None = None) -> Any:
    """Convert CDF_EPOCH, milliseconds since year 0, to datetime64[ns].

    Fill (-1e31), pad (0) and NaN give NaT. So do times outside 1677 to 2262, with a warning.
    """
    column = as_reals(as_column(epoch), "CDF_EPOCH must be float64")
    utc = allocate(column.shape, NANOSECONDS)
    kernel = partial(time_text.epoch_to_utc, staged(column, FLOAT64, math.nan, utc), False, utc)
    return _finished(utc, map_slices(kernel, utc.size, SLICE, threads), NOT_IN_DATETIME64)


def _pairs(epoch16: Any) -> tuple[Array, tuple[int, ...]]:
    """Contiguous seconds and picoseconds, and the shape of the times that they stand for."""
    column = as_column(epoch16)
    if isinstance(column, np.ndarray) and len(column.dtype.names or ()) == 2:
        column = np.stack([column[name] for name in column.dtype.names or ()], axis=-1)
    if column.dtype.kind == "c" and column.dtype.itemsize == 16:
        return staged(column, _COMPLEX128, math.nan, None), column.shape
    if column.size == 0 and column.shape[-1] != 2:
        return np.empty(column.shape, _COMPLEX128), column.shape
    if column.shape[-1:] != (2,):
        raise BadTypeError(f"{_EPOCH16}; got {column.dtype} of shape {column.shape}")
    return staged(as_reals(column, _EPOCH16), FLOAT64, math.nan, None), column.shape[:-1]


def epoch16_to_utc(epoch16: Any, *, threads: int | None = None) -> Any:
    """Convert CDF_EPOCH16 to datetime64[ns], cutting picoseconds to nanoseconds.

    The seconds since year 0 and the picoseconds come as complex numbers, as cdflib gives them, or
    as pairs along the last axis. Missing values are as for `epoch_to_utc`.
    """
    pairs, shape = _pairs(epoch16)
    utc = allocate(shape, NANOSECONDS)
    kernel = partial(time_text.epoch_to_utc, pairs, True, utc)
    return _finished(utc, map_slices(kernel, utc.size, SLICE, threads), NOT_IN_DATETIME64)


def _from_utc(utc: Any, sixteen: bool, threads: int | None) -> Any:
    times = Datetimes(utc)
    epochs = allocate(times.shape, _COMPLEX128 if sixteen else FLOAT64)
    counts = times.counts(None if sixteen else epochs)
    kernel = partial(time_text.utc_to_epoch, counts, times.unit, times.rest, sixteen, epochs)
    parts = map_slices(kernel, epochs.size, SLICE, threads)
    return _finished(epochs, parts, "outside the years 0 to 9999 became the fill value")


def utc_to_epoch(utc: Any, *, threads: int | None = None) -> Any:
    """Convert UTC to the nearest CDF_EPOCH, which today has steps of 8 us. NaT gives -1e31."""
    return _from_utc(utc, False, threads)


def utc_to_epoch16(utc: Any, *, threads: int | None = None) -> Any:
    """Convert UTC to CDF_EPOCH16 as complex128. NaT gives -1e31 in both parts."""
    return _from_utc(utc, True, threads)
