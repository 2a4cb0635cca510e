"""The passages that two lines of notes share, in any key and at any tempo, weighed by the bits that they take to write.

A step, an octave or a repeated note is cheap, and so is whatever repeats what came just before. So a long scale or
an ostinato weighs less than a short, rare figure.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.formats.notes import Notes
from ncdtree.jit import kernel

MOST_NOTES = 20_000  # of a line
_FEWEST, _LEAST_BITS, _MOST_RUNS = 6, 12.0, 5_000  # notes and bits of a passage; runs that are kept
_MEMORY, _REPEAT = 48, 0.1  # notes within which a repetition is cheap; its bits
_SAME_RHYTHM, _OTHER_RHYTHM = 0.25, 1.5  # doublings of a ratio; bits that a different one costs
_GAP, _A_GAP = 4, 6.0  # notes that may differ inside a passage; the bits that it costs


class Span(NamedTuple):
    """Some notes of a line."""

    line: int
    first: int
    stop: int


class Passage(NamedTuple):
    """What two pieces share."""

    a: Span
    b: Span
    semitones: int  # from the first piece to the second
    notes: int  # that agree
    bits: float


class _Steps(NamedTuple):
    """From each note of a line to the next."""

    interval: Ints
    bits: Floats
    rhythm: Floats  # the logarithm of the wait over the one before
    rhythm_bits: Floats


def shared_passages(a: Sequence[Notes], b: Sequence[Notes], most: int) -> list[Passage]:
    """Return the weightiest passages of two pieces' lines, leaving out those that mostly lie within better ones."""
    ours, theirs = ([_steps(line) for line in lines] for lines in (a, b))
    found = [
        passage
        for i, x in enumerate(ours)
        for j, y in enumerate(theirs)
        for passage in _joined(list(_runs(x, y, i, j, a[i].pitch, b[j].pitch)))
        if passage.notes >= _FEWEST and passage.bits >= _LEAST_BITS
    ]
    chosen = list[Passage]()
    for passage in sorted(found, key=lambda passage: (-round(passage.bits, 6), -passage.notes, passage)):
        if len(chosen) < most and not any(_within(a, passage.a, c.a) or _within(b, passage.b, c.b) for c in chosen):
            chosen.append(passage)
    return chosen


def _steps(line: Notes) -> _Steps:
    interval, wait = np.diff(line.pitch), np.maximum(np.diff(line.start), 1)
    rhythm = np.log2(wait / np.concatenate([wait[:1], wait[:-1]]))
    size, before = np.abs(interval), np.concatenate([[0], interval])[: len(interval)]
    bits = np.where((size <= 2) | (size % 12 == 0), 2.5, np.minimum(3 + size / 4, 7.0))
    bits = np.where(interval == -before, 1.0, bits)  # back to the note before, as in a trill or a tremolo
    goes_on = (size <= 2) & (np.abs(before) <= 2) & (np.sign(interval) == np.sign(before))
    rhythm_bits = np.where(np.abs(rhythm) < _SAME_RHYTHM, 0.0, 1.5)
    is_repeat = _repeats(interval)
    return _Steps(
        interval, np.where(is_repeat, _REPEAT, np.where(goes_on, 0.5, bits)), rhythm, rhythm_bits * ~is_repeat
    )


def _repeats(interval: Ints) -> np.ndarray:
    """Tell for each step whether it and the three before it came shortly before."""
    last, repeats, steps = dict[tuple[int, ...], int](), np.zeros(len(interval), bool), interval.tolist()
    for place in range(3, len(steps)):
        figure = tuple(steps[place - 3 : place + 1])
        repeats[place], last[figure] = place - last.get(figure, -_MEMORY) < _MEMORY, place
    return repeats


def _runs(x: _Steps, y: _Steps, i: int, j: int, ours: Ints, theirs: Ints) -> Iterator[Passage]:
    places, bits, least = np.empty((_MOST_RUNS, 3), np.int64), np.empty(_MOST_RUNS), _LEAST_BITS / 2
    while (count := _equal_runs(x, y, least, places, bits)) == _MOST_RUNS:
        least *= 1.5
    for (first, other, steps), weight in zip(places[:count].tolist(), bits[:count].tolist(), strict=True):
        spans = Span(i, first, first + steps + 1), Span(j, other, other + steps + 1)
        yield Passage(*spans, int(theirs[other] - ours[first]), steps + 1, weight)


@kernel
def _equal_runs(x: _Steps, y: _Steps, least: float, places: Ints, weights: Floats) -> int:
    """Find each longest run of equal intervals that weighs enough, until there is no room. Return their number."""
    n, m, count = len(x.interval), len(y.interval), 0
    for offset in range(1 - n, m):
        steps, weight = 0, 0.0
        for i in range(max(0, -offset), min(n, m - offset) + 1):
            j = i + offset
            if i < n and j < m and x.interval[i] == y.interval[j]:
                weight += min(x.bits[i], y.bits[j])
                if steps:
                    agrees = abs(x.rhythm[i] - y.rhythm[j]) < _SAME_RHYTHM
                    weight += min(x.rhythm_bits[i], y.rhythm_bits[j]) if agrees else -_OTHER_RHYTHM
                steps += 1
                continue
            if weight >= least and steps >= 3:
                places[count, 0], places[count, 1], places[count, 2], weights[count] = (
                    i - steps,
                    j - steps,
                    steps,
                    weight,
                )
                count += 1
                if count == len(weights):
                    return count
            steps, weight = 0, 0.0
    return count


def _joined(runs: list[Passage]) -> list[Passage]:
    """Join runs at one transposition that only a few changed, added or dropped notes part."""
    ending = defaultdict[tuple[int, int], list[Passage]](list)  # by transposition, and where they stop in the first
    for run in sorted(runs):
        near = (each for stop in range(run.a.first - _GAP, run.a.first + 2) for each in ending[run.semitones, stop])
        before = max((each for each in near if -1 <= run.b.first - each.b.stop <= _GAP), key=_weight, default=None)
        if before:
            a, b = before.a._replace(stop=run.a.stop), before.b._replace(stop=run.b.stop)
            notes = min(before.notes + run.notes, a.stop - a.first, b.stop - b.first)
            run = Passage(a, b, run.semitones, notes, before.bits + run.bits - _A_GAP)
        ending[run.semitones, run.a.stop].append(run)
    return [passage for passages in ending.values() for passage in passages]


def _weight(passage: Passage) -> float:
    return passage.bits


def _within(lines: Sequence[Notes], span: Span, other: Span) -> bool:
    """Tell whether most of a span's time lies within another's."""
    (start, end), (first, last) = (
        (lines[s.line].start[s.first], lines[s.line].start[s.stop - 1]) for s in (span, other)
    )
    return bool(2 * (min(end, last) - max(start, first)) > end - start)
