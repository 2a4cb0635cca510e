"""A score as it is written, whatever its format. Times run from the start of the bar."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from ncdtree.formats.notation import Key, Metre

_MARKS = {"pppp": 10, "ppp": 16, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 126, "ffff": 127}
_MARK_AND_WORDS = re.compile(r"\s*([pmf]+),?\s+(?!(?i:major|minor|dur|moll|sharp)\b)(?:e\s+)?[^\W\d]{3}")
USUAL_VELOCITY = _MARKS["mf"]
MOST_DOTS = 8
AT_END = 1 << 62  # the time of a sign on the right bar line, however long the bar turns out

Time = int | Fraction  # of which `Movement.quarter` make a quarter note
Warnings = dict[str, str]  # by a kind of fault, the warning about the first place that has it
SignKind = Literal[
    "repeat start",
    "repeat end",
    "ending start",
    "ending stop",
    "segno",
    "coda",
    "da capo",
    "dal segno",
    "to coda",
    "fine",
]


class Note(NamedTuple):
    """A note head, at the pitch that sounds."""

    staff: int
    start: Time
    length: Time
    pitch: int
    spelling: int
    tied_on: bool = False  # to a later note
    tied_back: bool = False
    drum: bool = False
    turns: frozenset[int] = frozenset()  # the only times through its bar on which it is played, or none for all
    is_small: bool = False  # of the size of a cue


class Rest(NamedTuple):
    """A rest that is printed at full size."""

    staff: int
    start: Time
    length: Time


class Dynamic(NamedTuple):
    """A mark of loudness, which holds until the staff's next."""

    staff: int
    start: Time
    velocity: int


class KeyChange(NamedTuple):
    """A key signature inside a bar."""

    staff: int
    start: Time
    key: Key


class Sign(NamedTuple):
    """A mark that bears on the order of playing."""

    kind: SignKind
    time: Time = 0
    name: str = ""  # of a segno or a coda, or of the one that a jump leads to
    turns: frozenset[int] = frozenset()  # of an ending; or the only times through its bar on which a jump is taken
    times: int = 2  # that a repeat is played
    after_jump: bool = False  # a repeat is taken after a jump too


@dataclass
class Bar:
    """A bar of all the staves that keep time together. A reader may give repeats and endings as signs instead."""

    length: Time = 0
    notes: list[Note] = field(default_factory=list)
    rests: list[Rest] = field(default_factory=list)  # from the readers that give small notes
    tempos: dict[Time, float] = field(default_factory=dict)  # quarter notes a minute
    dynamics: list[Dynamic] = field(default_factory=list)

    number: str = ""  # as printed, if it is
    count: int = 1  # of the bars that it stands for, as a long rest does
    offset: Time = 0  # from the first beat, if it is an upbeat or the rest of a bar
    metre: Metre | None = None
    keys: Mapping[int, Key] = field(default_factory=dict)  # by staff, as the bar begins
    key_changes: list[KeyChange] = field(default_factory=list)
    is_irregular: bool = False  # the file says that it need not fit its metre
    ends_double: bool = False  # with a double bar line

    opens_repeat: bool = False
    is_opening_understood: bool = False  # from a double bar line, with no repeat sign
    closes_repeat: bool = False
    times: int = 2  # that such a repeat is played
    after_jump: bool = False
    ending: frozenset[int] = frozenset()  # the only turns on which it is played
    signs: list[Sign] = field(default_factory=list)
    section: str = ""

    warnings: Warnings = field(default_factory=dict)  # each to follow the bar's name, once it has a number


class Line(NamedTuple):
    """Bars that follow each other: a whole score, or a voice or a part that has bar lines of its own."""

    bars: list[Bar]
    order: Iterable[str] | None = None  # of the sections, if the file states it. Jumps are then part of that order
    takes_repeats: bool = True  # or else they are part of that order too, or written out


class Staff(NamedTuple):
    """A staff, which becomes a track."""

    name: str = ""
    is_tablature: bool = False
    together: Collection[int] = ()  # the staves of its instrument, from the readers that give small notes


class Movement(NamedTuple):
    """Lines that begin together."""

    lines: Sequence[Line]
    staves: Mapping[int, Staff]
    name: str = ""  # for warnings, such as "tune 3", if the file may hold several
    quarter: int = 1  # a reader may count in whole numbers, which is quicker


def in_bar(number: str | None, movement: str = "") -> str:
    """Return the words by which a warning names a bar, as far as it is known."""
    known = " of ".join(filter(None, [number and f"bar {number}", movement]))
    return known and f" in {known}"


def velocity_of(mark: str) -> int | None:
    """Return the velocity of a mark such as `pp`, `p dolce` or `più f`. Accents such as `sf` set no level."""
    words = (re.sub("^s?fz?(?=p)", "", word) for word in re.split(r"[\s,()\[\]]+", mark))
    return next((_MARKS[word] for word in words if word in _MARKS), None)


def velocity_in_words(text: str) -> int | None:
    """Return the velocity of free text such as `p dolce`. A lone letter may be a finger, and `f minor` is a key."""
    found = _MARK_AND_WORDS.match(text)
    return velocity_of(found[1]) if found else None


def dotted(length: Fraction, dots: int) -> Fraction:
    """Return the length of a note value with its dots."""
    return length * (2 - Fraction(1, 1 << min(dots, MOST_DOTS))) if dots > 0 else length


def too_many_dots(dots: int, place: str) -> str:
    """Return the warning for more dots than `dotted` takes."""
    return f"a note value{place} has {dots:,} dots, and the limit is {MOST_DOTS}, so it was read with {MOST_DOTS}"


def turns_of(text: str) -> frozenset[int]:
    """Return the turns that an ending's label names, as in `1`, `1, 2.` or `1-3`."""
    spans = re.findall(r"(\d{1,2})(?:\s*[-–]\s*(\d{1,2}))?", text)
    return frozenset(turn for first, last in spans for turn in range(int(first), int(last or first) + 1))


def check_turns(text: str, place: str, warnings: Warnings) -> None:
    """Warn if an ending's label has a number that `turns_of` cuts in two."""
    if found := re.search(r"\d{3,}", text):
        warnings.setdefault(
            "ending",
            f"an ending{place} has the number {found[0]}, and the limit is 2 digits, "
            "so it was read as several numbers of up to 2 digits",
        )
