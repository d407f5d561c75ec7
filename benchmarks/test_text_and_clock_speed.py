import tracemalloc

import numpy as np
import pyarrow as pa
import pycdfpp
import pytest
import spiceypy
from astropy.time import Time
from race import Runner
from spiceypy import cyice

import solofast as sf

ROUNDS = 21
FIRST_OBT, LAST_OBT = 634_694_000, 671_500_000


@pytest.fixture(scope="module")
def utc(size):
    start, stop = np.array(["2020-02-10", "2026-06-01"], "datetime64[ns]").view(np.int64)
    times = np.random.default_rng(5).integers(start, stop, size(1_000_000, 5_000))
    return np.sort(times).view("datetime64[ns]")


@pytest.fixture(scope="module")
def kernel(scratch):
    """As many rows as Solar Orbiter's kernel had after its first year."""
    rates = 1 + np.random.default_rng(6).uniform(1e-6, 2e-6, 89)
    counts = np.linspace(FIRST_OBT, LAST_OBT, rates.size).round()
    times = counts[0] - 43_135.816 + np.cumsum([0, *(np.diff(counts) * rates[:-1])])
    rows = "\n".join(
        f"{c * 65536:.0f} {t:.6f} {r:.13f}" for c, t, r in zip(counts, times, rates, strict=True)
    )
    path = scratch / "clock.tsc"
    path.write_text(f"""\\begindata
        DELTET/DELTA_T_A = 32.184
        DELTET/K = 1.657D-3
        DELTET/EB = 1.671D-2
        DELTET/M = ( 6.239996D0 1.99096871D-7 )
        SCLK_KERNEL_ID = @2021-04-12
        SCLK_DATA_TYPE_144 = 1
        SCLK01_TIME_SYSTEM_144 = 2
        SCLK01_N_FIELDS_144 = 2
        SCLK01_MODULI_144 = ( 4294967296 65536 )
        SCLK01_OFFSETS_144 = ( 0 0 )
        SCLK01_OUTPUT_DELIM_144 = 2
        SCLK_PARTITION_START_144 = 0
        SCLK_PARTITION_END_144 = 2.8147497671065E+14
        SCLK01_COEFFICIENTS_144 = ( {rows} )
    """)
    spiceypy.furnsh(str(path))
    yield path
    spiceypy.kclear()


def test_format(race, utc):
    tt2000, for_pycdfpp = sf.time.utc_to_tt2000(utc), pycdfpp.to_tt2000(utc)
    expected = np.datetime_as_string(utc).astype("S29")

    def runner(name, run, **target):
        return Runner(name, run, lambda text: np.array_equal(text, expected), utc.size, **target)

    runners = [
        runner("solofast", lambda: sf.time.format_tt2000(tt2000, dtype=bytes)),
        runner(
            "pycdfpp", lambda: pycdfpp.to_time_string(for_pycdfpp, "%Y-%m-%dT%H:%M:%S"), beat_by=4
        ),
        runner("floor: copy the text", expected.copy),
    ]
    race("format to ISO bytes", "value", runners, ROUNDS)


def test_parse(race, utc):
    texts = np.datetime_as_string(utc).astype("S29")
    arrow, few = pa.array(texts).cast(pa.string()), texts[:50_000]

    def runner(name, run, count=utc.size, **target):
        return Runner(name, run, lambda found: np.array_equal(found, utc[:count]), count, **target)

    runners = [
        runner("solofast", lambda: sf.time.parse_utc(arrow)),
        runner("Arrow's cast", lambda: arrow.cast(pa.timestamp("ns")), beat_by=4),
        runner("NumPy", lambda: few.astype("datetime64[ns]"), few.size),
        Runner(
            "astropy",
            lambda: Time(few, format="isot"),
            lambda t: t[-1].datetime64 == utc[few.size - 1],
            few.size,
        ),
    ]
    race("parse ISO strings from Arrow", "value", runners, ROUNDS)


def test_obt_to_tt2000(race, kernel, size):
    clock = sf.obt.Clock.from_file(kernel)
    shuffled = (
        np.random.default_rng(7).integers(FIRST_OBT << 16, LAST_OBT << 16, size(10_000_000, 5_000))
        / 65536
    )
    ordered = np.sort(shuffled)
    ticks = ordered[::500] * 65536

    def ours(name, obt):
        tt = [spiceypy.unitim(tdb, "TDB", "TDT") for tdb in cyice.sct2e(-144, obt[::500] * 65536)]
        return Runner(
            name,
            lambda: clock.to_tt2000(obt),
            lambda tt2000: np.abs(tt2000[::500] / 1e9 - tt).max() < 1e-6,
            obt.size,
        )

    spice = Runner(
        "spiceypy.cyice.sct2e",
        lambda: cyice.sct2e(-144, ticks),
        lambda tdb: (np.diff(tdb) > 0).all(),
        ticks.size,
        beat_by=500,
    )
    race("OBT to TT2000, sorted", "value", [ours("solofast", ordered), spice], ROUNDS)


def test_obt_shuffled(race, kernel, size):
    clock = sf.obt.Clock.from_file(kernel)
    order = np.random.default_rng(8).permutation(size(10_000_000, 5_000))
    ordered = np.linspace(FIRST_OBT, LAST_OBT, order.size)
    shuffled, expected = ordered[order], clock.to_tt2000(ordered)
    runners = [
        Runner(
            "solofast",
            lambda: clock.to_tt2000(shuffled),
            lambda t: (t == expected[order]).all(),
            order.size,
        ),
        Runner(
            "solofast, sorted",
            lambda: clock.to_tt2000(ordered),
            lambda t: (np.diff(t) > 0).all(),
            order.size,
            within=4,
        ),
    ]
    race("OBT to TT2000, shuffled", "value", runners, ROUNDS)


NEW_YEAR = np.datetime64("2021-01-01T00:00:00", "ns")
TT2000, EPOCH, OBT = 662731269184000000, 63776678400000.0, 662774400.5
SCALAR_CALLS = {
    "tt2000_to_utc": (sf.time, (TT2000,), NEW_YEAR),
    "utc_to_tt2000": (sf.time, (NEW_YEAR,), TT2000),
    "epoch_to_utc": (sf.time, (EPOCH,), NEW_YEAR),
    "utc_to_epoch": (sf.time, (NEW_YEAR,), EPOCH),
    "epoch16_to_utc": (sf.time, (complex(EPOCH / 1000),), NEW_YEAR),
    "utc_to_epoch16": (sf.time, (NEW_YEAR,), EPOCH / 1000),
    "split": (sf.obt, (OBT,), (662774400, 32768)),
    "join": (sf.obt, (662774400, 32768), OBT),
    "to_tt2000": (None, (OBT,), None),
    "to_utc": (None, (OBT,), None),
    "from_tt2000": (None, (TT2000,), None),
    "ticks_to_tt2000": (None, (OBT * 65536,), None),
}


@pytest.mark.parametrize("name", SCALAR_CALLS)
def test_one_scalar(race, kernel, size, name):
    owner, arguments, expected = SCALAR_CALLS[name]
    function = getattr(owner or sf.obt.Clock.from_file(kernel), name)
    if expected is None:
        expected = function(np.array(arguments))[0]
    calls = range(size(2000, 10))
    runners = [
        Runner(
            "solofast",
            lambda: [function(*arguments) for _ in calls],
            lambda found: found[0] == expected,
            len(calls),
        ),
        Runner(
            "`np.add`",
            lambda: [np.add(1.0, 2.0) for _ in calls],
            lambda sums: sums[0] == 3,
            len(calls),
            within=10,
        ),
    ]
    race(f"one scalar: `{name}`", "call", runners, 15)


def test_extra_memory(note, kernel, size):
    utc = np.datetime64("2020-03-01", "ns") + np.arange(size(10_000_000, 5_000)) * 10**9
    tt2000, clock = sf.time.utc_to_tt2000(utc), sf.obt.Clock.from_file(kernel)
    holed = pa.chunked_array([pa.array(tt2000, mask=tt2000 % 7 == 0)])
    texts, obt = sf.time.format_tt2000(tt2000, dtype="arrow"), clock.from_tt2000(tt2000)
    swapped, microseconds = tt2000.astype(">i8"), utc.astype("datetime64[us]")
    calls = {
        "big-endian TT2000": lambda: sf.time.tt2000_to_utc(swapped),
        "TT2000 with nulls": lambda: sf.time.tt2000_to_utc(holed),
        "microseconds": lambda: sf.time.utc_to_tt2000(microseconds),
        "formatting": lambda: sf.time.format_tt2000(swapped, dtype=bytes),
        "parsing": lambda: sf.time.parse_tt2000(texts),
        "OBT to UTC": lambda: clock.to_utc(obt),
    }
    extra = {}
    for name, call in calls.items():
        tracemalloc.start()
        result = call()
        extra[name] = tracemalloc.get_traced_memory()[1] / result.nbytes - 1
        tracemalloc.stop()
        assert result.shape == utc.shape
    worst = max(extra, key=extra.get)
    note(f"Memory allocated beside the output is at most {extra[worst]:.1%} of it ({worst}).")
