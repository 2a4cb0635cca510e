"""Give the notes of a MIDI file, which may have been played by hand, the times that a score would write."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise

# Steps to a quarter note, each with the mean error in quarter notes that a finer grid has to save.
_GRIDS = {1: 0.0, 2: 0.02, 4: 0.04, 3: 0.05, 6: 0.07, 8: 0.08}
_FINEST = 32
_LEAST_REST = Fraction(1, 2)  # quarter notes


def quantised(starts: Sequence[Fraction], ends: Sequence[Fraction]) -> tuple[list[Fraction], list[Fraction]]:
    """Return the starts and ends of a line's notes, in quarter notes. Each beat gets the plainest grid that fits it.

    A note is written until the next one, unless it is followed by a clear rest.
    """
    written = list[Fraction]()
    for _, beat in groupby(starts, math.floor):
        written += _on_a_grid(list(beat), written[-1] if written else Fraction(-1))
    stops = []
    for start, end, following in zip(written, ends, [*written[1:], None], strict=True):
        stop = Fraction(max(round(2 * end), math.floor(2 * start) + 1), 2)
        is_held = following is not None and (following - end < _LEAST_REST or 4 * (following - end) < following - start)
        stops.append(stop if following is None else following if is_held else min(stop, following))
    return written, stops


def _on_a_grid(times: list[Fraction], before: Fraction) -> list[Fraction]:
    choices = []
    for steps, price in _GRIDS.items():
        moved = [Fraction(round(time * steps), steps) for time in times]
        if all(a < b for a, b in pairwise([before, *moved])):
            choices.append((price + sum(abs(a - b) for a, b in zip(times, moved, strict=True)) / len(times), moved))
    if choices:
        return min(choices)[1]
    moved = [before]
    for time in times:
        moved.append(max(Fraction(round(time * _FINEST), _FINEST), moved[-1] + Fraction(1, _FINEST)))
    return moved[1:]
