"""Times solofast and its rivals in turn, round after round, so that noise hits all alike."""

import gc
import os
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

DATA = Path(os.environ.get("SOLOFAST_TEST_DATA", Path(__file__).parents[2] / "shared/data"))


@dataclass
class Runner:
    """`check` gets the result of `run`, and must return true. `units` is the work in one run."""

    name: str
    run: Callable
    check: Callable
    units: int
    # solofast should be at least this many times as fast, or take at most this many times as long.
    beat_by: float | None = None
    within: float | None = None
    seconds_per_unit: list[float] = field(default_factory=list)

    def timed(self):
        start = time.perf_counter()
        result = self.run()
        self.seconds_per_unit.append((time.perf_counter() - start) / self.units)
        return result


def _standing(ours, other):
    pairs = zip(ours.seconds_per_unit, other.seconds_per_unit, strict=True)
    return {
        "name": other.name,
        "seconds": statistics.median(other.seconds_per_unit),
        "ratio": statistics.median(theirs / mine for mine, theirs in pairs),
        "beat_by": other.beat_by,
        "within": other.within,
    }


def run_race(benchmark, title, unit, runners, rounds, prepare):
    """The first runner is solofast, which pytest-benchmark times too; the rest run in between.

    Unless there is only one round, an untimed one comes first.
    """
    ours, *others = runners
    for runner in runners if rounds > 1 else []:
        prepare()
        assert runner.check(runner.run()), f"{runner.name} gave a wrong result"

    def run_others():
        for runner in others:
            prepare()
            result = runner.timed()
            assert rounds > 1 or runner.check(result), f"{runner.name} gave a wrong result"
            del result
        gc.collect()
        prepare()

    assert ours.check(benchmark.pedantic(ours.timed, setup=run_others, rounds=rounds))
    benchmark.extra_info.update(
        title=title,
        unit=unit,
        seconds=statistics.median(ours.seconds_per_unit),
        others=[_standing(ours, other) for other in others],
    )
    return benchmark.extra_info
