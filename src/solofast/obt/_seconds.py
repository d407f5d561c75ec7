"""Solar Orbiter's on-board seconds, coarse + fine / 65536, as two counts and back."""

import math
from functools import partial
from typing import Any

import numpy as np

from solofast._bindings import cuc
from solofast._columns.doubts import Doubts, place
from solofast._columns.intake import Column, as_column
from solofast._columns.numbers import (
    FLOAT64,
    INT64,
    INT64_MIN,
    SLICE,
    Array,
    allocate,
    as_integers,
    as_reals,
    delivered,
    staged,
)
from solofast._errors import BadValueError
from solofast._parallel import map_slices

_FINE_PER_SECOND = 65536
_COARSE_LIMIT = 2**32


def first_failure(indices: list[int | None]) -> int | None:
    for index in indices:
        if index is not None:
            return index
    return None


def seconds_column(seconds: Any) -> Column:
    return as_reals(as_column(seconds), "on-board time must be seconds as float64 or integers")


def out_of_range(seconds: float, index: int, shape: tuple[int, ...]) -> BadValueError:
    return BadValueError(
        f"{seconds} at {place(index, shape)} is no on-board time: "
        f"seconds run from 0 to {_COARSE_LIMIT - 1}"
    )


def split(seconds: Any) -> tuple[Any, Any]:
    """Split seconds into int64 coarse and fine counts, rounding to the nearest tick.

    A value that the clock cannot show (missing, negative, or from 2**32 on) is an error.
    """
    column = seconds_column(seconds)
    coarse, fine = allocate(column.shape, INT64), allocate(column.shape, INT64)
    values = staged(column, FLOAT64, math.nan, fine)
    bad = first_failure(
        map_slices(partial(cuc.split, values, coarse, fine), fine.size, SLICE, None)
    )
    if bad is not None:
        raise out_of_range(values.flat[bad], bad, column.shape)
    return delivered(coarse), delivered(fine)


def _counts(values: Any, name: str) -> Any:
    return as_integers(as_column(values), f"{name} must be integers", Doubts())


def _bad_count(coarse: Array, fine: Array, index: int) -> BadValueError:
    name, count, limit = "coarse", coarse.flat[index], _COARSE_LIMIT
    if 0 <= count < limit:
        name, count, limit = "fine", fine.flat[index], _FINE_PER_SECOND
    found = "missing or past 64 bits" if count == INT64_MIN else count
    return BadValueError(
        f"{name} at {place(index, coarse.shape)} is {found}, but it runs from 0 to {limit - 1}"
    )


def join(coarse: Any, fine: Any) -> Any:
    """Seconds as float64, coarse + fine / 65536, which is exact. The arguments broadcast."""
    whole, ticks = _counts(coarse, "coarse"), _counts(fine, "fine")
    if whole.shape != ticks.shape:
        try:
            whole, ticks = np.broadcast_arrays(
                staged(whole, INT64, INT64_MIN, None), staged(ticks, INT64, INT64_MIN, None)
            )
        except ValueError:
            raise BadValueError(
                f"coarse has the shape {whole.shape} and fine {ticks.shape}, which do not match"
            ) from None
    seconds = allocate(whole.shape, FLOAT64)
    whole, ticks = staged(whole, INT64, INT64_MIN, None), staged(ticks, INT64, INT64_MIN, seconds)
    kernel = partial(cuc.join, whole, ticks, seconds)
    if (bad := first_failure(map_slices(kernel, seconds.size, SLICE, None))) is not None:
        raise _bad_count(whole, ticks, bad)
    return delivered(seconds)
