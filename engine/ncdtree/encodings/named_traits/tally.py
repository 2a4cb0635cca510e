"""How a named trait is counted: as the share of some events, such as the moves of the bass, that pass a test."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.chords import ChordedPiece
from ncdtree.formats.bar_places import BarPlaces, bar_places, ticks_per_quarter
from ncdtree.formats.notes import Piece

Events = tuple[np.ndarray, ...]  # the onset at which each begins, by its number, and then what the tests look at
Test = Callable[..., Flags]

_GRID, _ON_GRID, _MOSTLY = 24, 0.125, 0.8  # to a quarter note; of one step of it; of the onsets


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
        self.bars: BarPlaces = bar_places(piece, self.whole.onset)

    @cached_property
    def onset_of_parts(self) -> Ints:
        """The onset of the whole piece at which each chord of a part is struck."""
        return np.asarray(self.whole.onset.searchsorted(self.parts.onset, "right") - 1)

    @cached_property
    def is_quantised(self) -> bool:
        """Whether its times are a score's. In a performance, MIDI's beats and bars are not those of the music."""
        steps = self.whole.onset * _GRID / self.quarter
        return bool(self.piece.ticks_per_beat and np.mean(np.abs(steps - np.round(steps)) <= _ON_GRID) >= _MOSTLY)

    def threes_in_parts(self, values: np.ndarray) -> Events:
        """Given a value for each chord of a part, return each three differences in a row within one part."""
        steps = np.diff(values)
        within = np.flatnonzero(self.parts.part[3:] == self.parts.part[:-3])
        return self.onset_of_parts[within], steps[within], steps[within + 1], steps[within + 2]


class Tally(NamedTuple):
    """The traits that are counted among one kind of event."""

    family: str
    among: str  # the events in words, to follow "8% of"
    events: Callable[[Music], Events]
    tests: Mapping[str, Test]  # by the trait's name


def only(chosen: Flags | bool, *events: np.ndarray) -> Events:
    """Return some of the events, or all or none of them."""
    return tuple(column[np.broadcast_to(chosen, len(column))] for column in events)


def between(values: np.ndarray, low: float, high: float) -> Flags:
    """Both ends count."""
    return (values >= low) & (values <= high)
