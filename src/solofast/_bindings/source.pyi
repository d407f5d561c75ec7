from typing import Protocol, TypeAlias

MOST_INFLATED_BYTES: int

class Stream(Protocol):
    def read(self, offset: int, size: int) -> bytes: ...
    def size(self) -> int: ...

Content: TypeAlias = int | memoryview | Stream
Files: TypeAlias = bytes | tuple[bytes, Content | str]

class Host:
    def __init__(self, stop: bytearray | None = None, ahead_limit: int = 0) -> None: ...
