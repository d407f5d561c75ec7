"""Draws when an archive has data, a line for each product."""

import io
import os
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from solofast._catalog.database import Database
from solofast._catalog.search import Filters, field_expression
from solofast._columns.intake import Array
from solofast._errors import BadValueError, import_extra
from solofast._io.atomic import output_file
from solofast._io.content import PathLike, path_text
from solofast._wording import counted, printable, shown_path

PICTURE_FORMATS = ("png", "svg")
# Time is cut into about as many bins as the picture has pixels, so one image stays visible.
_BINS = 900
_MOST_LINES = 120
_MICROSECONDS_A_DAY = 86_400e6


def coverage(database: Database, filters: Filters) -> pa.Table:
    condition, parameters = filters.condition(database)
    return database.query(
        f"""SELECT
        coalesce(lower({field_expression(database, "instrument")}), 'other') AS instrument,
                   coalesce(lower(descriptor), '') AS descriptor, coalesce(level, '') AS level,
                   list(epoch_us(time_min)) AS starts, list(epoch_us(time_max)) AS ends
            FROM files WHERE time_min IS NOT NULL AND error IS NULL AND {condition}
            GROUP BY 1, 2, 3 ORDER BY 1, 2, 3""",
        parameters,
    )


def _lines(products: pa.Table) -> list[tuple[str, str, Array, Array]]:
    """The instrument, label, starts and ends of each; by instrument alone if products are many."""
    by_product = len(products) <= _MOST_LINES
    groups: dict[tuple[str, str], list[int]] = {}
    for index, row in enumerate(products.select(["instrument", "descriptor", "level"]).to_pylist()):
        label = (
            f"{row['descriptor']}  {row['level']}"
            if by_product and row["descriptor"]
            else row["instrument"]
        )
        groups.setdefault((row["instrument"], label), []).append(index)

    def days(column: str, rows: list[int]) -> Array:
        counts = np.concatenate([products[column][row].values.to_numpy() for row in rows])
        return np.asarray(counts / _MICROSECONDS_A_DAY)

    return [(*key, days("starts", rows), days("ends", rows)) for key, rows in groups.items()]


def _bars(starts: Array, ends: Array, left: float, right: float) -> list[tuple[float, float]]:
    """The start and width of each run of bins that some file touches."""
    width = (right - left) / _BINS
    first = np.floor((starts - left) / width).clip(0, _BINS - 1).astype(int)
    after = np.maximum(np.ceil((ends - left) / width), first + 2).clip(0, _BINS).astype(int)
    depth = np.cumsum(
        np.bincount(first, minlength=_BINS + 1) - np.bincount(after, minlength=_BINS + 1)
    )
    edges = np.flatnonzero(np.diff(depth > 0, prepend=False)).reshape(-1, 2)
    return [(left + start * width, (stop - start) * width) for start, stop in edges.tolist()]


def draw(products: pa.Table, filters: Filters) -> Any:
    figure_module = import_extra("matplotlib.figure", "plot")
    dates = import_extra("matplotlib.dates", "plot")
    if not (lines := _lines(products)):
        raise BadValueError("there is nothing to draw: no file with a time matches")
    earliest, latest = min(line[2].min() for line in lines), max(line[3].max() for line in lines)
    margin = max((latest - earliest) / 100, 1e-4)
    shift = dates.date2num(np.datetime64("1970-01-01"))
    start, end = (
        None if limit is None else dates.date2num(limit) - shift for limit in filters.time_limits()
    )
    left = earliest - margin if start is None else start
    right = max(latest + margin if end is None else end, left + margin)

    figure = figure_module.Figure(
        figsize=(11, 1.3 + 0.26 * len(lines)), dpi=110, layout="constrained"
    )
    axes = figure.subplots()
    instruments = list(dict.fromkeys(line[0] for line in lines))
    for position, (instrument, _, starts, ends) in enumerate(lines):
        bars = [(at + shift, width) for at, width in _bars(starts, ends, left, right)]
        number = instruments.index(instrument)
        axes.axhspan(
            position - 0.5, position + 0.5, color="0.95" if number % 2 else "white", lw=0, zorder=0
        )
        axes.broken_barh(bars, (position - 0.33, 0.66), color=f"C{number % 10}", lw=0, zorder=2)
    positions = range(len(lines))
    axes.set_yticks(positions, [printable(line[1][:60]) for line in lines], parse_math=False)
    counts = axes.secondary_yaxis("right")
    counts.set_yticks(positions, [f"{len(line[2]):,}" for line in lines], color="0.4")
    counts.set_ylabel("files", color="0.4")
    axes.tick_params(axis="y", length=0)
    counts.tick_params(length=0)
    axes.set(xlim=(left + shift, right + shift), ylim=(len(lines) - 0.5, -0.5), xlabel="UTC")
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.grid(axis="x", color="0.85", zorder=1)
    axes.set_title(
        f"Coverage of {counted(sum(len(line[2]) for line in lines), 'file')}", loc="left"
    )
    # A notebook learns to show figures only from pyplot, which would keep every one alive.
    figure._repr_png_ = partial(_as_png, figure)
    return figure


def _as_png(figure: Any) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png")
    return picture.getvalue()


def picture_format(path: PathLike) -> str:
    ending = os.path.splitext(path)[1].lower().removeprefix(".")
    if ending not in PICTURE_FORMATS:
        raise BadValueError(f"{shown_path(path)}: a picture must end in .png or .svg")
    return ending


def save(figure: Any, path: PathLike) -> None:
    with output_file(path_text(path)) as file:
        figure.savefig(file, format=picture_format(path))
