"""The columns of a catalogue, and how the types of one keyword in several parts combine."""

import re
from collections.abc import Iterable

import pyarrow as pa

TIMESTAMP = pa.timestamp("us")
LEADING = pa.schema(
    [
        ("path", pa.string()),
        ("size", pa.int64()),
        ("mtime", TIMESTAMP),
        ("level", pa.string()),
        ("instrument", pa.string()),
        ("descriptor", pa.string()),
        ("start", TIMESTAMP),
        ("end", TIMESTAMP),
        ("obt_start", pa.float64()),
        ("obt_end", pa.float64()),
        ("version", pa.string()),
        ("status", pa.string()),
        ("free", pa.string()),
        ("extension", pa.string()),
        ("time_min", TIMESTAMP),
        ("time_max", TIMESTAMP),
        ("hdu", pa.int64()),
    ]
)
TRAILING = pa.schema([("error", pa.string()), ("warning", pa.string())])
FIXED = pa.schema([*LEADING, *TRAILING])

# An int64 column with a value that float64 might round.
WIDE_INTEGERS = "wide int64"
_PREFIX = "HEADER_"
_CLASHES = re.compile(f"({_PREFIX})*({'|'.join(FIXED.names).upper()})")


def column_for(keyword: str) -> str:
    """SQL ignores case, so the keyword LEVEL must make way for the name's `level`."""
    return _PREFIX + keyword if _CLASHES.fullmatch(keyword) else keyword


def keyword_types(table: pa.Table) -> dict[str, str]:
    import pyarrow.compute as pc

    types = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name in FIXED.names:
            continue
        types[name] = "float64" if column.type == pa.float64() else str(column.type)
        if types[name] == "int64" and any(
            abs(end or 0) > 2**53 for end in pc.min_max(column).as_py().values()
        ):
            types[name] = WIDE_INTEGERS
    return types


def common_types(parts: Iterable[dict[str, str]]) -> dict[str, str]:
    """By the rules of a scan, in the order first seen."""
    seen: dict[str, set[str]] = {}
    for types in parts:
        for name, kind in types.items():
            seen.setdefault(name, set()).add(kind)
    return {name: _common_type(kinds) for name, kinds in seen.items()}


def _common_type(kinds: set[str]) -> str:
    if kinds <= {"int64", WIDE_INTEGERS}:
        return "int64"
    if kinds <= {"int64", "float64"}:
        return "float64"
    return "bool" if kinds == {"bool"} else "string"


def _converted(column: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    import pyarrow.compute as pc

    if kind == "string" and column.type == pa.bool_():
        return pc.if_else(column, "T", "F")
    if kind == "string" and column.type == pa.float64():
        return pc.replace_substring_regex(column.cast(kind), r"^(-?\d+)$", r"\1.0")
    return column.cast(kind)


def concatenated(tables: list[pa.Table]) -> pa.Table:
    types = common_types(map(keyword_types, tables))
    schema = pa.schema([*LEADING, *types.items(), *TRAILING])

    def conformed(table: pa.Table) -> pa.Table:
        present = dict(zip(table.column_names, table.columns, strict=True))
        columns = [
            pa.nulls(len(table), field.type)
            if field.name not in present
            else _converted(present[field.name], types[field.name])
            if field.name in types
            else present[field.name]
            for field in schema
        ]
        return pa.Table.from_arrays(columns, schema=schema)

    return pa.concat_tables(map(conformed, tables))
