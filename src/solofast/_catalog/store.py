"""A catalogue on disk: immutable Parquet parts, and a manifest that says which of them count.

An update writes new parts and then replaces the manifest, so every moment has one whole state.
"""

import contextlib
import fcntl
import json
import os
import re
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field

import pyarrow as pa

from solofast._catalog.schema import FIXED, keyword_types
from solofast._errors import BadValueError, FileError, describe, file_error
from solofast._io.atomic import replacing, sync_directory
from solofast._wording import shown_path

FORMAT_VERSION = 1
_MANIFEST = "catalog.json"
_PART_NAME = re.compile(r"part-[0-9a-f]{16}\.parquet")
_LEFTOVER_NAME = re.compile(r"\.solofast-[0-9a-f]{16}\.tmp")
_REBUILD = "move the catalogue away and index again"


@dataclass(frozen=True)
class Part:
    file: str
    rows: int
    keywords: dict[str, str]


@dataclass(frozen=True)
class State:
    parts: list[Part] = field(default_factory=list)
    roots: list[str] = field(default_factory=list)


def _take_lock(descriptor: int, operation: int) -> bool:
    """False if another holds it."""
    try:
        fcntl.flock(descriptor, operation | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Store:
    def __init__(self, directory: str) -> None:
        self.directory = directory
        self.name = shown_path(directory)
        self._parts = os.path.join(directory, "parts")

    def path_of(self, part: Part) -> str:
        return os.path.join(self._parts, part.file)

    def exists(self) -> bool:
        return os.path.exists(os.path.join(self.directory, _MANIFEST))

    def load(self) -> State:
        path = os.path.join(self.directory, _MANIFEST)
        try:
            with open(path, "rb") as file:
                text = file.read()
        except FileNotFoundError as error:
            # An empty directory, or one whose first update has not finished, is an empty catalogue.
            if os.path.isdir(self.directory) and not {*os.listdir(self.directory)} - {
                "parts",
                "lock",
                *self._leftovers(),
            }:
                return State()
            if self.exists():
                return self.load()
            raise file_error(
                error.errno, f"{self.name}: no catalogue is there; index an archive first"
            ) from None
        except OSError as error:
            raise file_error(
                error.errno, f"{self.name}: cannot open the catalogue: {describe(error)}"
            ) from None
        return self._parse(text, shown_path(path))

    def _parse(self, text: bytes, name: str) -> State:
        damaged = BadValueError(f"{name}: damaged, or not a solofast catalogue; {_REBUILD}")
        try:
            manifest = json.loads(text)
            version = manifest["format_version"]
            if version <= FORMAT_VERSION:
                state = State([Part(**part) for part in manifest["parts"]], list(manifest["roots"]))
                if all(
                    _PART_NAME.fullmatch(part.file) and type(part.keywords) is dict
                    for part in state.parts
                ):
                    return state
                raise damaged
        except (ValueError, KeyError, TypeError):
            raise damaged from None
        raise BadValueError(
            f"{self.name}: the catalogue has format version {version}, and this solofast reads "
            f"only up to {FORMAT_VERSION}; upgrade solofast"
        )

    @contextlib.contextmanager
    def _parts_lock(self) -> Iterator[int | None]:
        try:
            descriptor = os.open(self._parts, os.O_RDONLY)
        except OSError:
            yield None
            return
        try:
            yield descriptor
        finally:
            os.close(descriptor)

    @contextlib.contextmanager
    def reading(self) -> Iterator[State]:
        """The current state. No update removes its parts while the block runs."""
        with self._parts_lock() as descriptor:
            # A file system without locks still gives a whole state, or an error for a lost part.
            with contextlib.suppress(OSError):
                if descriptor is not None:
                    fcntl.flock(descriptor, fcntl.LOCK_SH)
            yield self.load()

    @contextlib.contextmanager
    def writing(self, wait: bool) -> Iterator[State]:
        """The current state, with other writers kept out. Whatever is not committed is removed."""
        with self._blaming_the_disk():
            os.makedirs(self._parts, exist_ok=True)
            lock = os.open(os.path.join(self.directory, "lock"), os.O_RDWR | os.O_CREAT, 0o666)
        try:
            with self._blaming_the_disk():
                while not (locked := _take_lock(lock, fcntl.LOCK_EX)) and wait:
                    time.sleep(0.05)
            if not locked:
                raise FileError(
                    None, f"{self.name}: another update is running; try again, or ask to wait"
                )
            state = self.load() if self.exists() else State()
            self._sweep()
            try:
                yield state
            finally:
                self._sweep()
        finally:
            os.close(lock)

    @contextlib.contextmanager
    def _blaming_the_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise file_error(
                error.errno, f"{self.name}: cannot write the catalogue: {describe(error)}"
            ) from error

    def read_part(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        import pyarrow.parquet as pq

        try:
            with pa.OSFile(os.fsencode(self.path_of(part))) as file:
                table = pq.ParquetFile(file, page_checksum_verification=True).read(
                    columns, use_threads=False
                )
        except (OSError, ValueError) as error:
            raise BadValueError(
                f"{shown_path(self.path_of(part))}: "
                f"cannot read this part of the catalogue ({describe(error)}); {_REBUILD}"
            ) from error
        if table.num_rows != part.rows:
            raise BadValueError(
                f"{shown_path(self.path_of(part))}: it is not the part that was written; {_REBUILD}"
            )
        return table

    def write_part(self, table: pa.Table) -> Part:
        import pyarrow.parquet as pq

        # A keyword with no values has no type yet, and must not force one on other parts.
        named = zip(table.column_names, table.columns, strict=True)
        table = table.select(
            [
                name
                for name, column in named
                if name in FIXED.names or column.null_count < len(column)
            ]
        )
        part = Part(f"part-{os.urandom(8).hex()}.parquet", table.num_rows, keyword_types(table))
        repetitive = [
            each.name for each in table.schema if each.type != pa.float64() and each.name != "path"
        ]
        with self._blaming_the_disk(), open(self.path_of(part), "xb") as file:
            pq.write_table(
                table,
                file,
                compression="zstd",
                use_dictionary=repetitive,
                write_statistics=["time_min", "time_max", "instrument", "level"],
                write_page_checksum=True,
                store_schema=False,
            )
            file.flush()
            os.fsync(file.fileno())
        return part

    def commit(self, state: State) -> None:
        sync_directory(self._parts)
        text = json.dumps({"format_version": FORMAT_VERSION, **asdict(state)}, indent=1)
        with self._blaming_the_disk(), replacing(os.path.join(self.directory, _MANIFEST)) as file:
            file.write(text.encode() + b"\n")

    def _leftovers(self) -> list[str]:
        return list(filter(_LEFTOVER_NAME.fullmatch, os.listdir(self.directory)))

    def _sweep(self) -> None:
        """Remove the parts that the manifest does not name, unless a reader may be using them."""
        with contextlib.suppress(OSError), self._parts_lock() as descriptor:
            for name in self._leftovers():
                os.unlink(os.path.join(self.directory, name))
            found = set(filter(_PART_NAME.fullmatch, os.listdir(self._parts)))
            unused = found - {part.file for part in self.load().parts} if self.exists() else found
            if unused and descriptor is not None and not _has_readers(descriptor):
                for name in unused:
                    os.unlink(os.path.join(self._parts, name))


def _has_readers(descriptor: int) -> bool:
    try:
        return not _take_lock(descriptor, fcntl.LOCK_EX)
    except OSError:
        return False
