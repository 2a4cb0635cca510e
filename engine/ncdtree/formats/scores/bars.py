"""A score as it is written, whatever its format. Times are quarter notes from the start of the bar."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_SHARPS = "fcgdaeb"
_MARKS = {"pppp": 10, "ppp": 16, "pp": 33, "p": 49, "mp": 64, "mf": 80, "f": 96, "ff": 112, "fff": 126, "ffff": 127}
USUAL_VELOCITY = _MARKS["mf"]

LimitWarnings = dict[str, str]  # by the name of a limit, the warning about the first place that exceeds it


class Note(NamedTuple):
    """A note head, at the pitch that sounds."""

    staff: int
    start: Fraction
    length: Fraction
    pitch: int
    tied_on: bool = False  # to a later note
    tied_back: bool = False
    drum: bool = False


class Dynamic(NamedTuple):
    """A mark of loudness, which holds until the staff's next."""

    staff: int
    start: Fraction
    velocity: int


@dataclass
class Bar:
    """A bar of all the staves that keep time together."""

    length: Fraction = Fraction(0)
    notes: list[Note] = field(default_factory=list)
    tempos: dict[Fraction, float] = field(default_factory=dict)  # quarter notes a minute
    dynamics: list[Dynamic] = field(default_factory=list)
    opens_repeat: bool = False
    closes_repeat: bool = False
    times: int = 2  # that such a repeat is played
    ending: frozenset[int] = frozenset()  # the only turns on which it is played
    signs: set[str] = field(
        default_factory=set
    )  # segno and coda at its start; dacapo, dalsegno, tocoda, fine at its end
    place: str = ""  # for warnings, such as " in bar 12", if it is known


def in_bar(number: str | None) -> str:
    """Return the words by which a warning names a bar, or none if the bar has no number."""
    return f" in bar {number}" if number else ""


def velocity_of(mark: str) -> int | None:
    """Return the velocity of a mark such as `pp`. Accents such as `sf` set no level."""
    return _MARKS.get(re.sub("^s?fz?(?=p)", "", mark.strip()))


def key_signature(sharps: int) -> dict[str, int]:
    """Return the semitones by which a key alters each step. Flats count as negative sharps."""
    return {step: (sharps - place + 6) // 7 for place, step in enumerate(_SHARPS)}


def pitch_of(step: str, octave: int, alter: int) -> int:
    """Return a MIDI note number. Middle C is in octave 4."""
    return 12 * (octave + 1) + STEPS[step] + alter


def turns_of(text: str) -> frozenset[int]:
    """Return the turns that an ending's label names, as in `1`, `1, 2.` or `1-3`."""
    spans = re.findall(r"(\d{1,2})(?:\s*[-–]\s*(\d{1,2}))?", text)
    return frozenset(turn for first, last in spans for turn in range(int(first), int(last or first) + 1))


def check_turns(text: str, place: str, limits: LimitWarnings) -> None:
    """Warn if an ending's label has a number that `turns_of` cuts in two."""
    if found := re.search(r"\d{3,}", text):
        limits.setdefault(
            "ending",
            f"an ending{place} has the number {found[0]}, and the limit is 2 digits, "
            "so it was read as several numbers of up to 2 digits",
        )
