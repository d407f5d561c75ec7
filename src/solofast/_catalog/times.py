"""Works out when each file begins and ends, from the best evidence that it has.

Times are int64 microseconds from 1970 in UTC, with NaT's value where they are not known.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from solofast import time
from solofast._columns.numbers import INT64_MIN as UNKNOWN
from solofast._columns.numbers import Array
from solofast.time._parse import parse_or_missing
from solofast.time._tt2000 import utc_to_tt2000_quietly

if TYPE_CHECKING:
    from solofast.obt import Clock

# Gives the columns first, last and is_tt2000 for the CDF files at some rows.
EpochReader: TypeAlias = Callable[[Array], pa.Table]

# Each is a date, and the keywords that may hold its time of day.
_BEGINNINGS = [
    ("DATE-BEG", ()),
    ("DATE_BEG", ()),
    ("DATE_OBS", ("TIME-OBS", "TIME_OBS")),
    ("DATE-OBS", ("TIME-OBS", "TIME_OBS")),
    ("T_OBS", ()),
    ("TIME_MIN", ()),
]
_ENDS = [
    ("DATE-END", ("TIME-END", "TIME_END")),
    ("DATE_END", ("TIME-END", "TIME_END")),
    ("TIME_MAX", ()),
]
_JULIAN_DAY = r"^\s*(?P<day>2[3-5]\d{5})(?P<fraction>\.\d*)?\s*$"
_DAY = 86_400_000_000
_J2000 = 946_728_000_000_000


def _microseconds(nanoseconds: Array) -> Array:
    counts = nanoseconds.view(np.int64)
    return np.where(counts == UNKNOWN, UNKNOWN, counts // 1000)


def _counts(column: pa.ChunkedArray) -> Array:
    counts: Array = column.cast(pa.int64()).fill_null(UNKNOWN).to_numpy()
    return counts


def _fill(times: Array, more: Array) -> None:
    np.copyto(times, more, where=times == UNKNOWN)


def _text(table: pa.Table, keywords: tuple[str, ...]) -> pa.ChunkedArray | None:
    present = [table[key].cast(pa.string()) for key in keywords if key in table.column_names]
    return pc.coalesce(*present) if present else None


def _from_julian_days(text: pa.ChunkedArray) -> Array:
    """The fraction is read apart from the day, as one double would be 20 us off."""
    parts = pc.extract_regex(text, _JULIAN_DAY)
    days = pc.struct_field(parts, "day").cast(pa.int64()).fill_null(0).to_numpy()
    fractions = pc.binary_join_element_wise("0", pc.struct_field(parts, "fraction"), "")
    since_noon = np.rint(fractions.cast(pa.float64()).fill_null(0).to_numpy() * _DAY).astype(
        np.int64
    )
    return np.where(days == 0, UNKNOWN, (days - 2440587) * _DAY - _DAY // 2 + since_noon)


def _with_scale(table: pa.Table, text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Dates are in the scale that TIMESYS names, unless they end in one of their own."""
    scale = _text(table, ("TIMESYS",))
    if scale is None or not pc.any(atomic := pc.is_in(scale, pa.array(["TAI", "TT"]))).as_py():
        return text
    unmarked = pc.and_(atomic, pc.match_substring_regex(text, r"\d:\d\d[\d.:]*$")).fill_null(False)
    return pc.if_else(unmarked, pc.binary_join_element_wise(text, scale, " "), text)


def _from_keywords(table: pa.Table, candidates: list[tuple[str, tuple[str, ...]]]) -> Array:
    times = np.full(table.num_rows, UNKNOWN)
    for keyword, clock_keywords in candidates:
        text, time_of_day = _text(table, (keyword,)), _text(table, clock_keywords)
        if text is None or (times != UNKNOWN).all():
            continue
        if keyword.startswith("TIME_M"):
            _fill(times, _from_julian_days(text))
        if time_of_day is not None:
            time_of_day = _with_scale(table, time_of_day)
        _fill(
            times,
            _microseconds(parse_or_missing(_with_scale(table, text), time_of_day, to_tt2000=False)),
        )
    return times


def _correct_days_in_tt(ends: list[Array], table: pa.Table) -> None:
    """EPD gives whole UTC days as Julian days in TT, to six decimals, and does not say so."""
    if not {"TIME_MIN", "TIME_MAX"} <= {*table.column_names}:
        return
    stated = np.array([_from_julian_days(_text(table, (key,))) for key in ("TIME_MIN", "TIME_MAX")])
    rows = np.flatnonzero(((stated != UNKNOWN) & (stated == ends)).all(axis=0))
    midnights = stated[:, rows] // _DAY * _DAY
    in_tt = utc_to_tt2000_quietly(midnights.view("datetime64[us]")) // 1000 + _J2000
    fitting = (np.abs(stated[:, rows] - in_tt) <= _DAY // 2_000_000).all(axis=0)
    for times, corrected in zip(ends, midnights, strict=True):
        times[rows[fitting]] = corrected[fitting]


def _fill_from_epochs(ends: list[Array], rows: Array, epochs: pa.Table) -> None:
    is_tt2000 = epochs["is_tt2000"].fill_null(False).to_numpy()
    stored = np.sort([_counts(epochs["first"]), _counts(epochs["last"])], axis=0)
    utc = np.where(is_tt2000, time.tt2000_to_utc(stored).view(np.int64), stored)
    for times, found in zip(ends, _microseconds(utc), strict=True):
        times[rows] = np.where(times[rows] == UNKNOWN, found, times[rows])


def _fill_from_clock(ends: list[Array], table: pa.Table, names: pa.Table, clock: "Clock") -> None:
    untimed = pa.array(ends[0] == UNKNOWN)
    sources = (("OBT_BEG", names["obt_start"]), ("OBT_END", names["obt_end"]))
    for times, (keyword, from_name) in zip(ends, sources, strict=True):
        for column in [*([table[keyword]] if keyword in table.column_names else []), from_name]:
            needed = pc.and_(untimed, pa.array(times == UNKNOWN))
            obt = pc.if_else(needed, column.cast(pa.string()), None)
            _fill(times, _microseconds(clock.to_utc(obt, errors="coerce")))


def time_range(
    table: pa.Table, names: pa.Table, read_epochs: EpochReader, clock: "Clock | None"
) -> tuple[Array, Array]:
    """From the header, else a CDF's epoch variable, else the name, else on-board time."""
    ends = first, last = _from_keywords(table, _BEGINNINGS), _from_keywords(table, _ENDS)
    _correct_days_in_tt(list(ends), table)
    is_cdf = pc.and_(table["hdu"].is_null(), table["error"].is_null()).to_numpy()
    if (rows := np.flatnonzero(is_cdf & ((first == UNKNOWN) | (last == UNKNOWN)))).size:
        _fill_from_epochs(list(ends), rows, read_epochs(rows))
    # A name without an end implies one, but not for a file that says when it begins.
    _fill(last, np.where(first == UNKNOWN, _counts(names["until"]), _counts(names["end"])))
    _fill(first, _counts(names["start"]))
    if clock is not None and (first == UNKNOWN).any():
        _fill_from_clock(list(ends), table, names, clock)
    _fill(first, last)
    return first, np.maximum(first, last)
