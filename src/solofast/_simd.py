"""Chooses the instruction set that the kernels run on."""

import os
from functools import cache

from solofast._bindings.cpu import best_level
from solofast._errors import BadValueError

# The index of each name is its sf_simd level.
_NAMES = ("portable", "avx2", "avx512")


def available() -> tuple[str, ...]:
    return _NAMES[: best_level() + 1]


@cache
def level() -> int:
    forced = os.environ.get("SOLOFAST_SIMD", "").strip().lower()
    if not forced:
        return best_level()
    if forced not in available():
        raise BadValueError(
            f"SOLOFAST_SIMD is {forced!r}, but this machine has only: {', '.join(available())}"
        )
    return _NAMES.index(forced)


def chosen() -> str:
    return _NAMES[level()]
