"""On-board time: time codes, clock strings, packets and SPICE clock kernels."""

from solofast.obt._clock import Clock
from solofast.obt._cuc import PField, cuc_to_seconds, decode_cuc, decode_pfield
from solofast.obt._packets import read_packets
from solofast.obt._seconds import join, split
from solofast.obt._text import format, parse

__all__ = [
    "Clock",
    "PField",
    "cuc_to_seconds",
    "decode_cuc",
    "decode_pfield",
    "format",
    "join",
    "parse",
    "read_packets",
    "split",
]
