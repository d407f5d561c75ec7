"""A table aligned for a person to read."""

import os
import shutil
import sys
from dataclasses import dataclass

import pyarrow as pa
from rich.cells import cell_len

from solofast._cli.console import say, tell
from solofast._cli.text_formats import as_plain_column
from solofast._wording import counted, printable

MOST_ROWS = 200
_GAP = "  "
_LEAST_PATH_WIDTH = 28
_LEAST_TEXT_WIDTH = 32


def _start_of(text: str, width: int) -> str:
    kept = text[:width]
    while cell_len(kept) > width:
        kept = kept[:-1]
    return kept


def _shortened(text: str, width: int, is_path: bool) -> str:
    """Text is known by its start, a path by its end, and a long file name by both."""
    room, name = width - 3, os.path.basename(text)
    if not is_path:
        return f"{_start_of(text, room)}..."
    if room < cell_len(name) <= width:
        return name
    start = _start_of(name, room // 2) if cell_len(name) > width else ""
    return f"{start}...{_start_of(text[::-1], room - cell_len(start))[::-1]}"


@dataclass
class _Column:
    name: str
    cells: list[str]
    is_number: bool
    width: int

    @property
    def least_width(self) -> int:
        if self.is_number:
            return self.width
        least = _LEAST_PATH_WIDTH if self.name == "path" else _LEAST_TEXT_WIDTH
        return min(self.width, max(least, cell_len(self.name)))

    def fitted(self, text: str) -> str:
        if cell_len(text) > self.width:
            text = _shortened(text, self.width, self.name == "path")
        padding = " " * (self.width - cell_len(text))
        return padding + text if self.is_number else text + padding


def _column(name: str, values: pa.ChunkedArray) -> _Column:
    items = [item for chunk in values.chunks for item in as_plain_column(chunk).to_pylist()]
    cells = ["" if item is None else printable(str(item)) for item in items]
    is_number = pa.types.is_integer(values.type) or pa.types.is_floating(values.type)
    name = printable(name)
    return _Column(name, cells, is_number, max(map(cell_len, [name, *cells])))


def _fit(columns: list[_Column], room: int) -> list[_Column]:
    """Narrow the widest text first, then leave out columns from the right."""
    shown: list[_Column] = []
    for column in columns:
        if (
            shown
            and sum(each.least_width + len(_GAP) for each in shown) + column.least_width > room
        ):
            break
        shown.append(column)
    excess = sum(column.width + len(_GAP) for column in shown) - len(_GAP) - room
    while excess > 0 and (loose := [each for each in shown if each.width > each.least_width]):
        max(loose, key=lambda column: column.width).width -= 1
        excess -= 1
    return shown


def print_table(table: pa.Table) -> None:
    """On a screen, show what fits and say what does not; elsewhere, show everything."""
    on_screen = sys.stdout.isatty()
    rows = table.slice(0, MOST_ROWS) if on_screen else table
    columns = [
        _column(name, values)
        for name, values in zip(rows.column_names, rows.columns, strict=True)
        if name not in ("error", "warning") or values.null_count < len(values)
    ]
    shown = _fit(columns, shutil.get_terminal_size().columns) if on_screen else columns
    say(_GAP.join(column.fitted(column.name) for column in shown).rstrip())
    say(_GAP.join("-" * column.width for column in shown))
    for row in range(rows.num_rows):
        say(_GAP.join(column.fitted(column.cells[row]) for column in shown).rstrip())
    left_out = [
        counted(count, f"more {noun}")
        for count, noun in ((len(table) - len(rows), "row"), (len(columns) - len(shown), "column"))
        if count
    ]
    if left_out:
        sys.stdout.flush()
        tell(f"{' and '.join(left_out)} not shown; -o FILE or a pipe gives everything")
