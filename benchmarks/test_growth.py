"""Time and memory at the usual size of each thing that has a limit, and at ten times that."""

import ctypes
import gc
import gzip
import re
from pathlib import Path

import numpy as np
import pytest
from cdf_files import write_cdf
from fits_files import extension, primary
from kernels import clock_text
from race import Runner

import solofast as sf

PROCESS = Path("/proc/self")


def header_size(path, scale, files):
    path.write_bytes(primary(*(f"HISTORY step {number}" for number in range(220 * scale))))
    return lambda: sf.scan([path] * files, "HISTORY")["HISTORY"][-1].as_py().count("\n") + 1, 220


def hdus(path, scale, files):
    path.write_bytes(primary() + extension("EXTNAME = 'WINDOW'") * (10 * scale - 1))
    return lambda: len(sf.scan([path] * files, hdu="all")) // files, 10


def columns(path, scale, files):
    path.write_bytes(primary(*(f"K{number:<7}= {number}.5" for number in range(220 * scale))))
    return lambda: sf.scan([path] * files, "K*").num_columns - 4, 220


def cdf_records(path, scale, files):
    attributes = {f"ATTRIBUTE_{number}": "text" for number in range(10)}
    usual = min(20, files // 2)  # NASA's library takes 0.1 s to write each.
    write_cdf(path, {}, [(f"V{n}", [1], "CDF_INT4", attributes) for n in range(usual * scale)])
    return lambda: len(sf.cdf.variables([path] * files)) // files, usual


def inflated_size(path, scale, files):
    pixels = np.random.default_rng(0).poisson(40, 1000 * files).astype(">i2").tobytes()
    path.write_bytes(gzip.compress(primary(data=pixels * scale), 1))
    return lambda: sf.checksum.verify(path)["error"].null_count * scale, 1


def kernel_size(path, scale, _):
    rows = "\n".join(f"{row << 32} {row << 16}.5 1.0000015" for row in range(100 * scale))
    path.write_text(clock_text(rows=rows))
    return lambda: (sf.obt.Clock.from_file(path).last_row_tt2000 // 10**9 >> 16) + 1, 100


def resident(field):
    return int(re.search(rf"{field}:\s*(\d+)", (PROCESS / "status").read_text())[1]) * 1024


def added_memory(work):
    """How far the resident memory rises, once the allocator has given back what is free."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    (PROCESS / "clear_refs").write_text("5")
    before = resident("VmRSS")
    work()
    return resident("VmHWM") - before


@pytest.mark.parametrize(
    ("title", "prepare"),
    [
        ("header size", header_size),
        ("HDUs", hdus),
        ("columns", columns),
        ("CDF records", cdf_records),
        ("inflated size", inflated_size),
        ("kernel size", kernel_size),
    ],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_growth(race, note, scratch, size, title, prepare):
    def runner(name, scale, **target):
        work, usual = prepare(scratch / f"{title} {scale}.cdf", scale, size(2000, 4))
        return Runner(name, work, lambda found: found == usual * scale, 1, **target)

    large, usual = runner("solofast", 10), runner("the usual size", 1, within=15)
    race(f"ten times the {title}", "call", [large, usual])
    if (PROCESS / "clear_refs").exists():
        small, big = (added_memory(each.run) / 1e6 for each in (usual, large))
        note(f"Memory for the usual {title}: {small:.1f} MB; for ten times that: {big:.1f} MB.")
