"""Headers saved as text."""

import gzip

import pytest
from fits_files import fixed

import solofast as sf

LINES = [
    fixed("SIMPLE", "T"),
    fixed("BITPIX", 16),
    fixed("NAXIS", 1),
    fixed("NAXIS1", 768),
    "CREATOR = 'ab&'",
    "CONTINUE  'cd' / c",
    "",
    "HISTORY one",
]
EXPECTED = {
    "SIMPLE": True,
    "BITPIX": 16,
    "NAXIS": 1,
    "NAXIS1": 768,
    "CREATOR": "abcd",
    "HISTORY": "one",
}
TEXT = "\n".join(LINES)
SAVED = {
    "no END": TEXT,
    "END": TEXT + "\nEND\n\n",
    "padded": "\n".join(line.ljust(80) for line in LINES),
    "padded to 79": "\n".join(line.ljust(79) for line in LINES),
    "overpadded": "\n".join(line.ljust(132) for line in LINES),
    "CRLF": TEXT.replace("\n", "\r\n") + "\r\n",
    "CR": TEXT.replace("\n", "\r"),
    "BOM": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 BE without a mark": TEXT.encode("utf-16-be"),
    "gzip": gzip.compress(TEXT.encode()),
    "title": "\n# HDU 0 in a.fits:\n" + TEXT,
    "indented": "\n".join("  " + line for line in LINES),
    "a lost line break": TEXT.replace(LINES[2] + "\n", LINES[2].ljust(80)),
}


@pytest.mark.parametrize("saved", SAVED)
def test_however_it_was_saved(write, simd, saved):
    path = write("a.header", SAVED[saved])
    assert dict(sf.read_header(path)) == EXPECTED
    (row,) = sf.scan(path, ["*"], hdu="all").to_pylist()
    assert row == {"path": str(path), "hdu": 0, **EXPECTED, "error": None, "warning": None}


def test_a_long_line_loses_nothing(write):
    path = write("a.hdr", f"{TEXT}\nLONG    = '{'x' * 200}' / why")
    assert sf.scan(path, "LONG")["LONG"].to_pylist() == ["x" * 200]
    assert sf.read_header(path).comments["LONG"] == "why"


@pytest.mark.parametrize("between", ["\nEND\n", "\n\n# HDU 1 in a.fits:\n", "\n====> xtension 1\n"])
def test_several_headers(write, between):
    path = write("a.hdr", f"{TEXT}{between}XTENSION= 'IMAGE'\nEXTNAME = 'B'\nBITPIX  = 8")
    assert sf.scan(path, "BITPIX", hdu="all")["BITPIX"].to_pylist() == [16, 8]
    assert sf.read_header(path, "b")["BITPIX"] == 8


def test_a_dump_has_nothing_to_verify_or_stamp(write):
    path = write("a.header", TEXT)
    for table in (sf.checksum.verify(path), sf.checksum.update(path)):
        (row,) = table.to_pylist()
        assert (row["checksum"], row["error"]) == (None, None)
        assert "header dump" in row["warning"]
    assert path.read_text() == TEXT


@pytest.mark.parametrize("first", ["OBJECT  = ", "OBJECT  ="])
def test_a_first_card_without_a_value(first):
    assert dict(sf.read_header(first.encode())) == {"OBJECT": None}
    assert dict(sf.read_header(f"{first}\nA       = 1".encode())) == {"OBJECT": None, "A": 1}


@pytest.mark.parametrize("text", [b"COMMENT ", b"HISTORY  \nwords", b"HIERARCH \n"])
def test_text_that_yields_no_card(text):
    with pytest.raises(sf.SolofastError, match="does not start with a header card"):
        sf.read_header(text)
