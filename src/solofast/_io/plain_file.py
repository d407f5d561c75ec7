"""Gives a file to a library that reads only local files, and none inside gzip."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from solofast._io.inflate import GZIP_MAGIC, GzipStream

_COPY_STEP = 4 << 20


@contextmanager
def plain_copy(read: Callable[[int, int], bytes]) -> Iterator[Path]:
    """`read` takes an offset and a size."""
    if read(0, 2) == GZIP_MAGIC:
        read = GzipStream(read, 0).read
    with tempfile.NamedTemporaryFile(suffix=".cdf") as copy:
        while data := read(copy.tell(), _COPY_STEP):
            copy.write(data)
        copy.flush()
        yield Path(copy.name)


@contextmanager
def plain_file(path: str | bytes) -> Iterator[Path]:
    with open(path, "rb") as file:
        if file.read(2) != GZIP_MAGIC:
            yield Path(os.fsdecode(path))
            return
        with plain_copy(lambda offset, size: os.pread(file.fileno(), size, offset)) as copy:
            yield copy
