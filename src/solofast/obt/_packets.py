"""The headers and times of a stream of CCSDS space packets."""

import re
from typing import TYPE_CHECKING, Literal

from solofast._bindings import clock
from solofast._bindings.source import Host
from solofast._errors import BadValueError, warn
from solofast._io.content import OneSource, open_content, read_content
from solofast._io.text_file import decode_text
from solofast._parallel import Workers
from solofast._wording import counted
from solofast.obt._cuc import whole_number

if TYPE_CHECKING:
    import pyarrow as pa

    from solofast._bindings.source import Content

_COLUMNS = ["offset", "apid", "sequence", "length", "coarse", "fine", "synced"]
_HEX_SAMPLE = 256


def _hex_digits(data: bytes) -> str:
    return re.sub(r"\s+|\b0[xX]", "", decode_text(data))


def _from_hex(content: "Content", name: str) -> "Content":
    """Hexadecimal text as bytes, and anything else as it is. No packet starts with a hex digit."""
    if not re.fullmatch("[0-9A-Fa-f]{12,}", _hex_digits(read_content(content, _HEX_SAMPLE))):
        return content
    digits = _hex_digits(read_content(content, 1 << 62))
    if odd := re.search("[^0-9A-Fa-f]", digits):
        raise BadValueError(f"{name}: {odd[0]!r} after {odd.start()} digits is not hexadecimal")
    # Half a byte at the end belongs to a cut packet.
    return memoryview(bytes.fromhex(digits[: len(digits) // 2 * 2]))


def read_packets(
    source: OneSource, *, time_offset: int = 10, errors: Literal["warn", "raise"] = "warn"
) -> "pa.Table":
    """List the packets in a stream, with the 4 + 2 byte time of each.

    Parameters
    ----------
    source
        A path, bytes or a file object: packets end to end, as they are, in gzip or as hexadecimal
        text.
    time_offset
        The byte of a packet at which its time starts.
    errors
        Where the stream is cut or garbled, ``"warn"`` returns the packets before that place and
        names it in a warning and in the table's metadata, under `stopped_at`. A stream that is
        cut or garbled from its first packet on is an error either way.

    Returns
    -------
    pyarrow.Table
        `offset` and `length` of the whole packet in bytes, `apid`, `sequence`, `coarse`, `fine`
        and `synced`. The top bit of coarse time marks a clock that is not synchronised: it is
        cleared, and `synced` is false. The last three are null where a packet has no time.
    """
    from solofast._arrow import take_table

    time_offset = whole_number(time_offset, "time_offset", 6)
    if errors not in ("warn", "raise"):
        raise BadValueError(f'errors must be "warn" or "raise", not {errors!r}')
    # On a worker, so that this thread stays free to notice Ctrl-C.
    with open_content(source) as (name, stored), Workers(1) as workers:
        ((rows, end, cause),) = workers.map(
            lambda content: clock.read_packets(Host(workers.stop), content, name, time_offset),
            [_from_hex(stored, name)],
        )
    table = take_table(rows, _COLUMNS)
    if cause is None:
        return table
    if errors == "raise" or end == 0:
        raise BadValueError(f"{name}: {cause}")
    warn(f"{name}: {cause}; the table has the {counted(table.num_rows, 'packet')} before that")
    return table.replace_schema_metadata({"stopped_at": str(end), "cause": cause})
