"""The structure of low-latency CDF files."""

from collections.abc import Iterator

import numpy as np

from solofast._check import documents
from solofast._check.columns import Text
from solofast._check.frames import Headers, Variables
from solofast._check.rules import Breach, RuleGroup

group = RuleGroup("ll", ("ll01", "ll02"), "variables", documents.ICD)
_LL01, _LL02 = ("ll01",), ("ll02",)

_CATALOGUE_ATTRIBUTES = (
    "TARGET_NAME",
    "TARGET_CLASS",
    "TARGET_REGION",
    "DATAPRODUCT_TYPE",
    "ACCESS_FORMAT",
)


@group.rule("error", target="cdf")
def name_form(h: Headers) -> Iterator[Breach]:
    """An LL01 name has a range of SCET and a 12-digit version, and an LL02 name has UTC."""
    is_named, is_ll01 = h.name_field("level").given, h.profile == "ll01"
    fits = np.asarray(h.name["obt_end"].is_valid()) & (h.name_field("version").lengths() == 12)
    message = "the name is {name}; expected two coarse SCETs and the version as YYYYMMDDhhmm"
    yield Breach(is_named & is_ll01 & ~fits, None, message, name=h.best_name)
    wrong = is_named & ~is_ll01 & ~np.asarray(h.name["start"].is_valid())
    yield Breach(wrong, None, "the name is {name}; expected its time in UTC", name=h.best_name)


@group.rule("info", target="cdf")
def catalogue_attributes(h: Headers) -> Iterator[Breach]:
    """SPASE and VESPA attributes are left out."""
    for key in h.names():
        if key in _CATALOGUE_ATTRIBUTES or key.startswith("SPASE_"):
            yield Breach(
                h[key].present, key, "it has {key}; expected none in a low-latency file", key=key
            )


@group.rule("error")
def z_variables(v: Variables) -> Iterator[Breach]:
    """Every variable is a zVariable."""
    yield Breach(~v["is_z"].is_true, None, "it is an rVariable; expected a zVariable")


@group.rule("error")
def first_variable(v: Variables) -> Iterator[Breach]:
    """zVariable 0 is SCET in LL01, and EPOCH in LL02."""
    is_first = v["is_z"].is_true & (v["number"].number == 0)
    for profile, name in (("ll01", "SCET"), ("ll02", "EPOCH")):
        wrong = is_first & (v.profile == profile) & ~v.variable.lower.is_in([name.lower()])
        yield Breach(wrong, None, f"zVariable 0 is {{variable}}; expected {name}")


@group.rule("error", profiles=_LL01)
def derived_time(v: Variables) -> Iterator[Breach]:
    """LL01 holds no time but SCET."""
    yield Breach(
        v.is_time & ~v.variable.lower.matches(r"scet(_\d+)?"),
        None,
        "it is of type {type}; expected no time but SCET",
    )


@group.rule("error")
def cadences(v: Variables) -> Iterator[Breach]:
    """Each SCET_i is CDF_REAL8, and in LL02 has an EPOCH_i in TT2000."""
    is_scet = v.variable.lower.matches(r"scet_\d+")
    yield Breach(
        is_scet & ~v.type.is_in(["CDF_REAL8", "CDF_DOUBLE"]),
        None,
        "it is of type {type}; expected CDF_REAL8",
    )
    twin = Text.of(["EPOCH"] * v.size).joined("", v.variable.without("^.{4}"))
    rows = v.rows_named(twin)
    has_twin = (rows >= 0) & v.type.is_in(["CDF_TIME_TT2000"])[rows]
    yield Breach(
        is_scet & (v.profile == "ll02") & ~has_twin,
        None,
        "the file has no {twin} in TT2000; expected one",
        twin=twin,
    )


@group.rule("error")
def time_dependency(v: Variables) -> Iterator[Breach]:
    """DEPEND_0 names SCET or SCET_i in LL01, and EPOCH or EPOCH_i in LL02."""
    named = v["DEPEND_0"].text
    for profile, name in (("ll01", "SCET"), ("ll02", "EPOCH")):
        wrong = (
            (v.profile == profile) & (named.lengths() > 0) & ~named.matches(rf"(?i){name}(_\d+)?")
        )
        yield Breach(wrong, "DEPEND_0", f"DEPEND_0 is {{DEPEND_0}}; expected {name} or {name}_i")


@group.rule("error")
def quality_varies(v: Variables) -> Iterator[Breach]:
    """QUALITY_FLAG varies by record."""
    yield Breach(
        v.variable.lower.is_in(["quality_flag"]) & ~v.varies,
        None,
        "it is the same for all records; expected one value a record",
    )


@group.rule("error")
def rotation_matrix(v: Variables) -> Iterator[Breach]:
    """A vector in instrument axes has an RMATRIX_PTR, to a constant 3 by 3 matrix."""
    in_instrument = v.is_vector & v["COORDINATE_SYSTEM"].text.matches("INST_.*")
    yield Breach(
        in_instrument & ~v["RMATRIX_PTR"].present,
        "RMATRIX_PTR",
        "RMATRIX_PTR is missing; it is required with {COORDINATE_SYSTEM}",
    )
    rows = v.rows_named(v["RMATRIX_PTR"].text)
    is_matrix = v["shape"].text.is_in(["3,3"]) & (v["records"].number <= 1)
    yield Breach(
        (rows >= 0) & ~is_matrix[rows],
        "RMATRIX_PTR",
        "RMATRIX_PTR is {RMATRIX_PTR}; expected one 3 by 3 matrix",
    )


@group.rule("info", target="files", profiles=_LL02)
def rtn(v: Variables) -> Iterator[Breach]:
    """A file with vectors in instrument axes has them in RTN as well."""
    frames = v["COORDINATE_SYSTEM"].text
    wrong = v.files_with(v.is_vector & frames.matches("INST_.*")) & ~v.files_with(
        frames.matches(".*RTN.*")
    )
    yield Breach(
        wrong, "COORDINATE_SYSTEM", "its vectors are in instrument axes only; expected RTN as well"
    )
