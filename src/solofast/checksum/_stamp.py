"""Writes CHECKSUM and DATASUM into one file so that no failure can lose its content."""

import os
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import BinaryIO, NamedTuple

from solofast._io.atomic import replacing
from solofast.checksum._sum import ALL_ONES, encode, ones_complement

_CARD = 80
_BLOCK = 2880
_BLANK_CARD = b" " * _CARD
_COPY_STEP = 1 << 20


class HduSums(NamedTuple):
    offset: int
    header_size: int
    card_count: int
    checksum_card: int | None
    datasum_card: int | None
    data_sum: int
    checksum: str
    datasum: str
    warning: str

    @property
    def is_current(self) -> bool:
        return self.checksum == self.datasum == "ok"


class Edit(NamedTuple):
    offset: int
    old: bytes
    new: bytes


def _card(keyword: str, value: str, subject: str) -> bytes:
    quoted = f"'{value:<8}'"
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return f"{keyword:<8}= {quoted:<20} / {subject} checksum updated {now}".ljust(_CARD).encode()


def _make_room(cards: list[bytes], end: int, count: int) -> int:
    """Free `count` cards before END, which is at index `end`, and return the first one's index."""
    spare = len(cards) - end - 1
    # Blank cards before END are room that the writer kept for this (FITS 4.0, 4.4.2.4).
    reused = max(0, count - spare)
    if cards[end - reused : end] != [_BLANK_CARD] * reused:
        reused = 0
        cards += [_BLANK_CARD] * (_BLOCK // _CARD)
    cards[end + count - reused] = cards[end]
    return end - reused


def plan_edit(descriptor: int, hdu: HduSums) -> Edit:
    old = os.pread(descriptor, hdu.header_size, hdu.offset)
    padded = old.ljust(hdu.header_size)
    cards = [padded[at : at + _CARD] for at in range(0, len(padded), _CARD)]
    absent = (hdu.checksum_card is None) + (hdu.datasum_card is None)
    free = _make_room(cards, hdu.card_count, absent)
    checksum_at = free if hdu.checksum_card is None else hdu.checksum_card
    datasum_at = free + absent - 1 if hdu.datasum_card is None else hdu.datasum_card
    if hdu.datasum != "ok":
        cards[datasum_at] = _card("DATASUM", str(hdu.data_sum), "data unit")
    cards[checksum_at] = zeroed = _card("CHECKSUM", "0" * 16, "HDU")
    total = ones_complement(b"".join(cards), hdu.data_sum)
    cards[checksum_at] = zeroed.replace(b"0" * 16, encode(total ^ ALL_ONES).encode())
    return Edit(hdu.offset, old, b"".join(cards))


def fits_in_place(edits: Sequence[Edit]) -> bool:
    return all(len(edit.old) == len(edit.new) for edit in edits)


def write_in_place(descriptor: int, edits: Sequence[Edit]) -> None:
    for offset, old, new in edits:
        # Last card first: the new END is there before the old one goes, so the header is valid
        # after every step.
        for at in reversed(range(0, len(new), _CARD)):
            card = new[at : at + _CARD]
            if card != old[at : at + _CARD] and os.pwrite(descriptor, card, offset + at) != _CARD:
                raise OSError("the disk took only part of a card")


def _copy(descriptor: int, start: int, end: int, target: BinaryIO, stop: bytearray) -> None:
    while start < end:
        if stop[0]:
            raise InterruptedError("stopped")
        data = os.pread(descriptor, min(_COPY_STEP, end - start), start)
        if not data:
            raise OSError("the file shrank while it was copied")
        start += target.write(data)


def write_anew(path: str, descriptor: int, edits: Sequence[Edit], stop: bytearray) -> None:
    before = os.fstat(descriptor)
    with replacing(path) as target:
        position = 0
        for offset, old, new in edits:
            _copy(descriptor, position, offset, target, stop)
            target.write(new)
            position = offset + len(old)
        _copy(descriptor, position, before.st_size, target, stop)
        if has_changed(descriptor, before):
            raise OSError("another program changed the file meanwhile")


def has_changed(descriptor: int, before: os.stat_result) -> bool:
    now = os.fstat(descriptor)
    return (now.st_size, now.st_mtime_ns) != (before.st_size, before.st_mtime_ns)
