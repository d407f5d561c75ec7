"""Expands glob patterns. Unlike the glob module's, `**` here is safe from link loops."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase

_EXTENSIONS = (".fits", ".fit", ".fts", ".fz", ".cdf", ".header", ".hdr")


def has_archive_extension(path: str) -> bool:
    """Whether a walk takes a file of this name, as sf_has_archive_extension decides in C."""
    return path[-10:].lower().removesuffix(".gz").endswith(_EXTENSIONS)


def is_pattern(path: str) -> bool:
    return "*" in path or "?" in path or "[" in path


def _entries(directory: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(directory or ".") as entries:
            return list(entries)
    except (FileNotFoundError, NotADirectoryError):
        return []


def _is_directory(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


def _tree(root: str, unreadable: list[str]) -> Iterator[str]:
    seen = set()
    pending = [root]
    while pending:
        directory = pending.pop()
        try:
            status = os.stat(directory or ".")
            if (status.st_dev, status.st_ino) in seen:
                continue
            seen.add((status.st_dev, status.st_ino))
            names = [entry.name for entry in _entries(directory) if _is_directory(entry)]
        except PermissionError:
            unreadable.append(directory)
            continue
        except OSError:
            continue
        yield directory
        for name in sorted(names, key=os.fsencode, reverse=True):
            if not name.startswith("."):
                pending.append(os.path.join(directory, name))


def _matches(parent: str, part: str, unreadable: list[str]) -> Iterator[str]:
    literal = os.path.join(parent, part)
    if part == "**":
        yield from _tree(parent, unreadable)
    elif os.path.lexists(literal):
        yield literal
    elif is_pattern(part):
        try:
            names = [entry.name for entry in _entries(parent)]
        except OSError:
            unreadable.append(parent)
            return
        for name in names:
            if fnmatchcase(name, part) and (part.startswith(".") or not name.startswith(".")):
                yield os.path.join(parent, name)


def expand_pattern(pattern: str) -> list[str]:
    """The matching paths in walk order, among them any directory that could not be searched."""
    parts = [part for part in pattern.split("/") if part]
    # A matched directory is walked anyway, which is all that a final ** asks for.
    while parts and parts[-1] == "**":
        parts.pop()
    paths = ["/" if pattern.startswith("/") else ""]
    unreadable: list[str] = []
    for part in parts:
        paths = [path for parent in paths for path in _matches(parent, part, unreadable)]
    if pattern.endswith("/"):
        paths = [path for path in paths if os.path.isdir(path or ".")]
    found: list[str] = []
    for path in sorted({*paths, *unreadable}, key=lambda path: os.fsencode(path).split(b"/")):
        # What lies under an earlier match would be read twice.
        if not (found and path.startswith(found[-1] + "/")):
            found.append(path or ".")
    return found
