"""How HDUs are put together, and what their keywords say of their data."""

import re
from collections.abc import Iterator

import numpy as np

from solofast._check import documents
from solofast._check.frames import FITS_PROFILES, Headers
from solofast._check.rules import Breach, RuleGroup, apart

group = RuleGroup("structure", FITS_PROFILES, "hdu", documents.FITS)
SOLO = ("solo", "solo-draft", "eui")

_BYTES = {
    "L": 1,
    "B": 1,
    "A": 1,
    "I": 2,
    "J": 4,
    "E": 4,
    "K": 8,
    "D": 8,
    "C": 8,
    "P": 8,
    "M": 16,
    "Q": 16,
}
_SHARED_KEYWORDS = ("DATE-BEG", "OBT_BEG", "LEVEL", "INSTRUME", "BUNIT")


@group.rule("error")
def first_keyword(h: Headers) -> Iterator[Breach]:
    """An extension starts with XTENSION, which the primary header never has."""
    is_primary = h.is_stored & (h.hdu == 0)
    yield Breach(
        is_primary & h["XTENSION"].present,
        "XTENSION",
        "the primary header has XTENSION; expected none",
    )
    late = h.is_stored & ~is_primary & ~h["first"].text.is_in(["XTENSION"])
    yield Breach(late, "XTENSION", "the first keyword is {first}; expected XTENSION")


@group.rule("error")
def extension_shape(h: Headers) -> Iterator[Breach]:
    """An image extension has no heap, and a table has two axes of bytes; each has one group."""
    kind = h["XTENSION"].text
    is_image, is_table = kind.is_in(["IMAGE"]), kind.is_in(["TABLE", "BINTABLE"])
    demands = [
        (is_image, "PCOUNT", 0),
        (is_image | is_table, "GCOUNT", 1),
        (is_table, "BITPIX", 8),
        (is_table, "NAXIS", 2),
    ]
    for rows, key, expected in demands:
        wrong = rows & apart(h[key].number, np.array(expected), 0)
        yield Breach(wrong, key, f"{key} is {{{key}}}; expected {expected} in {{XTENSION}}")


def _field_width(form: str | None) -> float:
    found = re.match(r"(\d{0,18})([LXBIJKAEDCMPQ])", form or "")
    if not found:
        return np.nan
    count = int(found[1] or 1)
    return (count + 7) // 8 if found[2] == "X" else count * _BYTES[found[2]]


@group.rule("error")
def row_width(h: Headers) -> Iterator[Breach]:
    """A binary table's NAXIS1 is the sum of the widths of its columns."""
    fields = np.where(h["XTENSION"].text.is_in(["BINTABLE"]), h["TFIELDS"].number, np.nan)
    total = fields * 0
    for number in range(1, int(np.nan_to_num(fields).clip(0, 999).max(initial=0)) + 1):
        forms = h[f"TFORM{number}"].text.array.dictionary_encode(null_encoding="encode")
        widths = np.array([_field_width(form) for form in forms.dictionary.to_pylist()])
        total += np.where(fields >= number, widths[forms.indices.to_numpy()], 0)
    yield Breach(
        apart(h["NAXIS1"].number, total, 0),
        "NAXIS1",
        "NAXIS1 is {NAXIS1}; the columns take {total} bytes",
        total=total,
    )


@group.rule("error", document=documents.DRAFT, profiles=SOLO)
def extend(h: Headers) -> Iterator[Breach]:
    """EXTEND is T in a file that has extensions."""
    wrong = (h.hdu == 0) & h.has_more_hdus & h["EXTEND"].present & ~h["EXTEND"].is_true
    yield Breach(wrong, "EXTEND", "EXTEND is {EXTEND}; expected T, as extensions follow")


@group.rule("info", document=documents.DRAFT, profiles=SOLO)
def image_extension(h: Headers) -> Iterator[Breach]:
    """An image extension repeats the keywords of the main header."""
    # The standard's distortion tables are images only in form.
    is_image = h.is_observation & ~h.is_main & ~h["EXTNAME"].text.is_in(["WCSDVARR"])
    lacking = np.array([~h[key].present & h[key].present[h.main_row] for key in _SHARED_KEYWORDS])
    first = np.array(_SHARED_KEYWORDS)[lacking.argmax(axis=0)]
    message = "the extension lacks {lost}; expected the keywords of the main header"
    yield Breach(is_image & lacking.any(axis=0), None, message, lost=first)


@group.rule("error", target="observation")
def blank_for_reals(h: Headers) -> Iterator[Breach]:
    """BLANK is only for integer data; real data mark missing pixels with NaN."""
    wrong = h["BLANK"].present & (h["BITPIX"].number < 0) & (h["NAXIS"].number > 0)
    yield Breach(wrong, "BLANK", "BLANK is {BLANK} with BITPIX {BITPIX}; expected no BLANK")


@group.rule("warning", document=documents.DRAFT, target="observation", profiles=SOLO)
def blank_in_range(h: Headers) -> Iterator[Breach]:
    """The physical value of BLANK lies outside DATAMIN to DATAMAX."""
    blank, scale, zero, low, high = h.numbers("BLANK", "BSCALE", "BZERO", "DATAMIN", "DATAMAX")
    physical = blank * np.nan_to_num(scale, nan=1) + np.nan_to_num(zero)
    wrong = (physical >= low) & (physical <= high) & (h["NAXIS"].number > 0)
    yield Breach(
        wrong,
        "BLANK",
        "BLANK stands for {physical}; expected a value outside {DATAMIN} to {DATAMAX}",
        physical=physical,
    )


@group.rule("error", document=documents.DERIVED, target="observation")
def ranges(h: Headers) -> Iterator[Breach]:
    """DATAMIN is at most DATAMAX, and WAVEMIN at most WAVEMAX."""
    for low, high in (("DATAMIN", "DATAMAX"), ("WAVEMIN", "WAVEMAX")):
        yield Breach(
            h[low].number > h[high].number,
            low,
            f"{low} is {{{low}}}; expected at most {high}, {{{high}}}",
        )


@group.rule("error", document=documents.DRAFT, target="observation", profiles=SOLO)
def binning(h: Headers) -> Iterator[Breach]:
    """NBIN is the product of the NBINn."""
    keys = [f"NBIN{axis}" for axis in range(1, 5)]
    product = np.prod(np.nan_to_num(h.numbers(*keys), nan=1), axis=0)
    wrong = h.has_any(keys) & apart(h["NBIN"].number, product, 0)
    yield Breach(wrong, "NBIN", "NBIN is {NBIN}; the NBINn multiply to {product}", product=product)


@group.rule("info", document=documents.DERIVED, target="observation", profiles=SOLO)
def window_size(h: Headers) -> Iterator[Breach]:
    """NAXISn times NBINn is the number of detector pixels from PXBEGn to PXENDn."""
    for axis in (1, 2):
        size, binned, first, last = h.numbers(
            *(f"{key}{axis}" for key in ("NAXIS", "NBIN", "PXBEG", "PXEND"))
        )
        window = np.abs(last - first) + 1
        wrong = (h["NAXIS"].number == 2) & apart(size * binned, window, 0)
        message = (
            f"NAXIS{axis} x NBIN{axis} is {{pixels}}; PXBEG{axis} to PXEND{axis} span {{window}}"
        )
        yield Breach(wrong, f"NAXIS{axis}", message, pixels=size * binned, window=window)
