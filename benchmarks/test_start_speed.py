"""Whole processes, from start to exit."""

import os
import shutil
import subprocess
import sys

import pytest
from race import Runner
from test_scan_speed import KEYS, dfits


@pytest.fixture(scope="module")
def python(scratch):
    """With compiled bytecode, as an installed package has."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(scratch / "bytecode")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return lambda *words: subprocess.check_output([sys.executable, *words], env=environment)


@pytest.mark.parametrize(
    ("title", "program"),
    [
        ("`import solofast`", "import solofast; print(1)"),
        ("import, and convert one time", "import solofast as sf; print(sf.obt.join(1, 0) > 0)"),
    ],
    ids=["import", "convert"],
)
def test_import(race, python, title, program):
    target = {"within": 1.2} if title.startswith("`") else {}
    runners = [
        Runner("solofast", lambda: python("-c", program), bool, 1),
        Runner("`import numpy`", lambda: python("-c", "import numpy; print(1)"), bool, 1, **target),
    ]
    race(title, "process", runners, 15)


@pytest.mark.skipif(not shutil.which("dfits"), reason="needs dfits, from qfits-tools")
def test_the_scan_command(race, python, archive):
    ours = Runner(
        "solofast",
        lambda: python("-m", "solofast", "scan", archive.directory, "-k", ",".join(KEYS)),
        lambda text: (
            [line.split('"')[3] for line in text.decode().splitlines()[1:]] == archive.names
        ),
        archive.count,
    )
    race("the whole `solofast scan` process", "file", [ours, dfits(archive, beat_by=3)], 5)
