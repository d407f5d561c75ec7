"""Shows that long work is moving, on one line of standard error."""

import sys
import time
from collections.abc import Callable
from typing import Self, TypeAlias

from solofast._errors import BadTypeError
from solofast._wording import counted

ProgressOption: TypeAlias = bool | Callable[[int], object] | None

_SECONDS_BEFORE_SHOWING = 1.0
_SECONDS_BETWEEN_UPDATES = 0.2


def _someone_is_watching() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Counts files. None shows slow work to a terminal or notebook; a function gets the count."""

    def __init__(self, option: ProgressOption, verb: str) -> None:
        if not (option is None or isinstance(option, bool) or callable(option)):
            raise BadTypeError(f"progress must be True, False, None or a function, not {option!r}")
        self._option = option
        self._verb = verb
        self._shown = option is True or (option is None and _someone_is_watching())
        self._files = 0
        self._start = time.monotonic()
        self._next_update = self._start + (0 if option is True else _SECONDS_BEFORE_SHOWING)
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._option is True:
            self._write(self._status(), "\n")
        elif self._width:
            self._write("", "\r")

    def advance(self, files: int) -> None:
        self._files += files
        if callable(self._option):
            self._option(self._files)
        elif self._shown and time.monotonic() >= self._next_update:
            self._next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            self._write(self._status(), "")

    def _status(self) -> str:
        rate = self._files / max(time.monotonic() - self._start, 1e-6)
        return f"{self._verb} {counted(self._files, 'file')} ({rate:,.0f} a second)"

    def _write(self, line: str, end: str) -> None:
        print(f"\r{line:<{self._width}}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)
