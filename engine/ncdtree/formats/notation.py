"""What a file says besides its notes. No encoding looks at it, so none of it changes a distance.

Times are quarter notes from the start of the piece, as it is played.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ncdtree.arrays import Ints
from ncdtree.words import as_label, shortened

_LONGEST_TEXT = 200  # letters
_LIFE = re.compile(r"\s*\(([^()]*\d{4}[^()]*)\)$")


class Header(NamedTuple):
    """The file's own words, or none. Dates are as it writes them, such as `1810/03/01-1849/10/17`."""

    title: str = ""
    composer: str = ""
    composer_dates: str = ""
    composed: str = ""
    published: str = ""
    instruments: str = ""  # their families, which `instruments.py` makes out

    def said(self) -> dict[str, str]:
        """Return the fields that are not empty."""
        return {name: text for name, text in self._asdict().items() if text}


class Metre(NamedTuple):
    """A time signature, such as 6 and 8. A breve is the unit 1/2."""

    beats: int
    unit: int | Fraction

    def __str__(self) -> str:
        return f"{self.beats}/{self.unit}"

    def quarters(self) -> Fraction:
        """Return the length of a full bar."""
        return Fraction(4 * self.beats, self.unit)


class Key(NamedTuple):
    """A key signature, at the pitch that sounds. Flats count as negative sharps."""

    sharps: int
    mode: str = ""  # such as major or dorian, if the file names it


class PlayedBar(NamedTuple):
    """A bar, or the part of one that lies on one side of a repeat sign."""

    start: Fraction
    number: str  # as printed. Where the file prints none, bars are counted, and an upbeat is bar 0
    offset: Fraction  # quarter notes from the bar's first beat: 3 for an upbeat of a quarter note in 4/4
    turn: int  # 1 when it is first played, 2 the next time
    movement: int  # from 1


class Notation(NamedTuple):
    """Names, keys and spellings have an entry for each track. MIDI has no bars and no spellings."""

    header: Header = Header()
    track_names: Sequence[str] = ()
    metres: Sequence[tuple[Fraction, Metre | None]] = ()  # each from its time on; None is free rhythm
    keys: Sequence[Sequence[tuple[Fraction, Key]]] = ()
    bars: Sequence[PlayedBar] = ()
    spellings: Sequence[Ints] = ()  # each note's fifths above C: F sharp is 6, and G flat is -6
    prints_numbers: bool = False  # of some bars at least


def name_and_dates(composer: str) -> tuple[str, str]:
    """Part words such as `Clara Schumann (1819-1896)`, for the formats that have no field for dates."""
    life = _LIFE.search(composer)
    return _LIFE.sub("", composer), life[1] if life else ""


def one_line(text: str | None) -> str:
    """Return a file's words as one short line that can be printed and stored."""
    return shortened(as_label(" ".join((text or "").split())), _LONGEST_TEXT)
