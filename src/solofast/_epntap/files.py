"""The catalogue's columns that the table is made from."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from solofast._columns.intake import Array

AXES = (1, 2, 3, 4)
PLANE = ("1_1", "1_2", "2_1", "2_2")
NEEDED = [
    *("path", "size", "mtime", "level", "instrument", "descriptor", "time_min", "time_max", "hdu"),
    *("HEADER_LEVEL", "HEADER_DESCRIPTOR", "INSTRUME", "OBSRVTRY", "TELESCOP", "MISSION_GROUP"),
    *("OBS_ID", "UCD", "OBJECT", "TARGET_NAME", "TARGET_CLASS", "TARGET_REGION", "REFERENCE"),
    *("DATAPRODUCT_TYPE", "DATE", "GENERATION_DATE", "DATE-END", "DATE_END", "XPOSURE", "EXPTIME"),
    *("WAVEUNIT", "WAVELNTH", "WAVEMIN", "WAVEMAX", "SPECTRAL_RANGE_MIN", "SPECTRAL_RANGE_MAX"),
    *("NAXIS", "WCSNAME", "CROTA", "CROTA2", "LONPOLE"),
    *(f"{stem}{axis}" for stem in ("NAXIS", "CTYPE") for axis in AXES),
    *(f"{stem}{axis}" for stem in ("CUNIT", "CRPIX", "CRVAL", "CDELT") for axis in (1, 2)),
    *(f"{stem}{element}" for stem in ("PC", "CD") for element in PLANE),
]
_PLACEHOLDERS = ("", "none", "not defined", "tbd", "na", "n/a", "unknown", "no_ltp_id", "i_default")
_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"


def _is_meant(text: str | None) -> bool:
    plain = (text or "").strip().lower()
    return plain not in _PLACEHOLDERS and not plain.startswith("missing")


def choose(condition: Array, chosen: Any, otherwise: Any = None) -> pa.Array:
    return pc.if_else(condition, chosen, otherwise)


class Files:
    """An absent keyword gives nulls, or NaN."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table
        self.size = table.num_rows
        self._stored = dict(zip(table.column_names, table.columns, strict=True))
        self._distinct: dict[str, tuple[list[str | None], Array]] = {}

    def text(self, key: str) -> pa.ChunkedArray:
        absent = pa.chunked_array([pa.nulls(self.size, pa.string())])
        return self._stored.get(key, absent).cast(pa.string())

    def number(self, key: str) -> Array:
        column = self._stored.get(key)
        if column is None or column.type == pa.bool_():
            return np.full(self.size, np.nan)
        if column.type == pa.string():
            # Text in one file makes a keyword text in all.
            is_number = pc.match_substring_regex(column, _NUMBER)
            column = pc.utf8_trim_whitespace(pc.if_else(is_number, column, None))
        return np.asarray(column.cast(pa.float64(), safe=False).to_numpy())

    def _coded(self, key: str) -> tuple[list[str | None], Array]:
        if key not in self._distinct:
            coded = self.text(key).combine_chunks().dictionary_encode(null_encoding="encode")
            self._distinct[key] = coded.dictionary.to_pylist(), coded.indices.to_numpy()
        return self._distinct[key]

    def _meanings(self, key: str, meaning: Callable[[str], Any]) -> list[Any]:
        texts = self._coded(key)[0]
        return [meaning(str(text).strip()) if _is_meant(text) else None for text in texts]

    def words(self, key: str, meaning: Callable[[str], str | None] = str) -> pa.Array:
        """For a keyword with few distinct values. Placeholders such as "none" are null."""
        return pa.array(self._meanings(key, meaning), pa.string()).take(self._coded(key)[1])

    def measures(self, key: str, meaning: Callable[[str], float | None]) -> Array:
        return np.asarray(np.array(self._meanings(key, meaning), float)[self._coded(key)[1]])

    def says(self, key: str, test: Callable[[str], Any] = bool) -> Array:
        passes = np.array([bool(each) for each in self._meanings(key, test)], bool)
        return np.asarray(passes[self._coded(key)[1]])

    def has(self, key: str) -> Array:
        return np.asarray(self.text(key).is_valid())

    @cached_property
    def is_fits(self) -> Array:
        return np.asarray(self.table["hdu"].is_valid())

    @cached_property
    def is_solar_orbiter(self) -> Array:
        named = self.says("instrument", lambda name: name != "lasco")
        hosts = [
            self.says(key, lambda name: name.lower() == "solar orbiter")
            for key in ("OBSRVTRY", "MISSION_GROUP")
        ]
        return np.asarray(named | hosts[0] | hosts[1])
