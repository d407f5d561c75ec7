"""Fuzzes one parser: run.py TARGET, then libFuzzer's own arguments. `make fuzz` runs them all."""

import sys
import warnings

import atheris

target = sys.argv.pop(1)
# The kernel parser is Python, so its coverage must guide the fuzzer as that of the C does.
with atheris.instrument_imports(include=["solofast"] if target == "clock_kernel" else ["targets"]):
    from targets import TARGETS

    import solofast.obt  # noqa: F401

warnings.simplefilter("ignore")
atheris.Setup(sys.argv, TARGETS[target])
atheris.Fuzz()
