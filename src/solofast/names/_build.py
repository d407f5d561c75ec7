"""Fields to names."""

import re
from typing import Any, overload

import numpy as np
import pyarrow as pa

from solofast._errors import BadTypeError, BadValueError
from solofast.names._parse import FIELDS, parse

# How many characters of yyyymmddThhmmssffffff each precision keeps.
_PRECISIONS = {
    "year": 4,
    "month": 6,
    "day": 8,
    "hour": 11,
    "minute": 13,
    "second": 15,
    "ms": 18,
    "us": 21,
}
_ARGUMENTS = {*FIELDS, "dataproduct", "precision"}


def _compact(time: Any) -> str:
    from solofast import time as times

    to_tt2000 = times.parse_tt2000 if isinstance(time, str) else times.utc_to_tt2000
    table = times.LeapTable(entries=times.LeapTable.default().entries)
    text = times.format_tt2000(to_tt2000(time, table=table), digits=6, table=table)
    return re.sub("[-:.]", "", text)


def _utc_field(start: Any, end: Any, precision: str | None) -> str:
    texts = [_compact(time) for time in (start, end) if time is not None]
    if precision is None:
        exact = (
            name
            for name in ("day", "second", "ms")
            if not any(text[_PRECISIONS[name] :].strip("T0") for text in texts)
        )
        precision = next(exact, "us")
    if precision not in _PRECISIONS:
        raise BadValueError(f"precision must be one of {', '.join(_PRECISIONS)}, not {precision!r}")
    return "-".join(text[: _PRECISIONS[precision]] for text in texts)


def _obt_field(start: Any, end: Any, with_fine: bool) -> str:
    from solofast import obt

    seconds = [obt.parse(time) for time in (start, end) if time is not None]
    if with_fine:
        return "-".join("{:010d}{:04x}".format(*obt.split(each)) for each in seconds)
    return "-".join(f"{obt.split(np.floor(each))[0]:010d}" for each in seconds)


def _time_field(fields: dict[str, Any]) -> str | None:
    given = [name for name in ("start", "end", "obt_start", "obt_end") if name in fields]
    if not given:
        return None
    if given not in (["start"], ["start", "end"], ["obt_start"], ["obt_start", "obt_end"]):
        raise BadValueError(
            f"a name takes start and perhaps end, or obt_start and perhaps obt_end; got {given}"
        )
    if "start" in fields:
        return _utc_field(fields["start"], fields.get("end"), fields.get("precision"))
    is_eui_l0 = fields["level"].upper() == "L0" and fields["descriptor"].lower().startswith("eui")
    return _obt_field(fields["obt_start"], fields.get("obt_end"), is_eui_l0)


def _one_name(fields: dict[str, Any]) -> str:
    fields = {name: value for name, value in fields.items() if value is not None}
    descriptor, instrument = fields.get("descriptor", ""), fields.get("instrument", "").lower()
    if instrument and descriptor.lower().partition("-")[0] != instrument:
        descriptor = fields["descriptor"] = f"{instrument}-{descriptor}".rstrip("-")
    if lasco := re.fullmatch("lasco-c([123])", descriptor.lower()):
        return f"{lasco[1]}{fields.get('free', '')}.{fields.get('extension', 'fts')}"
    if missing := [
        name for name in ("level", "descriptor", "version", "extension") if name not in fields
    ]:
        raise BadValueError(f"a name needs {' and '.join(missing)}")
    version = str(fields["version"]).upper().removeprefix("V").zfill(2) + fields.get("status", "")
    parts = [
        "solo",
        fields["level"].upper(),
        descriptor,
        fields.get("dataproduct"),
        _time_field(fields),
        f"V{version}",
        fields.get("free"),
    ]
    stem = "_".join(str(part) for part in parts if part is not None)
    return f"{stem}.{fields['extension'].removeprefix('.')}"


def _rows(table: Any, fields: dict[str, Any]) -> list[dict[str, Any]] | None:
    """The fields of each name, or None if they are those of one."""
    columns = (
        {}
        if table is None
        else {name: table[name] for name in FIELDS if name in table.column_names}
    )
    columns |= fields
    lists = {
        name: values.to_pylist() if hasattr(values, "to_pylist") else list(values)
        for name, values in columns.items()
        if hasattr(values, "__len__") and not isinstance(values, str)
    }
    if not lists:
        return None
    if len({len(values) for values in lists.values()}) > 1:
        raise BadValueError("the columns differ in length")
    return [
        columns | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
    ]


@overload
def build(table: pa.Table, /, **fields: Any) -> list[str]: ...
@overload
def build(**fields: Any) -> Any: ...
def build(table: pa.Table | None = None, /, **fields: Any) -> Any:
    """Make a name from its fields, or a list of names if any field is a column.

    Parameters
    ----------
    table
        A table as `parse` gives it, whose columns the other arguments override.
    level, descriptor, version, extension
        Needed for every Solar Orbiter name. `version` is a number or its digits.
    instrument
        Put before the descriptor, unless that starts with it.
    start, end
        UTC as text, datetime or datetime64.
    precision
        Where to cut them: ``"year"``, ``"month"``, ``"day"``, ``"hour"``, ``"minute"``,
        ``"second"``, ``"ms"`` or ``"us"``. None takes the first of day, second, ms and us that
        loses nothing.
    obt_start, obt_end
        On-board times instead. EUI's L0 names keep the fine time, and others the coarse alone.
    status, free
        ``"C"``, ``"I"`` or ``"U"``, and the free field. For LASCO (descriptor ``"lasco-c2"``),
        `free` is the seven digits after the detector's.
    dataproduct
        Gives the early draft's form, which has a field for it even when it is empty.
    """
    # A row of `parse` can be passed as it is.
    fields = {name: value for name, value in fields.items() if name not in ("name", "error")}
    if unknown := fields.keys() - _ARGUMENTS:
        raise BadTypeError(f"a name has no field {', '.join(sorted(unknown))}")
    rows = _rows(table, fields)
    try:
        names = [_one_name(row) for row in ([fields] if rows is None else rows)]
    except AttributeError:
        raise BadTypeError("level, instrument, descriptor and extension must be text") from None
    for index, (name, error) in enumerate(
        zip(names, parse(names)["error"].to_pylist(), strict=True)
    ):
        if error or "/" in name:
            where = "" if rows is None else f" at index {index}"
            raise BadValueError(
                f"{name!r}{where} would not be a valid name: {error or 'it holds a slash'}"
            )
    return names[0] if rows is None else names
