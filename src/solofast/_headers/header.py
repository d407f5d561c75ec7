"""One header, as a read-only mapping."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from solofast._headers.options import normal_keyword
from solofast._wording import printable

Value: TypeAlias = bool | int | float | complex | str | None

COMMENTARY = ("COMMENT", "HISTORY")
NAMELESS = ("", "CONTINUE")


class Card(NamedTuple):
    """One keyword. A string that goes on over CONTINUE cards is one Card."""

    keyword: str
    value: Value
    comment: str
    image: str
    """The text as stored, a line for each 80 columns, without trailing blanks."""


class _Keywords(Mapping[str, Any]):
    """A mapping that finds a keyword in any case."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self._entries = entries

    def __getitem__(self, key: str) -> Any:
        if key in self._entries:
            return self._entries[key]
        if isinstance(key, str) and (normal := normal_keyword(key)) in self._entries:
            return self._entries[normal]
        raise KeyError(key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


class Header(_Keywords):
    """Keywords and their values, in file order and in any case. `read_header` makes one.

    A repeated keyword has its first value, an undefined one None, and COMMENT and HISTORY their
    lines joined by newlines.
    """

    def __init__(
        self, cards: Iterable[Card], *, hdu: int | None = None, warning: str | None = None
    ) -> None:
        self._cards = tuple(cards)
        self._hdu = hdu
        self._warning = warning
        self._first: dict[str, Card] = {}
        for card in self._cards:
            if card.keyword not in NAMELESS:
                self._first.setdefault(card.keyword, card)
        values = {keyword: card.value for keyword, card in self._first.items()}
        for keyword in values.keys() & COMMENTARY:
            lines = (str(card.value) for card in self._cards if card.keyword == keyword)
            values[keyword] = "\n".join(lines)
        super().__init__(values)

    @property
    def cards(self) -> tuple[Card, ...]:
        """Every card before END, repeated and blank ones included."""
        return self._cards

    @property
    def comments(self) -> Mapping[str, str]:
        """The comment of each keyword."""
        return _Keywords({keyword: card.comment for keyword, card in self._first.items()})

    @property
    def hdu(self) -> int | None:
        """The index of the HDU that this header came from."""
        return self._hdu

    @property
    def warning(self) -> str | None:
        """What was odd, as in the `warning` column of a scan."""
        return self._warning

    def to_astropy(self) -> Any:
        """An `astropy.io.fits.Header` with the same cards, odd ones rewritten in standard form."""
        from solofast._headers.to_astropy import to_astropy

        return to_astropy(self._cards)

    def __repr__(self) -> str:
        return "\n".join(
            printable(line, "\t") for card in self._cards for line in card.image.split("\n")
        )
