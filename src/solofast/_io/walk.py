"""Turns a user's sources into batches of files, lazily and with no Python object per file."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from solofast._bindings.directory import Listing
from solofast._errors import BadTypeError, FileError
from solofast._io.content import PathLike, expand_home
from solofast._io.patterns import expand_pattern, is_pattern

Sources: TypeAlias = PathLike | Iterable[PathLike]
# Paths that each end in NUL, or one path with the reason why it cannot be read.
Part: TypeAlias = bytes | tuple[bytes, str]

# Past this many names, asking whether each is a directory would take longer than reading it.
_NAMES_ALWAYS_CHECKED = 256
_FILE_ENDINGS = (".fits", ".fit", ".fts", ".fz", ".cdf", ".header", ".hdr", ".gz")


@dataclass
class Batch:
    parts: list[Part] = field(default_factory=list)
    count: int = 0
    # Whether some paths were taken for files by their names alone.
    presumed: bool = False

    def entries(self) -> Iterator[tuple[bytes, str | None]]:
        """Each path, with the reason why it cannot be read if that is known."""
        for part in self.parts:
            if isinstance(part, bytes):
                yield from ((path, None) for path in part.split(b"\0")[:-1])
            else:
                yield part


@dataclass(frozen=True)
class BatchSizes:
    """Batches start small, so that a few files still spread over the threads, and then grow."""

    least: int
    most: int
    threads: int
    # No batch crosses a multiple of this many files.
    boundary: int = 1 << 62

    def after(self, files: int) -> int:
        size = min(max(files // (4 * self.threads), self.least), self.most)
        return min(size, self.boundary - files % self.boundary)


def source_paths(sources: Sources) -> Iterator[str]:
    """Checks the type of `sources` at once, and that of each item as it is reached."""
    if isinstance(sources, str | os.PathLike):
        return iter([os.fsdecode(sources)])
    if isinstance(sources, bytes) or hasattr(sources, "read") or not hasattr(sources, "__iter__"):
        raise BadTypeError(
            f"sources must be a path or a list of paths, not {type(sources).__name__}"
        )
    return map(_path_text, sources)


def _path_text(source: object) -> str:
    if type(source) is str:
        return source
    if hasattr(source, "as_py"):
        source = source.as_py()
    if not isinstance(source, str | os.PathLike):
        raise BadTypeError(f"each source must be a path, not {type(source).__name__}")
    return os.fsdecode(source)


class _Batcher:
    def __init__(self, sizes: BatchSizes, presume_files: bool) -> None:
        self._sizes = sizes
        self._presume_files = presume_files
        self._files = 0
        self._batch = Batch()
        self._paths: list[bytes] = []
        self._room = sizes.after(0)

    def batches(self, sources: Iterable[str]) -> Iterator[Batch]:
        for position, source in enumerate(sources):
            if "\0" in source:
                self._add_failure(source.encode(errors="replace"), "a path cannot hold NUL")
            elif position >= _NAMES_ALWAYS_CHECKED and self._may_presume(source):
                self._batch.presumed = True
                self._add(os.fsencode(source) + b"\0", 1)
            else:
                yield from self._expand(expand_home(source))
            if not self._room:
                yield self._finish()
        if self._batch.count:
            yield self._finish()

    def _may_presume(self, source: str) -> bool:
        return (
            self._presume_files
            and source.endswith(_FILE_ENDINGS)
            and not is_pattern(source)
            and source[0] != "~"
        )

    def _expand(self, source: str) -> Iterator[Batch]:
        literal = not is_pattern(source) or os.path.lexists(source)
        paths = [source] if literal else expand_pattern(source)
        if not paths:
            self._add_failure(os.fsencode(source), "no such file, and no match as a pattern")
        for path in paths:
            if not self._room:
                yield self._finish()
            if os.path.isdir(path):
                yield from self._walk(os.fsencode(path))
            else:
                self._add(os.fsencode(path) + b"\0", 1)

    def _walk(self, root: bytes) -> Iterator[Batch]:
        seen: set[tuple[int, int]] = set()
        listings: list[Listing] = []
        self._enter(root, listings, seen)
        while listings:
            if not self._room:
                yield self._finish()
            paths, count = listings[-1].take_files(self._room)
            if count:
                self._add(paths, count)
            elif directory := listings[-1].take_directory():
                self._enter(directory, listings, seen)
            else:
                listings.pop()

    def _enter(self, path: bytes, listings: list[Listing], seen: set[tuple[int, int]]) -> None:
        try:
            listing = Listing(path)
        except FileError as error:
            self._add_failure(path, str(error))
            return
        if listing.identity not in seen:
            seen.add(listing.identity)
            listings.append(listing)

    def _add(self, paths: bytes, count: int) -> None:
        self._paths.append(paths)
        self._batch.count += count
        self._room -= count

    def _add_failure(self, path: bytes, reason: str) -> None:
        self._flush_paths()
        self._batch.parts.append((path, reason))
        self._batch.count += 1
        self._room -= 1

    def _flush_paths(self) -> None:
        if self._paths:
            self._batch.parts.append(b"".join(self._paths))
            self._paths.clear()

    def _finish(self) -> Batch:
        self._flush_paths()
        batch, self._batch = self._batch, Batch()
        self._files += batch.count
        self._room = self._sizes.after(self._files)
        return batch


def find_batches(
    sources: Iterable[str], sizes: BatchSizes, *, presume_files: bool = False
) -> Iterator[Batch]:
    """With `presume_files`, the caller must pass each batch that fails through `resolved`."""
    return _Batcher(sizes, presume_files).batches(sources)


def resolved(batch: Batch) -> Batch | None:
    """The batch with its directories walked, or None if every presumed file is one."""
    if not batch.presumed or not any(os.path.isdir(path) for path, _ in batch.entries()):
        return None
    whole = Batch()
    for path, failure in batch.entries():
        found = (
            [Batch([(path, failure)], 1)]
            if failure
            else find_batches([os.fsdecode(path)], BatchSizes(4096, 4096, 1))
        )
        for more in found:
            whole.parts += more.parts
            whole.count += more.count
    return whole
