"""Named traits: how often a piece does things that a musician has words for, and the bar in which it does so most.

They explain a result, and no distance depends on them. `tally.py` says how one is counted. The tables of traits are in
`melody.py`, `rhythm.py`, `harmony.py` and `sound.py`, and a new trait is a new line in one of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints, unsigned
from ncdtree.encodings.chords import ChordedPiece
from ncdtree.encodings.named_traits import harmony, melody, rhythm, sound
from ncdtree.encodings.named_traits.tally import Music
from ncdtree.formats.notes import Piece
from ncdtree.jit import kernel

# `share` is NaN where a piece has too few of the events. `bar` is NO_BAR where the share is 0, or is of several files.
# In a piece that has no bars, `movement` is BY_NOTE or BY_SECOND, and `bar` then counts those.
NAMED_TRAIT = np.dtype([("share", "<f2"), ("bar", "<i2"), ("movement", "u1")])
NO_BAR, BY_NOTE, BY_SECOND = -1, 254, 255
_LEAST_EVENTS, _NOTES, _SECONDS = 8, 8, 2  # the last two make a stretch that stands for a bar
_NARROW = {"i": np.int32, "f": np.float32}  # the tests take a third of the time on these
_TALLIES = (*melody.TALLIES, *rhythm.TALLIES, *harmony.TALLIES, *sound.TALLIES)


class NamedTrait(NamedTuple):
    """What one is called, and what it is a share of."""

    name: str
    family: str
    among: str


NAMED_TRAITS = [NamedTrait(name, tally.family, tally.among) for tally in _TALLIES for name in tally.tests]
NAMES = [trait.name for trait in NAMED_TRAITS]


def unknown_traits(*shape: int) -> np.ndarray:
    """Return a table in which nothing is known."""
    return np.full((*shape, len(NAMES)), np.array((np.nan, NO_BAR, 0), NAMED_TRAIT))


def named_traits_of(piece: Piece, score: ChordedPiece) -> np.ndarray:
    """Return a NAMED_TRAIT for each of NAMED_TRAITS. Drums alone have none."""
    found = unknown_traits()
    first = 0
    if score.whole.notes.drum.any():
        return found
    music = Music(piece, score)
    played, numbers, movements = _places(music)
    _, bar_starts, bar = np.unique(played, return_index=True, return_inverse=True)
    numbers = numbers[bar_starts]
    movements = movements[bar_starts]
    numbers = np.where(numbers <= np.iinfo(np.int16).max, numbers, NO_BAR)
    for tally in _TALLIES:
        own = found[first : first + len(tally.tests)]
        first = first + len(tally.tests)
        onset, *values = tally.events(music)
        if len(onset) >= _LEAST_EVENTS:
            narrow = [column.astype(_NARROW.get(column.dtype.kind, bool)) for column in values]
            counts, most = _count(np.array([test(*narrow) for test in tally.tests.values()]), bar[onset], len(numbers))
            own["share"] = counts / len(onset)
            own["movement"] = movements[most]
            own["bar"] = np.where(counts > 0, numbers[most], NO_BAR)
    return found


def _places(music: Music) -> tuple[Ints, Ints, Ints]:
    """Return for each onset its bar as it is played, and the number and the movement by which that is cited."""
    if bars := music.bars:
        return bars.played, bars.number, bars.movement.clip(0, BY_NOTE - 1)
    if not music.timing.is_played and len(music.whole.notes.pitch) == len(music.onsets):  # a single line
        return music.onsets // _NOTES, music.onsets + 1, np.full(len(music.onsets), BY_NOTE)
    seconds = (music.piece.seconds(music.whole.onset) // _SECONDS * _SECONDS).astype(np.int64)
    return seconds, seconds, np.full(len(seconds), BY_SECOND)


def _count(passes: Flags, bar: Ints, bars: int) -> tuple[Ints, Ints]:
    """Return how many events pass each test, and the first bar in which most do. Events come in runs of one bar."""
    starts = np.flatnonzero(np.append(True, bar[1:] != bar[:-1]))
    in_bar = np.zeros((len(passes), bars), np.int64)
    _add_runs(passes, np.append(starts, len(bar)), bar, in_bar)
    return in_bar.sum(axis=1), in_bar.argmax(axis=1)


@kernel
def _add_runs(passes: Flags, starts: Ints, bar: Ints, in_bar: Ints) -> None:
    for test in range(len(passes)):
        for run in range(len(starts) - 1):
            total = 0
            for event in range(unsigned(starts[run]), unsigned(starts[run + 1])):
                total += passes[test, event]
            in_bar[test, bar[starts[run]]] += total


def named_traits_of_all(traits: Sequence[bytes]) -> np.ndarray | None:
    """Return item x trait, given each item's, if they are music."""
    joined = b"".join(traits)
    return np.frombuffer(joined, NAMED_TRAIT).reshape(len(traits), -1) if joined else None


def averaged(traits: Sequence[bytes]) -> bytes:
    """Return the traits of an item that is made of several files."""
    table = named_traits_of_all(traits)
    if table is None:
        return b""
    shares = table["share"].astype(float)
    found = unknown_traits()
    known = np.isfinite(shares).sum(axis=0)
    found["share"] = np.where(known, np.nansum(shares, axis=0) / np.maximum(known, 1), np.nan)
    return found.tobytes()
