"""Reads and writes a whole CDF through cdflib, around the places where it would change a value."""

import math
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from solofast._columns.intake import Array
from solofast._errors import import_extra
from solofast.lowlatency._content import TEXT_TYPES, Content, Entry, Variable

# How CDF separates the strings of one entry.
_SEPARATOR = "\\N "
_GZIP_LEVEL = 6


def _entry(found: Any) -> Entry:
    if found.Data_Type in TEXT_TYPES:
        is_one = isinstance(found.Data, str)
        return Entry(found.Data if is_one else _SEPARATOR.join(found.Data), found.Data_Type)
    return Entry(np.ravel(found.Data), found.Data_Type)


def _global_entries(cdf: Any, number: int, expected: int) -> dict[int, Entry]:
    """Entry numbers may have gaps."""
    entries: dict[int, Entry] = {}
    for entry in count():
        if len(entries) == expected:
            break
        try:
            entries[entry] = _entry(cdf.attget(number, entry))
        except KeyError:
            continue
    return entries


def _with_whole_pads(values: Array, pad: Array) -> Array:
    """cdflib fills a sparse variable's absent records with the pad and zero in turn, unswapped."""
    records = values.reshape(len(values), -1).copy()
    for stored in (pad, pad.byteswap()):
        is_pad = (records == stored) | ((records != records) & (stored != stored))
        alternates = is_pad.sum(axis=1) == (records.shape[1] + 1) // 2
        records[alternates & (is_pad | (records == 0)).all(axis=1)] = pad
    return records.reshape(values.shape)


def _read_variable(cdf: Any, key: int | str, numbers: dict[str, int]) -> Variable:
    about = cdf.varinq(key)
    records = about.Last_Rec + 1 if about.Rec_Vary else min(about.Last_Rec + 1, 1)
    shape = (records, *about.Dim_Sizes)
    values = np.reshape(cdf.varget(key), shape) if records else np.empty(shape)
    if records and about.Sparse == "Pad_sparse" and isinstance(about.Pad, np.ndarray):
        values = _with_whole_pads(values, about.Pad)
    attributes = {
        name: _entry(cdf.attget(name if isinstance(key, str) else numbers[name], key))
        for name in cdf.varattsget(key)
    }
    layout = (bool(about.Rec_Vary), about.Num_Elements, about.Compress, about.Pad)
    return Variable(about.Data_Type_Description, values, attributes, *layout)


def read_content(path: Path) -> Content:
    cdf = import_extra("cdflib", "cdf").CDF(path, string_encoding="latin-1")
    info = cdf.cdf_info()
    scopes = {name: scope for each in info.Attributes for name, scope in each.items()}
    numbers = {name: number for number, name in enumerate(scopes)}
    entries = cdf.globalattsget()
    attributes = {
        name: _global_entries(cdf, numbers[name], len(entries.get(name, ())))
        for name, scope in scopes.items()
        if scope == "Global"
    }
    # cdflib ignores case in names, so numbers are safer. It refuses them if both kinds are present.
    names = info.zVariables + info.rVariables
    by_name = bool(info.zVariables and info.rVariables)
    if by_name and len({name.lower() for name in names}) < len(names):
        raise ValueError("it has rVariables, and names that differ only in case")
    variables = {
        name: _read_variable(cdf, name if by_name else number, numbers)
        for number, name in enumerate(names)
    }
    others = [name for name in scopes if name not in attributes]
    return Content(attributes, variables, others, bool(info.Compressed), bool(info.Checksum))


def _to_write(entry: Entry) -> list[Any]:
    if entry.type not in TEXT_TYPES:
        return [list(entry.value), entry.type]
    # cdflib would write a string as UTF-8, whatever its bytes were.
    return [entry.value if entry.value.isascii() else entry.value.encode("latin-1"), entry.type]


def _write_variable(cdf: Any, name: str, variable: Variable) -> None:
    values, is_text = variable.values, variable.type in TEXT_TYPES
    layout = {
        "Variable": name,
        "Data_Type": getattr(cdf, variable.type),
        "Num_Elements": variable.characters,
        "Rec_Vary": variable.varies,
        "Dim_Sizes": list(values.shape[1:]),
        "Compress": variable.compression,
        "Pad": variable.pad,
    }
    data: Any = values
    if is_text:
        layout["Pad"] = [variable.pad] if variable.pad and variable.pad.isascii() else None
    if not math.prod(values.shape):
        data = None
    elif is_text:
        data = np.char.encode(values, "latin-1").astype(f"S{variable.characters}").tobytes()
    elif variable.type == "CDF_EPOCH16":
        # Only as sparse records does cdflib write this type right.
        layout |= {"Sparse": "pad_sparse", "Compress": 0}
        data = [np.arange(len(values)), values]
    attributes = {key: _to_write(entry) for key, entry in variable.attributes.items()}
    cdf.write_var(layout, attributes, data)


def write_content(content: Content, path: Path) -> None:
    """`path` must end in .cdf."""
    layout = {"Compressed": _GZIP_LEVEL * content.is_compressed, "Checksum": content.has_checksum}
    with import_extra("cdflib.cdfwrite", "cdf").CDF(path, layout) as cdf:
        cdf.write_globalattrs(
            {
                name: {number: _to_write(entry) for number, entry in entries.items()}
                for name, entries in content.attributes.items()
            }
        )
        for name, variable in content.variables.items():
            _write_variable(cdf, name, variable)
