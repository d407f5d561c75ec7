"""FITS checksums: compute, verify and write CHECKSUM and DATASUM."""

from solofast.checksum._sum import decode, encode, ones_complement
from solofast.checksum._update import update
from solofast.checksum._verify import verify

__all__ = ["decode", "encode", "ones_complement", "update", "verify"]
