"""Updates a catalogue: reads what a survey found stale, and rewrites what that touches."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from solofast._arrow import numbers_array, take_table
from solofast._bindings import headers
from solofast._bindings.table import MOST_COLUMNS, Rows, Selection
from solofast._catalog import schema
from solofast._catalog.store import Part, State, Store
from solofast._catalog.survey import UNKNOWN, Roots, Stale, Survey
from solofast._columns.intake import Array
from solofast._errors import TooManyColumnsError
from solofast._headers.scan import LEAST_FILES, MOST_FILES, HeaderReader
from solofast._io.batches import Context, Run, Work
from solofast._io.walk import Batch, BatchSizes, RemoteFile
from solofast._progress import Progress, ProgressOption

if TYPE_CHECKING:
    from solofast.obt import Clock

# These bound the memory of an update, and what one changed file makes it rewrite.
_MOST_PART_ROWS = 32_768
_MOST_PART_CELLS = 8_000_000
_MOST_SMALL_PARTS = 8


class Counts(NamedTuple):
    """What an update did. Each file is counted once."""

    added: int = 0
    changed: int = 0
    removed: int = 0
    unchanged: int = 0
    failed: int = 0


def _fullness(rows: int, columns: int) -> float:
    return max(rows / _MOST_PART_ROWS, rows * columns / _MOST_PART_CELLS)


def _pieces(stale: Stale, most: int) -> Iterator[Stale]:
    if not isinstance(stale.part, bytes) or len(stale.rows) <= most:
        yield stale
        return
    ends = [0, *(np.flatnonzero(np.frombuffer(stale.part, np.uint8) == 0) + 1).tolist()]
    for start in range(0, len(stale.rows), most):
        stop = min(start + most, len(stale.rows))
        yield Stale(
            stale.part[ends[start] : ends[stop]], stale.states[start:stop], stale.rows[start:stop]
        )


def _grouped(pending: list[Stale], sizes: BatchSizes) -> Iterator[list[Stale]]:
    """Empties `pending` as it goes, into groups of about a batch."""
    group: list[Stale] = []
    count = done = 0
    pending.reverse()
    while pending:
        for piece in _pieces(pending.pop(), sizes.after(done)):
            group.append(piece)
            count += len(piece.rows)
            if count >= sizes.after(done) or isinstance(piece.part, RemoteFile):
                yield group
                group, count, done = [], 0, done + count
    if group:
        yield group


def _read_headers(context: Context, batch: Batch) -> list[Rows]:
    """The rows of the batch, or if no table could hold them, those of each file."""
    read = HeaderReader(Selection(None, {}))
    try:
        return [read(context, batch)]
    except TooManyColumnsError:
        return [read(context, one) for one in batch.one_by_one()]


def _read_time_spans(context: Context, batch: Batch) -> Rows:
    return headers.time_spans(context.host(), context.files(batch))


def _with_nulls(counts: Array, kind: pa.DataType) -> pa.Array:
    return numbers_array(counts, counts == UNKNOWN, kind)


class _Update:
    def __init__(self, store: Store, survey: Survey, run: Run, clock: "Clock | None") -> None:
        self._store = store
        self._survey = survey
        self._run = run
        self._clock = clock
        self.new_parts: list[Part] = []
        self.dropped = [survey.removed]
        self.added = self.changed = self.failed = 0

    def read_stale_files(self, sizes: BatchSizes, progress: Progress) -> None:
        groups: list[list[Stale]] = []

        def batches() -> Iterator[Batch]:
            for group in _grouped(self._survey.stale, sizes):
                groups.append(group)
                yield Batch([each.part for each in group], sum(len(each.rows) for each in group))

        def results() -> Iterator[tuple[Rows, list[Stale]]]:
            for found in self._run.map(_read_headers, batches()):
                group = groups.pop(0)
                singles = ([one] for each in group for one in _pieces(each, 1))
                yield from zip(found, [group] if len(found) == 1 else singles, strict=True)

        gathered, files = Rows(), list[Stale]()
        for rows, group in results():
            is_full = _fullness(len(gathered), gathered.column_count) >= 1
            if files and (is_full or gathered.column_count + rows.column_count > MOST_COLUMNS):
                self._add_part(take_table(gathered), files)
                gathered, files = Rows(), []
            gathered.extend(rows)
            files += group
            progress.advance(len(rows))
        if files:
            self._add_part(take_table(gathered), files)

    def _read_epochs(self, files: list[Stale], rows: Array) -> pa.Table:
        entries = Batch([each.part for each in files]).single_parts()
        wanted = [entries[row] for row in rows.tolist()]
        step = 1 if any(isinstance(entry, RemoteFile) for entry in wanted) else 64
        batches = (
            Batch(wanted[at : at + step], len(wanted[at : at + step]))
            for at in range(0, len(wanted), step)
        )
        gathered = Rows()
        for found in self._run.map(_read_time_spans, batches):
            gathered.extend(found)
        return take_table(gathered)

    def _add_part(self, scanned: pa.Table, files: list[Stale]) -> None:
        from solofast._catalog.times import time_range
        from solofast.names._parse import FIELDS, parse_column

        states, rows = (
            np.concatenate(arrays) for arrays in zip(*(each[1:] for each in files), strict=True)
        )
        names = parse_column(scanned["path"], True, None)
        first, last = time_range(scanned, names, partial(self._read_epochs, files), self._clock)
        columns = {
            "path": scanned["path"],
            "size": _with_nulls(states[:, 0], pa.int64()),
            "mtime": _with_nulls(states[:, 1], schema.TIMESTAMP),
            **{name: names[name] for name in FIELDS},
            "time_min": _with_nulls(first, schema.TIMESTAMP),
            "time_max": _with_nulls(last, schema.TIMESTAMP),
        }
        for name, column in zip(scanned.column_names[1:], scanned.columns[1:], strict=True):
            columns[schema.column_for(name)] = column
        table = pa.Table.from_arrays(list(columns.values()), list(columns))
        news = self._count(table, states, rows)
        self.dropped.append(rows[news & (rows < self._survey.known)])
        if news.any():
            self.new_parts.append(
                self._store.write_part(table if news.all() else table.filter(news))
            )

    def _count(self, table: pa.Table, states: Array, rows: Array) -> Array:
        """Returns which rows say something new: a file that fails just as before does not."""
        failed: Array = table["error"].is_valid().to_numpy()
        known = rows < self._survey.known
        self.failed += int(failed.sum())
        self.changed += int((known & ~failed).sum())
        self.added += int((~known & ~failed).sum())
        news = np.ones(len(rows), bool)
        for index in np.flatnonzero(failed & known).tolist():
            now = (*states[index].tolist(), table["error"][index].as_py())
            news[index] = self._survey.failures.get(int(rows[index])) != now
        return news


def _without_rows(store: Store, parts: list[Part], dropped: Array) -> Iterator[Part]:
    keep = np.ones(sum(part.rows for part in parts), bool)
    keep[dropped] = False
    start = 0
    for part in parts:
        kept = keep[start : start + part.rows]
        start += part.rows
        if kept.all():
            yield part
        elif kept.any():
            yield store.write_part(store.read_part(part).filter(kept))


def _compacted(store: Store, parts: list[Part]) -> list[Part]:
    small = [part for part in parts if _fullness(part.rows, len(part.keywords)) < 0.5]
    if len(small) <= _MOST_SMALL_PARTS:
        return parts
    groups: list[list[Part]] = [[]]
    for part in small:
        joined = [*groups[-1], part]
        keywords = {name for each in joined for name in each.keywords}
        if _fullness(sum(each.rows for each in joined), len(keywords)) > 1:
            groups.append([])
        groups[-1].append(part)
    merged = [
        group[0]
        if len(group) == 1
        else store.write_part(schema.concatenated([store.read_part(part) for part in group]))
        for group in groups
    ]
    return [part for part in parts if part not in small] + merged


def update(
    store: Store,
    state: State,
    roots: Roots,
    work: Work,
    progress: ProgressOption,
    clock: "Clock | None",
    allow_empty: bool,
) -> Counts:
    survey = Survey(store, state)
    # A function gets one rising count, of the files read.
    with Progress(False if callable(progress) else progress, "checked") as shown:
        survey.walk(roots, Work(work.threads, None, work.storage_options), shown, allow_empty)
    with Run(work) as run, Progress(progress, "indexed") as shown:
        done = _Update(store, survey, run, clock)
        done.read_stale_files(work.sizes(LEAST_FILES, MOST_FILES), shown)
    parts = [*_without_rows(store, state.parts, np.concatenate(done.dropped)), *done.new_parts]
    trees = list(dict.fromkeys([*state.roots, *(tree.source for tree in roots.trees)]))
    if State(parts, trees) != state or not store.exists():
        store.commit(State(_compacted(store, parts), trees))
    return Counts(done.added, done.changed, len(survey.removed), survey.unchanged, done.failed)
