"""On-board time: time codes, clock strings, packets and SPICE clock kernels."""

from solofast.obt._cuc import cuc_to_seconds, decode_cuc
from solofast.obt._seconds import join, split

__all__ = ["cuc_to_seconds", "decode_cuc", "join", "split"]
