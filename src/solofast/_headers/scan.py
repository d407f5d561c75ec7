"""Scans many headers into a table."""

from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa

from solofast import _simd
from solofast._bindings import headers
from solofast._bindings.source import Host
from solofast._bindings.table import Rows, Selection
from solofast._errors import BadValueError
from solofast._headers.options import Keys, Types, hdu_choice, selection
from solofast._io.batches import read_tables
from solofast._io.walk import Batch, BatchSizes, Sources, source_paths
from solofast._parallel import Workers, thread_count
from solofast._progress import Progress, ProgressOption

_ONE_TABLE = 1 << 62


@dataclass(frozen=True)
class _HeaderReader:
    selection: Selection
    hdu: int | str
    raw: bool

    def __call__(self, workers: Workers, host: Host, batch: Batch) -> Rows:
        return headers.scan(
            host, batch.parts, batch.count, self.selection, self.hdu, self.raw, _simd.level()
        )


def scan(
    sources: Sources,
    keys: Keys = None,
    *,
    hdu: int | str = "auto",
    raw: bool = False,
    types: Types = None,
    threads: int | None = None,
    progress: ProgressOption = None,
) -> pa.Table:
    """Read the headers of many files into one table.

    Parameters
    ----------
    sources
        Files, directories or glob patterns. Directories are walked in sorted order.
    keys
        Keywords in any case, which may hold ``*`` and ``?``. None takes all but COMMENT and
        HISTORY.
    hdu
        An index, an EXTNAME, ``"all"`` for a row each, or ``"auto"``: the primary, unless it is
        empty and a tile-compressed image follows.
    raw
        Show a tile-compressed image's table header as stored, instead of the image's header.
    types
        Fixes the type of some columns, as in ``{"OBT_BEG": float}``. What does not fit is null,
        with a note in `warning`.
    threads
        None uses SOLOFAST_THREADS, else every CPU that the process may use.
    progress
        None shows slow work in a terminal or notebook. True and False force that; a function is
        called with the number of files done.

    Returns
    -------
    pyarrow.Table
        `path`, `hdu`, the keywords in upper case, `error` and `warning`. A bad file raises
        nothing: it gets a row with `error` set.
    """
    (table,) = scan_batches(
        sources,
        keys,
        hdu=hdu,
        raw=raw,
        types=types,
        threads=threads,
        progress=progress,
        batch_size=_ONE_TABLE,
    )
    return table


def scan_batches(
    sources: Sources,
    keys: Keys = None,
    *,
    hdu: int | str = "auto",
    raw: bool = False,
    types: Types = None,
    threads: int | None = None,
    progress: ProgressOption = None,
    batch_size: int = 4096,
) -> Iterator[pa.Table]:
    """Like `scan`, but yield a table for every `batch_size` files, in bounded memory.

    A table has every column of those before it. A column's type follows the values seen so far,
    so it can change from one table to the next unless `types` fixes it.
    """
    if not hasattr(batch_size, "__index__") or batch_size < 1:
        raise BadValueError(f"batch_size must be a whole number from 1 up, not {batch_size!r}")
    return read_tables(
        _HeaderReader(selection(keys, types), hdu_choice(hdu), bool(raw)),
        source_paths(sources),
        BatchSizes(least=8, most=1024, threads=thread_count(threads), boundary=batch_size),
        Progress(progress, "scanned"),
    )
