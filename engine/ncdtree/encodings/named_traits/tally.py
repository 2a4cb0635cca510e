"""How a named trait is counted: as the share of some events, such as the moves of the bass, that pass a test."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.chords import ChordedPiece
from ncdtree.formats.notes import Piece
from ncdtree.formats.timing import BarPlaces, bar_places, is_on_a_grid, ticks_per_quarter, timing_of

Events = tuple[np.ndarray, ...]  # the onset at which each begins, by its number, and then what the tests look at
Test = Callable[..., Flags]

_OVERLAP, _SHORT_REST = 0.25, 2  # of a note, by which it may outlast the next in its line; pulses between the two


class Music:
    """A piece, with what several tallies need of it."""

    def __init__(self, piece: Piece, score: ChordedPiece) -> None:
        self.piece = piece
        self.pulse = score.pulse
        self.quarter = ticks_per_quarter(piece)
        self.whole = score.whole
        self.parts = score.parts
        self.sounding = score.sounding
        self.onsets = np.arange(len(self.whole.onset))
        self.timing = timing_of(piece)
        self.bars: BarPlaces | None = bar_places(piece, self.timing, self.whole.onset) if self.timing.bars else None
        self.is_quantised = not self.timing.is_played and is_on_a_grid(self.whole.onset / self.quarter)

    @cached_property
    def onset_of_parts(self) -> Ints:
        """The onset of the whole piece at which each chord of a part is struck."""
        return np.asarray(self.whole.onset.searchsorted(self.parts.onset, "right") - 1)

    @cached_property
    def top_ends(self) -> Ints:
        """Where the highest note of each chord of a part ends."""
        return np.asarray(self.parts.notes.end[self.parts.size.cumsum() - 1])

    def lead_on(self, chords: Ints, ends: Ints) -> Flags:
        """Tell whether each of some chords of the parts leads to the next as one voice does, given where they end.

        A note that is held on while the next begins is of another voice, and a long rest ends a phrase.
        """
        onset = self.parts.onset[chords]
        gap = onset[1:] - ends[:-1]
        is_joined = (-gap <= _OVERLAP * (ends - onset)[:-1]) & (gap <= _SHORT_REST * self.pulse)
        return np.asarray(is_joined & (np.diff(self.parts.part[chords]) == 0))

    @cached_property
    def figures(self) -> Ints:
        """The chords of the parts from which the highest notes go on as one voice for three steps."""
        leads = self.lead_on(np.arange(len(self.parts.onset)), self.top_ends)
        return np.flatnonzero(leads[:-2] & leads[1:-1] & leads[2:])

    def threes_in_parts(self, values: np.ndarray) -> Events:
        """Given a value for each chord of a part, return the three differences in each figure."""
        steps = np.diff(values)
        first = self.figures
        return self.onset_of_parts[first], steps[first], steps[first + 1], steps[first + 2]


class Tally(NamedTuple):
    """The traits that are counted among one kind of event."""

    family: str
    among: str  # the events in words, to follow "8% of"
    events: Callable[[Music], Events]
    tests: Mapping[str, Test]  # by the trait's name


def only(chosen: Flags | bool, *events: np.ndarray) -> Events:
    """Return some of the events, or all or none of them."""
    places = np.flatnonzero(np.broadcast_to(chosen, len(events[0])))
    return tuple(column[places] for column in events)


def between(values: np.ndarray, low: float, high: float) -> Flags:
    """Both ends count."""
    return (values >= low) & (values <= high)
