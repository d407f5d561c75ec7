"""Reads gzip data at any offset, inflating no further than asked."""

from collections.abc import Callable

from zlib_ng import zlib_ng

from solofast._bindings.source import MOST_INFLATED_BYTES
from solofast._errors import BadValueError

_GZIP_WRAPPER = 31
GZIP_MAGIC = b"\x1f\x8b"
_FIRST_INPUT = 8 << 10
_MOST_INPUT = 64 << 10
_SKIP_STEP = 1 << 20


class GzipStream:
    """The inflated content of the gzip members that start at `start`."""

    def __init__(self, read_stored: Callable[[int, int], bytes], start: int) -> None:
        self._read_stored = read_stored
        self._start = start
        self._inflated = 0
        self._rewind()

    def read(self, offset: int, size: int) -> bytes:
        if offset < self._position:
            self._rewind()
        self._require_room(offset - self._position)
        while self._position < offset:
            if not self._inflate(min(offset - self._position, _SKIP_STEP)):
                return b""
        parts = []
        while size and (part := self._inflate(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def size(self) -> int:
        while self._inflate(_SKIP_STEP):
            pass
        return self._position

    def _require_room(self, more: int) -> None:
        if self._inflated + more > MOST_INFLATED_BYTES:
            limit = f"{MOST_INFLATED_BYTES / 2**30:g} GiB"
            raise BadValueError(f"it inflates to more than the limit of {limit}")

    def _rewind(self) -> None:
        self._inflater = zlib_ng.decompressobj(_GZIP_WRAPPER)
        self._stored_offset = self._start
        self._input = b""
        self._input_step = _FIRST_INPUT
        self._position = 0
        self._ended = False

    def _more_input(self) -> bytes:
        data = self._read_stored(self._stored_offset, self._input_step)
        self._stored_offset += len(data)
        self._input_step = min(self._input_step * 2, _MOST_INPUT)
        return data

    def _start_next_member(self) -> None:
        # As gzip itself does, ignore whatever else follows a member.
        self._input = self._inflater.unused_data
        if len(self._input) < len(GZIP_MAGIC):
            self._input += self._more_input()
        self._ended = not self._input.startswith(GZIP_MAGIC)
        self._inflater = zlib_ng.decompressobj(_GZIP_WRAPPER)

    def _inflate(self, most: int) -> bytes:
        """Between 1 and `most` bytes, or none at the end."""
        while True:
            if self._inflater.eof:
                self._start_next_member()
            if self._ended:
                return b""
            compressed = self._input or self._more_input()
            try:
                data: bytes = self._inflater.decompress(compressed, most)
            except zlib_ng.error as error:  # type: ignore[misc]  # Its stub calls it an instance.
                cause = str(error).rpartition(": ")[2]
                message = f"the gzip data are damaged before byte {self._stored_offset}: {cause}"
                self._rewind()  # A shorter read may still succeed.
                raise BadValueError(message) from None
            self._input = self._inflater.unconsumed_tail
            self._require_room(len(data))
            self._position += len(data)
            self._inflated += len(data)
            if data:
                return data
            if not compressed and not self._inflater.eof:
                raise BadValueError(
                    f"truncated: the gzip data end unfinished at byte {self._stored_offset}"
                )
