from solofast._columns.doubts import Tallies
from solofast._columns.numbers import Array

class Leaps:
    def __init__(self, rows: list[tuple[int, float, float, float]]) -> None: ...
    def to_utc(
        self, tt2000: Array, utc: Array, policy: int, level: int, start: int, stop: int
    ) -> Tallies: ...
    def to_tt2000(
        self, utc: Array, tt2000: Array, unit: int, level: int, start: int, stop: int
    ) -> Tallies: ...
