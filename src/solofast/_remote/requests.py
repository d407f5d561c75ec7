"""Runs one request with a time limit and a bounded number of retries."""

import asyncio
import errno
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from solofast._errors import FileError, describe, file_error

Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_FIRST_PAUSE = 0.2
_LONGEST_PAUSE = 5.0
# Asking again cannot change these answers.
_FINAL = {errno.ENOENT, errno.EACCES, errno.EPERM, errno.EINVAL, errno.EISDIR, errno.ENOTDIR}


def _code(error: Exception) -> int:
    if isinstance(error, FileNotFoundError):
        return errno.ENOENT
    if isinstance(error, PermissionError) or "Credentials" in type(error).__name__:
        return errno.EACCES
    if isinstance(error, ValueError | TypeError | NotImplementedError):
        return errno.EINVAL
    return getattr(error, "errno", None) or errno.EIO


@dataclass(frozen=True)
class Requests:
    loop: Any
    timeout: float
    retries: int
    stop: bytearray

    def run(self, request: Callable[[], Awaitable[Result]], action: str = "read") -> Result:
        """Raises FileError once the tries are used up."""
        attempt = 0
        while True:
            try:
                return self._once(request)
            except InterruptedError:
                raise
            except Exception as error:
                attempt += 1
                if _code(error) in _FINAL or attempt > self.retries:
                    raise self._failure(error, action, attempt) from error
            self._pause(min(_FIRST_PAUSE * 2 ** (attempt - 1), _LONGEST_PAUSE))

    def _once(self, request: Callable[[], Awaitable[Result]]) -> Result:
        async def limited() -> Result:
            return await asyncio.wait_for(request(), self.timeout)

        future = asyncio.run_coroutine_threadsafe(limited(), self.loop)
        try:
            while not self.stop[0]:
                try:
                    future.exception(_POLL_SECONDS)
                except TimeoutError:
                    continue
                return future.result()
            raise InterruptedError("stopped")
        finally:
            future.cancel()

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self.stop[0] and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, _POLL_SECONDS))

    def _failure(self, error: Exception, action: str, attempts: int) -> FileError:
        code, cause = _code(error), describe(error)
        if isinstance(error, TimeoutError):
            code, cause = errno.ETIMEDOUT, f"no answer within {self.timeout:g} s"
        elif code == errno.ENOENT and "HTTP" not in cause:
            cause = "no such file"
        tries = f" ({attempts} tries)" if attempts > 1 else ""
        return file_error(code, f"cannot {action}: {cause}{tries}")
