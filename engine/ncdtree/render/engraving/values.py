"""Write the notes and rests of a bar as note values, with ties and tuplets. Times are quarter notes."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ncdtree.analysis.excerpts import Excerpt

_PLAIN = [Fraction(16, 1 << halvings) for halvings in range(11)]  # from a long to a 256th note


class Value(NamedTuple):
    """One note head, or a rest."""

    note: int | None  # its place in the excerpt
    start: Fraction
    plain: Fraction  # its length as it is drawn, without its dot
    is_dotted: bool


class Group(NamedTuple):
    """Values that follow each other: a tuplet of `notes` in the time of `within`, or else plain ones."""

    values: list[Value]
    notes: int
    within: int


def groups_in(excerpt: Excerpt, start: Fraction, end: Fraction) -> Iterator[Group]:
    """Yield the values from one time to another. A tuplet runs between two times that halving can reach."""
    spans = {
        (a, b): note
        for note, (a, b) in enumerate(zip(excerpt.starts, excerpt.ends, strict=True))
        if a < end and b > start
    }
    sounding = {max(a, start): note for (a, _), note in spans.items()}
    times = sorted({start, end} | {time for span in spans for time in span if start < time < end})
    # The bar's end is a surer anchor than the start, which may be an excerpt's first note inside a tuplet.
    origin = end if _odd_part(start.denominator) > 1 else start
    anchors = [k for k, time in enumerate(times) if time in (start, end) or _odd_part((time - origin).denominator) == 1]
    for first, last in pairwise(anchors):
        run = times[first : last + 1]
        notes = _odd_part(math.lcm(*((time - run[0]).denominator for time in run)))
        within = 1 << notes.bit_length() - 1
        values = [
            value for a, b in pairwise(run) for value in _values(sounding.get(a), a, b - a, Fraction(notes, within))
        ]
        yield Group(values, notes, within)


def _odd_part(number: int) -> int:
    return number // (number & -number)


def _values(note: int | None, start: Fraction, length: Fraction, stretch: Fraction) -> Iterator[Value]:
    """Yield the longest values that add up to a length. A note too short for any is drawn as the shortest."""
    left = max(length * stretch, _PLAIN[-1])
    while plain := next((plain for plain in _PLAIN if plain <= left), None):
        is_dotted = left >= plain * 3 / 2
        yield Value(note, start, plain, is_dotted)
        taken = plain * 3 / 2 if is_dotted else plain
        left = left - taken
        start = start + taken / stretch
