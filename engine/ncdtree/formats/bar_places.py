"""Where in its bars each of many times falls. Bars are those that a score prints, or are counted from MIDI's metres."""

import re
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.formats.notation import Metre
from ncdtree.formats.notes import Piece

_DIGITS = re.compile(r"\d{1,9}")
_ROUNDING = 1e-9  # quarter notes


class BarPlaces(NamedTuple):
    """An entry for each time."""

    played: Ints  # rises with each bar that is played
    number: Ints  # as printed, without any letter
    movement: Ints  # 0 if there is only one
    since_first_beat: Floats  # in quarter notes
    beats: Ints  # of the time signature; 0 if there is none
    unit: Floats


def ticks_per_quarter(piece: Piece) -> float:
    """A file that counts in frames is taken to have two quarter notes a second."""
    return float(piece.ticks_per_beat or (piece.ticks_per_second or Fraction(2)) / 2)


def bar_places(piece: Piece, ticks: Ints) -> BarPlaces:
    """Return the places of some times. Bars with no metre are counted in 4/4."""
    times = ticks / ticks_per_quarter(piece) + _ROUNDING
    metres = {Fraction(0): None} | dict(piece.notation.metres)
    changes = [next(run) for _, run in groupby(metres.items(), itemgetter(1))]
    begins = np.array([float(time) for time, _ in changes])
    beats, unit = np.array([metre or Metre(0, 4) for _, metre in changes], float).T
    change = np.maximum(begins.searchsorted(times, "right") - 1, 0)
    signature = beats[change].astype(np.int64), unit[change]
    if bars := piece.notation.bars:
        starts, offsets = np.array([(float(bar.start), float(bar.offset)) for bar in bars]).T
        numbers = np.array([int(digits[0]) if (digits := _DIGITS.search(bar.number)) else 0 for bar in bars])
        movements = np.array([bar.movement for bar in bars]) * (bars[-1].movement > 1)
        bar = np.maximum(starts.searchsorted(times, "right") - 1, 0)
        return BarPlaces(bar, numbers[bar], movements[bar], times - starts[bar] + offsets[bar], *signature)
    length = np.where(beats > 0, 4 * beats / unit, 4)
    before = np.append(0, np.ceil(np.diff(begins) / length[:-1] - _ROUNDING).cumsum())  # each change begins a bar
    step, since = np.divmod(times - begins[change], length[change])
    number = (before[change] + step + 1).astype(np.int64)
    return BarPlaces(number, number, np.zeros_like(number), since, *signature)
