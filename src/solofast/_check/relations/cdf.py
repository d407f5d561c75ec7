"""A CDF's attributes against its name, and its variables against each other."""

from collections.abc import Iterator

import numpy as np

from solofast._check import documents
from solofast._check.columns import Text
from solofast._check.frames import CDF_PROFILES, Headers, Variables, plain_level
from solofast._check.rules import Breach, RuleGroup
from solofast._columns.intake import Array

group = RuleGroup("cdf", CDF_PROFILES, "variables", documents.DRAFT)
_SCIENCE = ("solo", "solo-draft")

_INSTRUMENT_TYPES = (
    r"(electric fields|magnetic fields|particles|radio and plasma waves|spacecraft potential "
    r"control"
    r"|imaging and remote sensing|ephemeris/attitude/ancillary|ephemeris|engineering|housekeeping"
    r"|plasma and solar wind|activity indices|gamma and x-rays|dust and debris)( \(.*\))?"
)
_FILLS = {
    **{f"CDF_INT{size}": -(2.0 ** (8 * size - 1)) for size in (1, 2, 4, 8)},
    **{f"CDF_UINT{size}": 2.0 ** (8 * size) - 1 for size in (1, 2, 4)},
    "CDF_BYTE": -128.0,
    "CDF_TIME_TT2000": -(2.0**63),
    **dict.fromkeys(("CDF_REAL4", "CDF_REAL8", "CDF_FLOAT", "CDF_DOUBLE"), -1e31),
}


def _prefix(h: Headers, key: str) -> Text:
    """Of PREFIX>text."""
    return h[key].text.without(r"\s*>(?s:.*)")


def _starts_with(whole: Text, start: Text) -> Array:
    pairs = zip(whole.lower.array.to_pylist(), start.lower.array.to_pylist(), strict=True)
    return np.array([a is None or b is None or a.startswith(b) for a, b in pairs], bool)


@group.rule("warning", target="cdf")
def descriptor(h: Headers) -> Iterator[Breach]:
    """The name's descriptor starts with that of Descriptor, and the name with Logical_source."""
    named = h.name_field("descriptor")
    wrong = ~_starts_with(named, _prefix(h, "DESCRIPTOR"))
    yield Breach(
        wrong, "DESCRIPTOR", "Descriptor is {DESCRIPTOR}; the name says {named}", named=named
    )
    wrong = named.given & ~_starts_with(h.best_name, h["LOGICAL_SOURCE"].text)
    yield Breach(
        wrong,
        "LOGICAL_SOURCE",
        "Logical_source is {LOGICAL_SOURCE}; the name is {named}",
        named=h.best_name,
    )


@group.rule("warning", target="cdf", document=documents.ISTP, profiles=("solo", "ll01", "ll02"))
def data_type(h: Headers) -> Iterator[Breach]:
    """Data_type names the level."""
    wrong = plain_level(h["DATA_TYPE"].text).differs(h.level)
    yield Breach(
        wrong, "DATA_TYPE", "Data_type is {DATA_TYPE}; expected it to start with the level"
    )


@group.rule("warning", target="cdf")
def free_field(h: Headers) -> Iterator[Breach]:
    """Free_field starts with the name's free field."""
    named = h.name_field("free")
    yield Breach(
        _prefix(h, "FREE_FIELD").differs(named),
        "FREE_FIELD",
        "Free_field is {FREE_FIELD}; the name says {named}",
        named=named,
    )


@group.rule("warning", target="cdf", document=documents.ISTP)
def instrument_type(h: Headers) -> Iterator[Breach]:
    """Each entry of Instrument_type is one of ISTP's, in any case."""
    stated = h["INSTRUMENT_TYPE"].text.lower
    wrong = stated.given & ~stated.matches(rf"({_INSTRUMENT_TYPES}\s*)+")
    yield Breach(
        wrong,
        "INSTRUMENT_TYPE",
        "Instrument_type is {INSTRUMENT_TYPE}; expected ISTP's, such as 'Particles (space)'",
    )


@group.rule("error")
def pointer(v: Variables) -> Iterator[Breach]:
    """Every DEPEND_i and every attribute with PTR in its name names a variable of the file."""
    for key in v.matching(r"DEPEND_\d+|[A-Z_]+_PTR(_\d+)?"):
        named = v[key].text
        wrong = (named.lengths() > 0) & (v.rows_named(named) < 0)
        yield Breach(
            wrong, key, "{key} is {named}; the file has no such variable", key=key, named=named
        )


@group.rule("error")
def time_dependency(v: Variables) -> Iterator[Breach]:
    """DEPEND_0 names a time variable."""
    is_blank = v.is_data & v.varies & v["DEPEND_0"].text.matches("")
    yield Breach(is_blank, "DEPEND_0", "DEPEND_0 is blank; expected a time variable")
    rows = v.rows_named(v["DEPEND_0"].text)
    yield Breach(
        (rows >= 0) & ~v.is_time[rows],
        "DEPEND_0",
        "DEPEND_0 is {DEPEND_0}; expected a time variable",
    )


@group.rule("warning")
def dimension_size(v: Variables) -> Iterator[Breach]:
    """The variable that DEPEND_i names has a value for each place in that dimension."""
    shapes = v["shape"].text
    last = shapes.part(r"(?P<it>\d+)$")
    for axis in (1, 2, 3):
        key = f"DEPEND_{axis}"
        if v[key].is_empty:
            continue
        rows, size = v.rows_named(v[key].text), shapes.part(rf"^(?:\d+,){{{axis - 1}}}(?P<it>\d+)")
        wrong = (rows >= 0) & (v.dimensions[rows] == 1) & size.differs(last.take(rows.clip(0)))
        message = f"{key} is {{{key}}}, of length {{found}}; expected {{size}}"
        yield Breach(wrong, key, message, found=last.take(rows.clip(0)), size=size)


@group.rule("warning")
def record_count(v: Variables) -> Iterator[Breach]:
    """A variable with records has as many as its time variable."""
    rows, records = v.rows_named(v["DEPEND_0"].text), v["records"].number
    wrong = (rows >= 0) & v.varies & (records > 0) & (records != records[rows])
    yield Breach(
        wrong,
        "DEPEND_0",
        "it has {records} records; {DEPEND_0} has {expected}",
        expected=records[rows],
    )


@group.rule("warning")
def dimension(v: Variables) -> Iterator[Breach]:
    """Each dimension of a data variable has a DEPEND_i that is numeric support data, or labels."""
    for axis in (1, 2, 3):
        key = f"DEPEND_{axis}"
        described = v.has_any([key, f"REPRESENTATION_{axis}", f"LABL_PTR_{axis}"])
        message = (
            f"dimension {axis} has no {key}; expected that, "
            f"REPRESENTATION_{axis} or LABL_PTR_{axis}"
        )
        yield Breach(v.is_data & (v.dimensions >= axis) & ~described, key, message)
        if not v[key].is_empty:
            rows = v.rows_named(v[key].text)
            unfit = v["VAR_TYPE"].text.is_in(["data"]) | (
                v.is_text & np.isin(v.profile, ["ll01", "ll02"])
            )
            yield Breach(
                (rows >= 0) & unfit[rows], key, f"{key} is {{{key}}}; expected numeric support data"
            )


@group.rule("warning", document=documents.ISTP)
def fill_value(v: Variables) -> Iterator[Breach]:
    """FILLVAL is the lowest signed value, the highest unsigned one, or for reals -1e31 or NaN."""
    expected = np.array([_FILLS.get(name, np.nan) for name in v.type.array.to_pylist()])
    wrong = np.abs(v["FILLVAL"].number / expected - 1) > np.where(expected == -1e31, 1e-6, 0)
    yield Breach(
        wrong, "FILLVAL", "FILLVAL is {FILLVAL}; expected {expected} for {type}", expected=expected
    )


@group.rule("error", document=documents.DERIVED)
def valid_range(v: Variables) -> Iterator[Breach]:
    """VALIDMIN is at most VALIDMAX."""
    yield Breach(
        v["VALIDMIN"].number > v["VALIDMAX"].number,
        "VALIDMIN",
        "VALIDMIN is {VALIDMIN}; expected at most VALIDMAX, {VALIDMAX}",
    )


@group.rule("warning", profiles=_SCIENCE)
def epoch_first(v: Variables) -> Iterator[Breach]:
    """EPOCH is the first variable, and has no DEPEND_0 to another."""
    is_epoch = v.variable.lower.is_in(["epoch"])
    yield Breach(
        is_epoch & (v["number"].number > 0), None, "it is variable {number}; expected it first"
    )
    wrong = is_epoch & (v["DEPEND_0"].text.lengths() > 0) & v["DEPEND_0"].text.differs(v.variable)
    yield Breach(wrong, "DEPEND_0", "DEPEND_0 is {DEPEND_0}; expected none on the time variable")


@group.rule("error")
def name_length(v: Variables) -> Iterator[Breach]:
    """A variable's name has at most 63 characters."""
    yield Breach(
        v.variable.lengths() > 63,
        None,
        "the name has {length} characters; expected at most 63",
        length=v.variable.lengths(),
    )


@group.rule("error", profiles=("solo-draft",))
def name_case(v: Variables) -> Iterator[Breach]:
    """A variable's name is in capitals."""
    yield Breach(v.variable.matches(".*[a-z].*"), None, "the name is {variable}; expected capitals")
