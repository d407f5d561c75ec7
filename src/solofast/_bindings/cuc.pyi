from solofast._columns.numbers import Array

def decode_unsigned(
    data: Array, offset: int, stride: int, width: int, out: Array, start: int, stop: int
) -> None: ...
def to_seconds(
    data: Array,
    offset: int,
    stride: int,
    coarse: int,
    fine: int,
    out: Array,
    level: int,
    start: int,
    stop: int,
) -> None: ...
def split(seconds: Array, coarse: Array, fine: Array, start: int, stop: int) -> int | None: ...
def join(coarse: Array, fine: Array, seconds: Array, start: int, stop: int) -> int | None: ...
