"""Finds the files that a SPICE meta-kernel names."""

import errno
import os

from solofast._errors import file_error
from solofast._spice_text import Variables
from solofast._wording import shown_path


def _strings(variables: Variables, variable: str) -> list[str]:
    """A string that ends in + goes on in the next."""
    joined = "\n".join(str(value).rstrip() for value in variables.get(variable, []))
    return joined.replace("+\n", "").split("\n") if joined else []


def listed_kernels(variables: Variables, meta_kernel: str, ending: str, kind: str) -> list[str]:
    """Those whose names have the ending. `kind` is what an error calls them."""
    symbols = zip(
        _strings(variables, "PATH_SYMBOLS"), _strings(variables, "PATH_VALUES"), strict=False
    )
    longest_first = sorted(symbols, key=lambda pair: -len(pair[0]))
    home = os.path.dirname(meta_kernel)
    found = []
    for listed in _strings(variables, "KERNELS_TO_LOAD"):
        if not listed.lower().endswith(ending):
            continue
        for symbol, value in longest_first:
            listed = listed.replace(f"${symbol}", value)
        listed = listed.replace("\\", "/")
        # SPICE looks from the working directory, but ESA's meta-kernels mean their own.
        places = [os.path.join(home, listed), listed, os.path.join(home, os.path.basename(listed))]
        place = next(filter(os.path.isfile, places), None)
        if place is None:
            message = f"{shown_path(meta_kernel)}: cannot find the {kind} that it names, {listed}"
            raise file_error(errno.ENOENT, message)
        found.append(place)
    return found
