"""What a FITS file's axes say: its product type and its field of view."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from solofast._columns.intake import Array
from solofast._epntap.files import AXES, PLANE, Files

_DEGREES = {"deg": 1.0, "degree": 1.0, "arcmin": 1 / 60, "arcsec": 1 / 3600, "mas": 1 / 3.6e6}
_DEGREES["rad"] = 180 / np.pi
# Older solar files name no projection, and mean TAN.
SOLAR_X, _SOLAR_Y = r"HPLN-TAN|SOLAR[-_]?X", r"HPLT-TAN|SOLAR[-_]?Y"
_CELESTIAL, _BODY = r"HPLN.*|SOLAR[-_]?X|RA--.*", r"(CR|HG)LN.*"
_SPECTRAL, _TEMPORAL = r"(WAVE|AWAV|FREQ|ENER|WAVN).*", r"(UTC|TAI|TT|TIME|MJD).*"
_OTHER = "STOKES"


def axis_is(files: Files, axis: int, pattern: str) -> Array:
    return files.says(f"CTYPE{axis}", re.compile(pattern, re.IGNORECASE).fullmatch)


def _named(choices: dict[str, Array], default: str | None = None) -> pa.Array:
    first_true = np.select(list(choices.values()), list(range(len(choices))), len(choices))
    return pa.array([*choices, default], pa.string()).take(first_true)


def product_type(files: Files) -> pa.Array:
    """From the axes longer than one pixel. The first two are spatial unless they say otherwise."""
    spatial, spectral, temporal, other = np.zeros((4, files.size), int)
    count = files.number("NAXIS")
    for axis in AXES:
        is_long = (files.number(f"NAXIS{axis}") > 1) & (count >= axis)
        kinds = [axis_is(files, axis, pattern) for pattern in (_SPECTRAL, _TEMPORAL, _OTHER)]
        is_spatial = ~np.logical_or.reduce(kinds) & (axis <= 2)
        spectral += is_long & kinds[0]
        temporal += is_long & kinds[1]
        spatial += is_long & is_spatial
        other += is_long & ~(kinds[0] | kinds[1] | is_spatial)
    axes = spatial + spectral + temporal + other
    return _named(
        {
            "im": (axes == 2) & (spatial == 2),
            "sp": (axes == 1) & (spectral == 1),
            "ts": (axes == 1) & (temporal == 1),
            "ds": (axes == 2) & (spectral == 1) & (temporal == 1),
            "sc": (spectral > 0) & (spatial > 0),
            "mo": (axes == 3) & (spatial == 2) & (temporal == 1),
            "cu": axes > 2,
        }
    )


def _pixel_to_plane(files: Files, units: list[Array]) -> Array:
    """The matrix from pixels to degrees: CD, or CDELT with PC, or with the older CROTA."""
    steps = [files.number(f"CDELT{axis}") for axis in (1, 2)]
    angle = np.where(files.has("CROTA"), files.number("CROTA"), files.number("CROTA2"))
    angle = np.radians(np.nan_to_num(angle))
    sine, cosine = np.sin(angle), np.cos(angle)
    matrix = np.array([steps[0] * cosine, -steps[1] * sine, steps[0] * sine, steps[1] * cosine])
    for stem, default, scales in (("CD", (0, 0, 0, 0), (1, 1)), ("PC", (1, 0, 0, 1), steps)):
        given = np.array([files.number(stem + element) for element in PLANE])
        if (is_given := ~np.isnan(given).all(axis=0)).any():
            whole = np.where(np.isnan(given), np.array(default)[:, None], given)
            scaled = [element * scales[index // 2] for index, element in enumerate(whole)]
            matrix = np.where(is_given, scaled, matrix)
    return np.asarray(matrix * np.repeat(units, 2, axis=0))


def _corners(files: Files, matrix: Array, centre: list[Array]) -> tuple[Array, Array]:
    """The longitudes and latitudes of the outer corners, through the TAN projection."""
    edges = []
    for axis, outer in ((1, [0, 1, 0, 1]), (2, [0, 0, 1, 1])):
        edges.append(
            0.5 + np.outer(outer, files.number(f"NAXIS{axis}")) - files.number(f"CRPIX{axis}")
        )
    x, y = (np.radians(row[0] * edges[0] + row[1] * edges[1]) for row in (matrix[:2], matrix[2:]))
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    ahead = cosine - y * sine
    longitudes = centre[0] + np.degrees(np.arctan2(x, ahead))
    return longitudes, np.degrees(np.arctan2(sine + y * cosine, np.sqrt(x * x + ahead * ahead)))


def field_of_view(files: Files) -> dict[str, Any]:
    is_plain = axis_is(files, 1, SOLAR_X) & axis_is(files, 2, _SOLAR_Y)
    is_plain &= np.nan_to_num(files.number("LONPOLE"), nan=180) == 180
    units = [
        np.where(
            is_plain,
            files.measures(f"CUNIT{axis}", lambda unit: _DEGREES.get(unit.lower())),
            np.nan,
        )
        for axis in (1, 2)
    ]
    matrix = _pixel_to_plane(files, units)
    centre = [files.number(f"CRVAL{axis}") * units[axis - 1] for axis in (1, 2)]
    frames = {"celestial": axis_is(files, 1, _CELESTIAL), "body": axis_is(files, 1, _BODY)}
    columns = {
        "spatial_frame_type": _named(frames, "none"),
        "spatial_coordinate_description": files.words("WCSNAME"),
    }
    for axis, corners in enumerate(_corners(files, matrix, centre), 1):
        step = np.abs(files.number(f"CDELT{axis}")) * units[axis - 1]
        columns |= {f"c{axis}min": corners.min(axis=0), f"c{axis}max": corners.max(axis=0)}
        columns |= {f"c{axis}_resol_min": step, f"c{axis}_resol_max": step}
    return columns
