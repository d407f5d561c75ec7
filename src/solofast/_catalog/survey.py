"""Walks an archive and finds which files a catalogue must read, keep and drop."""

import errno
import os
import re
import stat
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from solofast._bindings import archive, strings
from solofast._catalog.store import State, Store
from solofast._columns.intake import Array, as_column
from solofast._columns.numbers import INT64, INT64_MIN, staged
from solofast._errors import BadValueError, FileError, SolofastError, file_error
from solofast._io.batches import Context, Run, Work
from solofast._io.content import expand_home, is_url
from solofast._io.patterns import has_archive_extension, is_pattern
from solofast._io.walk import Batch, Failure, Part, RemoteFile
from solofast._progress import Progress
from solofast._wording import counted, shown_path

UNKNOWN = INT64_MIN
_UNSEEN, _UNCHANGED, _STALE = range(3)


class Tree(NamedTuple):
    """A directory or a pattern, and what the paths under it start with."""

    source: str
    prefix: str


class Stale(NamedTuple):
    """Files to read, each with (size, mtime) and a row, which is past the known ones if new."""

    part: Part
    states: Array
    rows: Array


@dataclass
class Roots:
    trees: list[Tree] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    vanished: set[str] = field(default_factory=set)


def fixed_start(pattern: str) -> str:
    start = re.split(r"[*?[]", pattern, maxsplit=1)[0]
    return start[: start.rindex("/") + 1]


def _add_url(roots: Roots, url: str) -> None:
    from solofast._remote.stores import is_remote_directory, is_remote_pattern

    if is_remote_pattern(url):
        roots.trees.append(Tree(url, fixed_start(url)))
    elif is_remote_directory(url):
        roots.trees.append(Tree(url, url.removesuffix("/") + "/"))
    else:
        roots.files.append(url)


def _missing(path: str, cause: str = "No such file or directory") -> FileError:
    return file_error(errno.ENOENT, f"{shown_path(path)}: {cause}; the catalogue was not changed")


def classify(sources: Iterable[str]) -> Roots:
    """Local paths become absolute, so that a catalogue means the same from any directory."""
    roots = Roots()
    for source in sources:
        if not source or "\0" in source:
            raise BadValueError(f"{source!r} is not a valid path")
        if is_url(source):
            _add_url(roots, source)
            continue
        path = os.path.abspath(expand_home(source))
        if os.path.isdir(path):
            roots.trees.append(Tree(path, os.path.join(path, "")))
        elif os.path.exists(path):
            roots.files.append(path)
        elif is_pattern(source):
            roots.trees.append(Tree(path, fixed_start(path)))
        elif has_archive_extension(path) and _has_entries(os.path.dirname(path)):
            roots.vanished.add(shown_path(path))
        else:
            raise _missing(path)
    return roots


def _has_entries(directory: str) -> bool:
    try:
        with os.scandir(directory) as entries:
            return any(entries)
    except OSError:
        return False


def _remote_state(context: Context, file: RemoteFile) -> tuple[int | None, int | None]:
    if file.size is not None and file.modified is not None:
        return file.size, file.modified
    try:
        with context.stores.open(file.url, None) as stream:
            return stream.state()
    except SolofastError:
        return None, None  # Reading it will fail as well, and say why.


def _stat_batch(context: Context, batch: Batch) -> list[tuple[Part, Array]]:
    found = []
    for part in batch.parts:
        if isinstance(part, bytes):
            states = np.frombuffer(archive.stat_paths(part), INT64).reshape(-1, 2)
        else:
            state = _remote_state(context, part) if isinstance(part, RemoteFile) else (None, None)
            states = np.array([[UNKNOWN if each is None else each for each in state]])
        found.append((part, states))
    return found


def _is_gone(path: str) -> bool:
    """A file that cannot be looked at, as under a closed directory, is not known to be gone."""
    try:
        return stat.S_ISDIR(os.stat(path).st_mode)
    except OSError as error:
        return error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ELOOP)


class Survey:
    """Rows are numbered through the parts of `state` in order."""

    def __init__(self, store: Store, state: State) -> None:
        self._store = store
        self._state = state
        self._ledger = archive.Ledger()
        self._unlisted: list[str] = []
        self._empty_trees: list[Tree] = []
        self.known = 0
        self.unchanged = 0
        # What is stored for each file that failed before, as (size, mtime, error).
        self.failures: dict[int, tuple[int, int, str]] = {}
        self.stale: list[Stale] = []
        self.removed = np.empty(0, INT64)
        for part in state.parts:
            self._remember(store.read_part(part, ["path", "size", "mtime", "error"]))

    def _remember(self, table: pa.Table) -> None:
        sizes = staged(as_column(table["size"]), INT64, UNKNOWN, None)
        times = staged(
            as_column(table["mtime"]), np.dtype("datetime64[us]"), np.datetime64("NaT", "us"), None
        )
        states = np.column_stack([sizes, times.view(INT64)])
        if table["error"].null_count < len(table):
            failed = np.flatnonzero(table["error"].is_valid().to_numpy())
            errors = table["error"].drop_null().to_pylist()
            for row, (size, mtime), error in zip(
                failed.tolist(), states[failed].tolist(), errors, strict=True
            ):
                self.failures[self.known + row] = size, mtime, error
            states[failed] = UNKNOWN
        self._ledger.add_known(strings.of_arrow(table["path"].combine_chunks(), False), states)
        self.known += len(table)

    def walk(self, roots: Roots, work: Work, progress: Progress, allow_empty: bool) -> None:
        sizes = work.sizes(256, 4096)
        with Run(work) as run:
            for tree in roots.trees:
                batches = run.map(_stat_batch, run.find([tree.source], sizes))
                if (
                    not sum(self._meet(found, tree, progress) for found in batches)
                    and not allow_empty
                ):
                    self._empty_trees.append(tree)
            for found in run.map(_stat_batch, run.find(roots.files, sizes)):
                self._meet(found, None, progress)
        standings = np.frombuffer(self._ledger.standings(), np.uint8)[: self.known]
        del self._ledger
        self.unchanged = int(np.count_nonzero(standings == _UNCHANGED))
        self._find_removed(standings == _UNSEEN, roots)

    def _meet(self, found: list[tuple[Part, Array]], tree: Tree | None, progress: Progress) -> int:
        """Returns how many files there were."""
        files = 0
        for part, states in found:
            if isinstance(part, Failure):
                if tree is not None and self._is_about_the_root(part, tree):
                    continue
                self._unlisted.append(shown_path(part.path))
            else:
                files += len(states)
            numbers, standings = self._ledger.meet(
                part if isinstance(part, bytes) else part.path + b"\0", states
            )
            if _STALE in standings:
                wanted = np.frombuffer(standings, np.uint8) == _STALE
                picked = archive.pick_paths(part, wanted) if isinstance(part, bytes) else part
                self.stale.append(
                    Stale(picked, states[wanted], np.frombuffer(numbers, INT64)[wanted])
                )
        progress.advance(files)
        return files

    def _is_about_the_root(self, failure: Failure, tree: Tree) -> bool:
        """True for a pattern that matches nothing. Raises for a root that cannot be listed."""
        if os.fsdecode(failure.path) not in (tree.source, tree.prefix):
            return False
        if "no match" in failure.reason and (is_url(tree.prefix) or os.path.isdir(tree.prefix)):
            return True
        raise FileError(
            None, f"{shown_path(failure.path)}: {failure.reason}; the catalogue was not changed"
        )

    def _find_removed(self, unseen: Array, roots: Roots) -> None:
        prefixes = tuple(shown_path(tree.prefix) for tree in roots.trees)
        unlisted = tuple(self._unlisted)
        removed: dict[int, str] = {}
        start = 0
        for part in self._state.parts:
            if (rows := np.flatnonzero(unseen[start : start + part.rows])).size:
                paths = self._store.read_part(part, ["path"])["path"].take(rows).to_pylist()
                for row, path in zip((rows + start).tolist(), paths, strict=True):
                    covered = path.startswith(prefixes) and not path.startswith(unlisted)
                    if path in roots.vanished or (covered and _has_left(path, roots)):
                        removed[row] = path
            start += part.rows
        for path in roots.vanished.difference(removed.values()):
            raise _missing(path)
        for tree in self._empty_trees:
            prefix = shown_path(tree.prefix)
            if lost := sum(path.startswith(prefix) for path in removed.values()):
                raise _missing(
                    tree.source,
                    f"no files are there, where the catalogue has {counted(lost, 'file')}. "
                    "If the disk is "
                    "mounted and they are really gone, allow an empty root",
                )
            if tree.source.removesuffix("/") != tree.prefix.removesuffix("/"):
                raise _missing(tree.source, "no match for this pattern")
        self.removed = np.fromiter(removed, INT64, len(removed))


def _has_left(path: str, roots: Roots) -> bool:
    """For a file that the walk did not meet. A pattern may just not have matched it."""
    if not is_url(path):
        return _is_gone(path)
    from solofast._remote.stores import would_find

    return any(
        would_find(tree.source, path) for tree in roots.trees if path.startswith(tree.prefix)
    )
