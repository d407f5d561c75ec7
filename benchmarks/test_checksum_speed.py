import os

import numpy as np
import pytest
import rustfits
from astropy.io import fits
from race import Runner

import solofast as sf


@pytest.fixture(scope="module")
def large_file(scratch, size):
    path = scratch / "large.fits"
    pixels = np.random.default_rng(1).integers(-(2**31), 2**31, size(2**26, 2**22), np.int32)
    fits.PrimaryHDU(pixels.reshape(-1, 2048)).writeto(path, checksum=True)
    os.sync()
    return str(path)


def with_rustfits(path):
    with rustfits.FITS(path) as file:
        return file[0].verify_checksum()


def with_astropy(path):
    with fits.open(path) as file:
        return file[0].verify_checksum() == 1


def all_ok(table):
    return set(table["checksum"].to_pylist() + table["datasum"].to_pylist()) == {"ok"}


def is_verdict(result):
    return isinstance(result, bool)


def test_verify_one_large_file(race, note, large_file, floor, threads):
    if not with_rustfits(large_file):
        note("rustfits is timed although it calls the large file bad; astropy and solofast do not.")
    size = os.path.getsize(large_file)
    runners = [
        Runner("solofast", lambda: sf.checksum.verify(large_file), all_ok, size),
        Runner("rustfits", lambda: with_rustfits(large_file), is_verdict, size, beat_by=1.5),
        Runner("astropy", lambda: with_astropy(large_file), bool, size, beat_by=3),
        Runner(
            "floor: read in C",
            lambda: floor.read_whole(os.fsencode(large_file), size, threads),
            lambda done: done == size,
            size,
        ),
    ]
    race("verify a cached 256 MiB file", "byte", runners, rounds=15)


def test_verify_many_small_files(race, archive, floor, threads):
    some = archive.paths[:2000]
    size = os.path.getsize(some[0])
    runners = [
        Runner("solofast", lambda: sf.checksum.verify(archive.directory), all_ok, archive.count),
        Runner("rustfits", lambda: [with_rustfits(path) for path in some], all, len(some)),
        Runner(
            "floor: open, read, close in C",
            lambda: floor.read_fronts(archive.c_paths, archive.count, size, threads),
            lambda done: done == archive.count * size,
            archive.count,
        ),
    ]
    race("verify small files, cached", "file", runners)
