"""Runs a reader over every file of some sources, and gathers its rows in order."""

import resource
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from solofast._arrow import take_table
from solofast._bindings.source import Host
from solofast._bindings.table import Rows
from solofast._io.walk import Batch, BatchSizes, find_batches, resolved
from solofast._parallel import Workers
from solofast._progress import Progress

if TYPE_CHECKING:
    import pyarrow as pa

BatchReader: TypeAlias = Callable[[Workers, Host, Batch], Rows]

_MOST_OPENED_AHEAD = 64


def _ahead_limit(threads: int) -> int:
    """How many files a thread may open early; together they take a quarter of the descriptors."""
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    if limit == resource.RLIM_INFINITY:
        return _MOST_OPENED_AHEAD
    return min(_MOST_OPENED_AHEAD, limit // (4 * threads))


def read_tables(
    read: BatchReader, paths: Iterable[str], sizes: BatchSizes, progress: Progress
) -> Iterator["pa.Table"]:
    """A table for every `sizes.boundary` files, and one for the rest or for no files at all."""
    ahead_limit = _ahead_limit(sizes.threads)
    with Workers(sizes.threads) as workers, progress:

        def read_batch(batch: Batch) -> tuple[Rows, int]:
            rows = read(workers, Host(workers.stop, ahead_limit), batch)
            if rows.has_errors and (walked := resolved(batch)):
                rows = read(workers, Host(workers.stop, ahead_limit), walked)
            return rows, batch.count

        # Reading no files gives the columns that every table has.
        gathered, files = read_batch(Batch())
        for rows, count in workers.map(read_batch, find_batches(paths, sizes, presume_files=True)):
            gathered.extend(rows)
            files += count
            progress.advance(count)
            if files % sizes.boundary == 0:
                yield take_table(gathered)
        if files == 0 or files % sizes.boundary:
            yield take_table(gathered)
