"""What a piece's times mean: a score's bars, beats that can be counted into bars, beats alone, or a player's seconds.

Every place that is cited or drawn goes by this, so that no bar is named that the music does not have.
"""

import re
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, distinct_values
from ncdtree.errors import InputError
from ncdtree.formats.metre_finding import clear_metre
from ncdtree.formats.notation import Metre
from ncdtree.formats.notes import Piece

KindOfBars = Literal["printed", "counted", "from metres", "given", "from the notes"]

_GRID, _ON_GRID, _MOSTLY = 24, 0.125, 0.8  # to a quarter note; of one step of it; of the onsets
_STEPS, _TO_A_CLICK = np.array([1, 2, 3, 4]), 0.4  # to a quarter note; the mean cosine of the onsets' places in one
_DIGITS = re.compile(r"\d{1,9}")
_ROUNDING = 1e-9  # quarter notes


class Barring(NamedTuple):
    """What a user says of a piece whose file has no metre."""

    metre: Metre
    upbeat: Fraction = Fraction(0)  # quarter notes from the first note to the first bar line


class Timing(NamedTuple):
    """Where a piece has no `bars`, it is cited by its notes or, if it `is_played`, by its seconds."""

    bars: KindOfBars | None
    is_played: bool
    metres: list[tuple[Fraction, Metre | None]]  # each from its time on; bar 1 begins with the first


def barring_of(metre: str | None, upbeat: str | None) -> Barring | None:
    """Read words such as `6/8` and `1/8`."""
    if not metre:
        if upbeat:
            raise InputError(f"an upbeat of {upbeat} needs a metre too")
        return None
    found = re.fullmatch(r"([1-9]\d?)/(1|2|4|8|16|32)", metre.strip())
    if not found:
        raise InputError(f"a metre is written as 6/8 is, and not as {metre!r}")
    barring = Barring(Metre(int(found[1]), int(found[2])))
    if not upbeat or upbeat.strip() == "0":
        return barring
    length = 4 * Fraction(upbeat) if re.fullmatch(r"\d\d?/[1-9]\d?", upbeat.strip()) else barring.metre.quarters()
    if length >= barring.metre.quarters():
        raise InputError(f"an upbeat is a note value below a bar of {metre}, such as 1/8, and not {upbeat!r}")
    return barring._replace(upbeat=length)


def ticks_per_quarter(piece: Piece) -> float:
    """A file that counts in frames is taken to have two quarter notes a second."""
    return float(piece.ticks_per_beat or (piece.ticks_per_second or Fraction(2)) / 2)


def timing_of(piece: Piece, given: Barring | None = None) -> Timing:
    """A score's own bars come first, and then what is `given`, the file's metres, and what the notes clearly show."""
    notation = piece.notation
    stated = dict[Fraction, Metre | None](notation.metres)
    if notation.bars:
        return Timing(
            "printed" if notation.prints_numbers else "counted", False, _changes({Fraction(0): None} | stated)
        )
    tracks = piece.without_drums() or piece.tracks
    starts = np.concatenate([track.start for track in tracks])
    ticks = distinct_values(starts)
    if not piece.ticks_per_beat or not _keeps_to_its_beats(ticks / piece.ticks_per_beat):
        return Timing(None, True, [])
    first = Fraction(int(ticks[0]), piece.ticks_per_beat)
    if given:
        return Timing("given", False, [(first + given.upbeat, given.metre)])
    if stated and min(stated) <= first:
        return Timing("from metres", False, _changes({Fraction(0): stated[min(stated)]} | stated))
    loudest = np.zeros(len(ticks), int)
    np.maximum.at(loudest, ticks.searchsorted(starts), np.concatenate([track.velocity for track in tracks]))
    found = clear_metre((ticks - ticks[0]) / piece.ticks_per_beat, loudest)
    return Timing("from the notes", False, [(first + found[1], found[0])]) if found else Timing(None, False, [])


def _changes(metres: dict[Fraction, Metre | None]) -> list[tuple[Fraction, Metre | None]]:
    return [next(run) for _, run in groupby(metres.items(), itemgetter(1))]


def is_on_a_grid(quarters: Floats) -> bool:
    """Tell whether some onsets are as exact as a score's."""
    steps = quarters * _GRID
    return bool(np.mean(np.abs(steps - np.round(steps)) <= _ON_GRID) >= _MOSTLY)


def _keeps_to_its_beats(quarters: Floats) -> bool:
    """So does a part that was played to a click. A free performance falls anywhere in the beats of its file."""
    return any(is_on_a_grid(quarters * tuplet / 6) for tuplet in (6, 5, 7)) or bool(
        np.cos(2 * np.pi * np.outer(_STEPS, quarters)).mean(axis=1).max() >= _TO_A_CLICK
    )


class BarPlaces(NamedTuple):
    """An entry for each of many times."""

    played: Ints  # rises with each bar that is played
    number: Ints  # as printed, without any letter
    movement: Ints  # 0 if there is only one
    since_first_beat: Floats  # in quarter notes
    beats: Ints  # of the time signature; 0 if there is none
    unit: Floats


def bar_places(piece: Piece, timing: Timing, ticks: Ints) -> BarPlaces:
    """Return the places of some times in a piece that has bars."""
    times = ticks / ticks_per_quarter(piece) + _ROUNDING
    begins = np.array([float(time) for time, _ in timing.metres])
    beats, unit = np.array([metre or Metre(0, 4) for _, metre in timing.metres], float).T
    change = np.maximum(begins.searchsorted(times, "right") - 1, 0)
    signature = beats[change].astype(np.int64), unit[change]
    if bars := piece.notation.bars:
        starts, offsets = np.array([(float(bar.start), float(bar.offset)) for bar in bars]).T
        numbers = np.array([int(digits[0]) if (digits := _DIGITS.search(bar.number)) else 0 for bar in bars])
        movements = np.array([bar.movement for bar in bars]) * (bars[-1].movement > 1)
        bar = np.maximum(starts.searchsorted(times, "right") - 1, 0)
        return BarPlaces(bar, numbers[bar], movements[bar], times - starts[bar] + offsets[bar], *signature)
    length = 4 * beats / unit
    before = np.append(0, np.ceil(np.diff(begins) / length[:-1] - _ROUNDING).cumsum())  # each change begins a bar
    step, since = np.divmod(times - begins[change], length[change])
    number = (before[change] + step + 1).astype(np.int64)
    return BarPlaces(number, number, np.zeros_like(number), since, *signature)
