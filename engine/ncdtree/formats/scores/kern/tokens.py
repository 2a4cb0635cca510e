"""One cell of a **kern spine. Its signs may come in any order, and most only say how to draw it."""

import functools
import re
from fractions import Fraction
from typing import NamedTuple

from ncdtree.formats.notation import Metre
from ncdtree.formats.scores.bars import dotted
from ncdtree.formats.scores.left_out import Omission
from ncdtree.formats.scores.pitches import drum_on, line_of, pitch_of, spelling_of

_VALUE = re.compile(r"(\d{1,30})(?:%(\d{1,30}))?")
_LETTER = re.compile("[A-Ga-g]")
_TREMOLO = re.compile(r"@+\d+@+")  # the value of its strokes
_METRE = re.compile(r"\*M(\d{1,4}(?:\+\d{1,4})*)/(\d{1,4})(?:%(\d{1,4}))?")


class KernNote(NamedTuple):
    """A note, alone or in a chord."""

    length: Fraction | None  # quarter notes, if it has a value
    pitch: int
    spelling: int
    tied_on: bool
    tied_back: bool
    drum: int  # its pitch if it is a drum
    is_unpitched: bool


class Event(NamedTuple):
    """A note, a chord or a rest. A chord lasts as long as its first note."""

    length: Fraction | None
    heads: tuple[KernNote, ...]
    dots: int


@functools.lru_cache(1 << 16)
def event_of(token: str) -> Event | None:
    """Return what a token plays, or None if it takes no time: a grace note, or nothing at all."""
    parts = [part for part in _TREMOLO.sub("", token).split() if "q" not in part and "Q" not in part]
    lengths = [_length(part) for part in parts]
    first = next((length for length in lengths if length is not None), None)
    heads = [_head(part, length or first) for part, length in zip(parts, lengths, strict=True) if "r" not in part]
    if first is None and (len(parts) < len(token.split()) or not any(heads)):
        return None
    return Event(first, tuple(filter(None, heads)), max(part.count(".") for part in parts))


@functools.lru_cache(1 << 16)
def omissions_in(token: str) -> tuple[Omission, ...]:
    """Return the cause for each note of a token that `event_of` leaves out."""
    event = event_of(token)
    causes = list[Omission]()
    for part in _TREMOLO.sub("", token).split():
        has_pitch = bool(_LETTER.search(part))
        if "r" in part:
            if has_pitch and event and event.heads:  # alone, it is a rest on that line
                causes.append(Omission.HARMONIC)
        elif has_pitch and (not event or "q" in part.lower()):
            causes.append(Omission.GRACE)
        elif not has_pitch and _VALUE.search(part):
            causes.append(Omission.NO_PITCH)
    return tuple(causes)


def count_notes(token: str) -> int:
    """Return how many notes a cell has, in **kern or a notation that spells pitches with letters too."""
    return sum("r" not in part and bool(_LETTER.search(part)) for part in token.split())


def _wholes(digits: str, times: str | None) -> Fraction:
    """4 is a quarter note, 0 a breve, 00 a long, and 3%2 is two thirds of a whole note."""
    return Fraction(int(times or 1) or 1, int(digits)) if int(digits) else Fraction(1 << len(digits))


def _length(part: str) -> Fraction | None:
    found = _VALUE.search(part)
    return dotted(4 * _wholes(*found.groups()), part.count(".")) if found else None


def _head(part: str, length: Fraction | None) -> KernNote | None:
    letter = _LETTER.search(part)
    if not letter:
        return None
    step = letter[0].lower()
    alter = part.count("#") - part.count("-")
    octave = 3 + part.count(step) if letter[0].islower() else 4 - part.count(letter[0])
    tied_on, tied_back = "[" in part or "_" in part, "]" in part or "_" in part
    pitch = pitch_of(step, octave, alter)
    drum = drum_on(line_of(step, octave))
    return KernNote(length, pitch, spelling_of(step, alter), tied_on, tied_back, drum, "R" in part)


def metre_of(token: str) -> Metre | None:
    """Return the metre of a token such as *M3/4, or None for a free one."""
    found = _METRE.match(token)
    return found and Metre(sum(map(int, found[1].split("+"))), 1 / _wholes(found[2], found[3]))
