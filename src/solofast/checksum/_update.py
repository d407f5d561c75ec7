"""Decides which files get new checksums, and reports on each HDU."""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from solofast import _simd
from solofast._bindings import sums
from solofast._errors import SolofastError, describe
from solofast._io.batches import Context, Run, Work
from solofast._io.walk import Batch, Failure, RemoteFile, Sources, source_paths
from solofast._progress import Progress, ProgressOption
from solofast._wording import shown_path
from solofast.checksum import _stamp
from solofast.checksum._stamp import HduSums
from solofast.checksum._sum import sum_long_range

_SECONDS_TO_WAIT_FOR_A_LOCK = 60


class _Row(NamedTuple):
    path: str
    hdu: int | None = None
    checksum: str | None = None
    datasum: str | None = None
    action: str = "refused"
    error: str | None = None
    warning: str | None = None


_SCHEMA = pa.schema([(name, "int64" if name == "hdu" else "string") for name in _Row._fields])


def _wait_for_lock(descriptor: int, stop: bytearray) -> None:
    deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_A_LOCK
    while not stop[0] and time.monotonic() < deadline:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.01)
            continue
        except OSError:
            pass  # Some network file systems have no locks.
        return
    raise OSError("another program holds a lock on the file")


@contextmanager
def _open_locked(path: str, stop: bytearray) -> Iterator[int]:
    """Two links to one file, or two runs, must not stamp it at the same time."""
    while True:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            _wait_for_lock(descriptor, stop)
            # Whoever held the lock may have put a new file in its place.
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                yield descriptor
                return
        finally:
            os.close(descriptor)


def _refusal(kind: str, hdus: list[HduSums], force: bool) -> str | None:
    stale = [str(index) for index, hdu in enumerate(hdus) if hdu.datasum == "bad"]
    if stale and not force:
        return (
            f"the data of HDU {', '.join(stale)} no longer match DATASUM, so the file was left "
            "alone; if they were changed on purpose, use force=True (--force)"
        )
    if kind == "gzip" and not all(hdu.is_current for hdu in hdus):
        return "a gzip file cannot be changed in place; unpack it first"
    return None


def _warning(hdu: HduSums, written: bool, file_note: str | None) -> str | None:
    notes = [hdu.warning, file_note]
    if written and hdu.datasum == "bad":
        notes.append("DATASUM did not match the data")
    if written and (hdu.checksum, hdu.datasum) == ("bad", "missing"):
        notes.append("CHECKSUM did not match, and with no DATASUM the data may be what changed")
    return "; ".join(filter(None, notes)) or None


@dataclass(frozen=True)
class _Updater:
    force: bool
    dry_run: bool

    def __call__(self, context: Context, batch: Batch) -> tuple[pa.RecordBatch, int]:
        rows = []
        for entry in batch.entries():
            if context.workers.stop[0]:
                raise InterruptedError("stopped")
            rows += self._rows(context, entry)
        return pa.record_batch(list(zip(*rows, strict=True)), schema=_SCHEMA), batch.count

    def _rows(self, context: Context, entry: bytes | Failure | RemoteFile) -> list[_Row]:
        if not isinstance(entry, bytes):
            reason = entry.reason if isinstance(entry, Failure) else "a URL cannot be written"
            return [_Row(shown_path(entry.path), error=reason)]
        name = shown_path(entry)
        try:
            return self._update(context, os.fsdecode(context.located(entry)), name)
        except SolofastError as error:
            return [_Row(name, error=str(error))]
        except OSError as error:
            return [_Row(name, error=f"cannot open: {describe(error)}")]

    def _update(self, context: Context, path: str, name: str) -> list[_Row]:
        stop = context.workers.stop
        with _open_locked(path, stop) as descriptor:
            before = os.fstat(descriptor)
            summer = partial(sum_long_range, context.workers)
            kind, found = sums.sum_hdus(context.host(), descriptor, _simd.level(), summer)
            if not found:
                what = "a CDF file" if kind == "cdf" else "a header dump"
                return [_Row(name, action="skipped", warning=f"{what} has no FITS checksums")]
            hdus = [HduSums(*fields) for fields in found]
            error = _refusal(kind, hdus, self.force)
            note = None
            if not error and not all(hdu.is_current for hdu in hdus):
                try:
                    note = self._write(path, descriptor, before, hdus, stop)
                except OSError as failure:
                    error = f"cannot write: {describe(failure)}"
        done = "refused" if error else "would update" if self.dry_run else "updated"
        return [
            _Row(name, index, hdu.checksum, hdu.datasum, "unchanged", None, hdu.warning or None)
            if hdu.is_current
            else _Row(
                name, index, hdu.checksum, hdu.datasum, done, error, _warning(hdu, not error, note)
            )
            for index, hdu in enumerate(hdus)
        ]

    def _write(
        self,
        path: str,
        descriptor: int,
        before: os.stat_result,
        hdus: list[HduSums],
        stop: bytearray,
    ) -> str | None:
        """Returns a note for the user, if there is one."""
        edits = [_stamp.plan_edit(descriptor, hdu) for hdu in hdus if not hdu.is_current]
        # A rename would get round the file's permissions, so they are checked for both ways.
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        if _stamp.has_changed(descriptor, before):
            raise OSError("another program changed the file meanwhile")
        if not _stamp.fits_in_place(edits):
            if not self.dry_run:
                _stamp.write_anew(path, descriptor, edits, stop)
            if before.st_nlink > 1:
                return "the header had to grow, so other hard links keep the old file"
        elif not self.dry_run:
            with open(path, "r+b", buffering=0) as writable:
                if not os.path.samestat(os.fstat(writable.fileno()), before):
                    raise OSError("another program replaced the file meanwhile")
                _stamp.write_in_place(writable.fileno(), edits)
        return None


def update(
    sources: Sources,
    *,
    force: bool = False,
    dry_run: bool = False,
    threads: int | None = None,
    progress: ProgressOption = None,
    executor: Any = None,
) -> pa.Table:
    """Write CHECKSUM and DATASUM wherever they are missing or stale, and change nothing else.

    A header with no room for the cards grows by one block. The file is then written anew and
    renamed, so a kill or a full disk leaves the old one as it was.

    Parameters
    ----------
    sources, threads, progress, executor
        As for `solofast.scan`.
    force
        Also stamp a file whose data no longer match DATASUM, which erases the sign of damage.
    dry_run
        Report what would be done, and write nothing.

    Returns
    -------
    pyarrow.Table
        A row for each HDU: `path`, `hdu`, `checksum` and `datasum` as they were found, `action`
        (``"updated"``, ``"would update"``, ``"unchanged"``, ``"skipped"`` or ``"refused"``),
        `error` and `warning`.
    """
    paths = source_paths(sources)
    results = []
    work = Work(threads, executor)
    with Run(work) as run, Progress(progress, "stamped") as shown:
        for rows, count in run.map(_Updater(force, dry_run), run.find(paths, work.sizes(1, 64))):
            results.append(rows)
            shown.advance(count)
    return pa.Table.from_batches(results, _SCHEMA).combine_chunks()
