"""Widen a match in one line to all the parts of two pieces.

The match says how the query's times and pitches map to the source's. Any other note *agrees* if the source begins that
pitch at that time. The passage grows at either end for as long as most notes agree, and the other lines add bits.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.seeds import FIGURES, figures_of, lines_of, tunes_of
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.encodings.lines import TrackLine, in_time
from ncdtree.formats.notes import Piece
from ncdtree.formats.timing import ticks_per_quarter
from ncdtree.result.seed_index import NO_SEED, STEPS

_TOGETHER = 0.25  # of the match's usual wait, within which two notes begin at one time
_AGAINST, _GIVE_UP, _LEAST_GAIN = 2.0, 20.0, 4.0  # in notes that agree: one that does not; the loss that ends it
_FIRST_LOOK = 128  # notes
_OTHER_LINES = 0.5  # of their bits count, since parts follow from each other


class Onsets(NamedTuple):
    """The times at which pitches or seeds begin, sorted for looking up."""

    keys: Ints

    @classmethod
    def of(cls, time: Floats, what: Ints) -> "Onsets":
        """Sort them."""
        return cls(np.append(np.sort(_keys(time, what)), np.iinfo(np.int64).max))

    def has(self, time: Floats, what: Ints, within: float) -> Flags:
        """Tell whether each of these begins at about its time."""
        following = self.keys[self.keys.searchsorted(_keys(time - within, what))]
        return np.asarray(following <= _keys(time + within, what))


def _keys(time: Floats, what: Ints) -> Ints:
    return np.asarray((what << 37) + (1_024 * time).astype(np.int64))


class LineNotes(NamedTuple):
    """Some notes of one line."""

    line: TrackLine
    notes: Ints


class Side:
    """One of the two pieces, with what is worked out of it, each at most once."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.lines = lines_of(piece)
        self.tunes = tunes_of(piece, self.lines)

    def line_with(self, notes: Ints) -> LineNotes:
        """Return some of the tunes' notes as places in their own line."""
        line = self.tunes.line[notes[0]]
        return LineNotes(self.lines[line], notes - self.tunes.line.searchsorted(line))

    def ticks_near(self, first: float, last: float) -> tuple[int, int]:
        """Return the onsets that are nearest to two times."""
        time, _ = self.notes
        a, b = (round(time[np.abs(time - each).argmin()] * ticks_per_quarter(self.piece)) for each in (first, last))
        return a, b

    @cached_property
    def length(self) -> int:
        """The ticks from the first onset to the last."""
        time, _ = self.notes
        return round(float(time[-1] - time[0]) * ticks_per_quarter(self.piece))

    @cached_property
    def figures(self) -> Ints:
        """That which ends at each of the tunes' notes."""
        return figures_of(self.tunes)

    @cached_property
    def by_time(self) -> Ints:
        """The tunes' notes in the order of time."""
        return np.argsort(self.tunes.time, kind="stable")

    @cached_property
    def notes(self) -> tuple[Floats, Ints]:
        """The times and pitches of all notes but drums, in the order of time."""
        notes = in_time(self.piece.without_drums())
        return notes.start / ticks_per_quarter(self.piece), notes.pitch

    @cached_property
    def pitches(self) -> Onsets:
        """When each pitch begins."""
        return Onsets.of(*self.notes)

    @cached_property
    def classes(self) -> Onsets:
        """When each pitch class begins."""
        time, pitch = self.notes
        return Onsets.of(time, pitch % 12)

    @cached_property
    def seeds(self) -> Onsets:
        """When each seed begins."""
        return Onsets.of(self.tunes.time, self.tunes.seed)


class TimeMap(NamedTuple):
    """From the query to the source."""

    ours: Floats  # the times of the matched notes
    theirs: Floats
    semitones: int

    def at(self, time: Floats) -> Floats:
        """Beyond the matched notes, the tempo is their mean."""
        ratio = (self.theirs[-1] - self.theirs[0]) / (self.ours[-1] - self.ours[0])
        beyond = time - np.clip(time, self.ours[0], self.ours[-1])
        return np.asarray(np.interp(time, self.ours, self.theirs) + ratio * beyond)

    def finds(self, time: Floats, what: Ints, onsets: Onsets) -> Flags:
        """Tell which of these the source has, at the times that are theirs in the query."""
        waits = np.sort(np.diff(self.theirs))
        return onsets.has(self.at(time), what, _TOGETHER * waits[len(waits) // 4])


class Widened(NamedTuple):
    """A passage in all parts."""

    first: float  # the times of its first and last onset in the query
    last: float
    until: float  # the tunes' next onset; other notes may begin beneath the last
    bits: float  # that the other lines add


def widened(query: Side, source: Side, ours: Ints, mapping: TimeMap, bits: Floats) -> Widened:
    """Widen the match of the query's notes `ours`, given the bits of its steps."""
    tunes = query.tunes
    times = tunes.time[query.by_time]

    def gains(notes: Ints) -> Floats:
        agrees = mapping.finds(tunes.time[notes], tunes.pitch[notes] + mapping.semitones, source.pitches)
        return np.where(agrees, 1, -_AGAINST)

    start = int(times.searchsorted(mapping.ours[0]))
    stop = int(times.searchsorted(mapping.ours[-1], "right"))
    start -= _reach(query.by_time[:start][::-1], gains)
    stop += _reach(query.by_time[stop:], gains)

    inside = query.by_time[start:stop]
    inside = inside[(tunes.seed[inside] != NO_SEED) & (inside + STEPS < len(bits))]
    is_shared = mapping.finds(tunes.time[inside], tunes.seed[inside], source.seeds) & (gains(inside) > 0)
    steps = inside[is_shared] + STEPS
    figure_bits = np.zeros(FIGURES)
    figure_bits[query.figures[steps[::-1]]] = bits[steps[::-1]]  # the first of each counts
    figure_bits[query.figures[ours]] = 0
    until = times[stop:][times[stop:] > times[stop - 1]].min(initial=np.inf)
    first = times[start] if start else query.notes[0][0]
    return Widened(float(first), float(times[stop - 1]), float(until), _OTHER_LINES * float(figure_bits.sum()))


def _reach(notes: Ints, gains: Callable[[Ints], Floats]) -> int:
    """Return how many of these notes to take in. Most passages end at once, so only a few are looked at first."""
    for count in (_FIRST_LOOK, len(notes)):
        earned = np.append(0, gains(notes[:count]).cumsum())
        is_lost = earned < np.maximum.accumulate(earned) - _GIVE_UP
        if is_lost.any():
            earned = earned[: is_lost.argmax()]
            break
    return int(earned.argmax()) if earned.max() >= _LEAST_GAIN else 0
