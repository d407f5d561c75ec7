"""solofast time and solofast obt."""

import re
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import click

from solofast._cli import arguments
from solofast._cli.console import tell
from solofast._errors import BadValueError

if TYPE_CHECKING:
    from solofast._columns.text import Errors
    from solofast.obt import Clock
    from solofast.time import LeapTable

Item = TypeVar("Item")

# As TT2000, these are the first seconds of J2000.
_LIKELY_ON_BOARD = range(10**8, 2**32)
# A negative TT2000 looks like an option.
_NEGATIVE_VALUES = {"ignore_unknown_options": True}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DATE_WITHOUT_SEPARATORS = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?")


def _values(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> list[str]:
    for value in values:
        if re.match(r"-[^\d.]", value):
            raise click.NoSuchOption(value)
    if values and values != ("-",):
        return [value.strip() for value in values]
    if not values and sys.stdin.isatty():
        raise click.UsageError("give VALUES as arguments, or one a line on standard input")
    lines = [line.strip().strip('"') for line in arguments.standard_input_lines()]
    while lines and not lines[-1]:
        lines.pop()
    return lines


_values_argument = click.argument("values", nargs=-1, callback=_values)
_coerce_option = click.option(
    "--coerce",
    "errors",
    is_flag=True,
    callback=lambda _, __, coerce: "coerce" if coerce else "raise",
    help="Give a bad value an empty row, instead of stopping.",
)
_leap_option = click.option(
    "--leap-table", metavar="FILE", help="A leap second table to use instead of the default."
)


def _leap_table(path: str | None) -> "LeapTable":
    from solofast.time import LeapTable

    return LeapTable.default() if path is None else LeapTable.from_file(path)


def _refuse(value: str, index: int, cause: str) -> BadValueError:
    return BadValueError(f"{value[:80]!r} at index {index} {cause}")


def _epoch(value: str, index: int) -> float:
    try:
        return float(value or "nan")
    except ValueError:
        raise _refuse(value, index, "is not a CDF_EPOCH") from None


def _tt2000_or_text(kind: str, value: str, index: int) -> int | str:
    if kind == "utc":
        return value
    if kind == "auto" and _DATE_WITHOUT_SEPARATORS.fullmatch(value):
        raise _refuse(value, index, "may be a date or TT2000; say which with --from")
    if _INTEGER.fullmatch(value):
        if not -(2**63) <= int(value) < 2**63:
            raise _refuse(value, index, "is not TT2000: it is past 64 bits")
        return int(value)
    if value and (kind == "tt2000" or re.fullmatch(r"[+-]?\d*\.?\d+([eE][+-]?\d+)?", value)):
        raise _refuse(value, index, "is not TT2000, which is a whole number; see --from")
    return value


def _read_each(read: Callable[[str, int], Item], values: list[str], errors: "Errors") -> list[Item]:
    items = []
    for index, value in enumerate(values):
        try:
            items.append(read(value, index))
        except BadValueError:
            if errors == "raise":
                raise
            items.append(read("", index))
    return items


def _tt2000_of(values: list[str], kind: str, table: "LeapTable", errors: "Errors") -> Any:
    """`kind` is auto, tt2000, utc or epoch."""
    from solofast import time

    if kind == "epoch":
        return time.utc_to_tt2000(
            time.epoch_to_utc(_read_each(_epoch, values, errors)), table=table
        )
    items = _read_each(partial(_tt2000_or_text, kind), values, errors)
    integers = {index: item for index, item in enumerate(items) if isinstance(item, int)}
    if kind == "auto" and any(item in _LIKELY_ON_BOARD for item in integers.values()):
        tell("whole numbers are read as TT2000; for on-board seconds, use `solofast obt`")
    texts = ["" if isinstance(item, int) else item for item in items]
    tt2000 = time.parse_tt2000(texts, table=table, errors=errors)
    tt2000[list(integers)] = list(integers.values())
    return tt2000


def _time_columns(tt2000: Any, table: "LeapTable", digits: int = 9) -> dict[str, Any]:
    import pyarrow as pa

    from solofast._arrow import numbers_array
    from solofast.time._format import format_tt2000
    from solofast.time._tt2000 import is_missing

    return {
        "utc": format_tt2000(tt2000, digits=digits, dtype="arrow", table=table),
        "tt2000": numbers_array(tt2000, is_missing(tt2000), pa.int64()),
    }


def _write(
    values: list[str], columns: dict[str, Any], output: str | None, style: str | None
) -> None:
    import pyarrow as pa

    from solofast._arrow import strings_array
    from solofast._cli.output import write_table

    table = pa.Table.from_arrays([strings_array(values), *columns.values()], ["input", *columns])
    write_table(table, output, style)


@click.command(context_settings=_NEGATIVE_VALUES)
@_values_argument
@click.option(
    "--from",
    "kind",
    type=click.Choice(["auto", "tt2000", "utc", "epoch"]),
    default="auto",
    help="What the values are.  [default: TT2000 if a whole number, else UTC]",
)
@click.option("--digits", type=click.IntRange(0, 9), default=9, help="Decimals of a second.")
@_coerce_option
@_leap_option
@arguments.output_options()
def time(
    values: list[str],
    kind: str,
    digits: int,
    errors: "Errors",
    leap_table: str | None,
    output: str | None,
    style: str | None,
) -> None:
    """Convert between TT2000 and UTC text, or from CDF_EPOCH.

    Without VALUES, reads one a line from standard input.

    \b
    solofast time 631108869184000000 2016-12-31T23:59:60.5
    """
    table = _leap_table(leap_table)
    _write(
        values, _time_columns(_tt2000_of(values, kind, table, errors), table, digits), output, style
    )


def _reals(values: Any) -> Any:
    import pyarrow as pa

    from solofast._arrow import numbers_array

    return numbers_array(values, values != values, pa.float64())


def _obt_columns(seconds: Any, clock: "Clock | None") -> dict[str, Any]:
    from solofast import obt
    from solofast._arrow import strings_array

    columns = {"obt": _reals(seconds)}
    if clock is None or clock._counts_like_solar_orbiter:
        columns["clock"] = strings_array(obt.format(seconds).tolist())
    return columns


@click.command(context_settings=_NEGATIVE_VALUES)
@_values_argument
@click.option("--kernel", metavar="FILE", help="A SPICE clock kernel (.tsc) or a meta-kernel.")
@click.option("--clock-id", type=int, help="The NAIF ID, if the kernel has several clocks.")
@click.option(
    "--from",
    "kind",
    type=click.Choice(["obt", "spice", "utc", "tt2000"]),
    default="obt",
    help="What the values are; spice is SPICE's clock notation.  [default: obt]",
)
@_coerce_option
@_leap_option
@arguments.output_options()
def obt(
    values: list[str],
    kernel: str | None,
    clock_id: int | None,
    kind: str,
    errors: "Errors",
    leap_table: str | None,
    output: str | None,
    style: str | None,
) -> None:
    """Convert on-board time to UTC, or back.

    VALUES are seconds or coarse:fine; without any, reads one a line from standard input.
    Without --kernel, only converts between those two forms.

    \b
    solofast obt 637551003.4117279 --kernel solo_ANC_soc-sclk_20210412_V01.tsc
    """
    from solofast.obt import Clock, parse

    if kind == "obt" and errors == "raise" and values and re.match(r"\d{4}-\d", values[0]):
        raise click.UsageError(f"{values[0]!r} is a date; to convert it, add --from utc")
    if kernel is None:
        if kind != "obt" or clock_id is not None:
            raise click.UsageError("--from and --clock-id need --kernel")
        _write(values, _obt_columns(parse(values, errors=errors), None), output, style)
        return
    clock, table = Clock.from_file(kernel, clock_id), _leap_table(leap_table)
    if kind == "spice":
        ticks = clock.encode(values, errors=errors)
        tt2000, columns = clock.ticks_to_tt2000(ticks), {"ticks": _reals(ticks)}
    elif kind == "obt":
        tt2000, columns = (
            clock.to_tt2000(values, errors=errors),
            _obt_columns(parse(values, errors=errors), clock),
        )
    else:
        tt2000 = _tt2000_of(values, kind, table, errors)
        columns = _obt_columns(clock.from_tt2000(tt2000), clock)
    _write(values, columns | _time_columns(tt2000, table), output, style)
