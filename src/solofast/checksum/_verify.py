"""Verifies the checksums of many files."""

from functools import partial

import pyarrow as pa

from solofast import _simd
from solofast._bindings import sums
from solofast._bindings.source import Host
from solofast._bindings.table import Rows
from solofast._io.batches import read_tables
from solofast._io.walk import Batch, BatchSizes, Sources, source_paths
from solofast._parallel import Workers, thread_count
from solofast._progress import Progress, ProgressOption
from solofast.checksum._sum import sum_long_range


def _verify_batch(workers: Workers, host: Host, batch: Batch) -> Rows:
    summer = partial(sum_long_range, workers)
    return sums.verify(host, batch.parts, batch.count, _simd.level(), summer)


def verify(
    sources: Sources, *, threads: int | None = None, progress: ProgressOption = None
) -> pa.Table:
    """Check CHECKSUM and DATASUM in every HDU against the bytes as stored.

    `sources`, `threads` and `progress` are as for `solofast.scan`.

    Returns
    -------
    pyarrow.Table
        A row for each HDU: `path`, `hdu`, `checksum` and `datasum` (``"ok"``, ``"bad"`` or
        ``"missing"``), `error` and `warning`. Where `error` is set, the verdicts are null.
    """
    sizes = BatchSizes(least=1, most=256, threads=thread_count(threads))
    (table,) = read_tables(
        _verify_batch, source_paths(sources), sizes, Progress(progress, "verified")
    )
    return table
