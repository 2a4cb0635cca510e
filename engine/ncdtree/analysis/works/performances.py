"""Two performances of one score play nearly the same pitches in nearly the same order, however they time them.

Phrases miss that where rapid leaps or arpeggios blur the outer lines and the rhythm, so the order is tested itself.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Flags, Ints, Keys, median, unsigned
from ncdtree.encodings.lines import in_time
from ncdtree.formats.notes import Piece
from ncdtree.jit import kernel

PITCHES = 128
_LEAST_NOTES, _MOST_NOTES = 200, 20_000
_A_CHORD = 0.03  # seconds from one note to the next
_SAME_PITCHES = 0.88  # of two pieces' notes, in any order
_IN_ORDER, _BEYOND_CHANCE = 0.6, 0.2  # of their notes; more than if one is played backwards
_WITHOUT_REPEATS = 2 / 3  # of a piece's length


def pitch_profile(piece: Piece) -> Bytes:
    """Return how often each pitch comes, up to 255. A short piece has none, since its order could agree by chance."""
    counts = sum((np.bincount(track.pitch, minlength=PITCHES) for track in piece.without_drums()), np.zeros(PITCHES))
    return np.rint(255 * counts / counts.max() if counts.sum() >= _LEAST_NOTES else 0 * counts).astype(np.uint8)


def are_alike(profiles: Bytes, others: Bytes) -> Flags:
    """Tell the pairs whose order is worth testing."""
    ours, theirs = (
        each / np.maximum(each.sum(axis=-1, keepdims=True, dtype=np.float32), 1) for each in (profiles, others)
    )
    return np.asarray(np.minimum(ours, theirs).sum(axis=-1) >= _SAME_PITCHES)


class Order(NamedTuple):
    """A piece's pitches, with those of a chord from below."""

    played: Ints
    backwards: Ints  # chord by chord

    @classmethod
    def of(cls, piece: Piece) -> "Order":
        """Return that of its pitched notes."""
        notes = in_time(piece.without_drums()).where(slice(_MOST_NOTES))
        chord = np.cumsum(np.diff(piece.seconds(notes.start), prepend=0) > _A_CHORD)
        return cls(*(np.sort(way * PITCHES * chord + notes.pitch) & PITCHES - 1 for way in (1, -1)))

    def within(self, lowest: float, below: float) -> "Order":
        """Return that of one register."""
        return Order(*(pitch.compress((lowest <= pitch) & (pitch < below)) for pitch in self))


def are_one_score(ours: Order, theirs: Order) -> bool:
    """Both the upper and the lower notes must agree, so that one accompaniment is not enough."""
    middle = median(np.concatenate([ours.played, theirs.played]))
    registers = (middle, PITCHES), (0, middle)
    return all(_agree(ours.within(*register), theirs.within(*register)) for register in registers)


def _agree(ours: Order, theirs: Order) -> bool:
    """One player may leave out the repeats."""
    shorter, longer = sorted((len(ours.played), len(theirs.played)))
    common = common_length(ours.played, theirs.played)
    if common <= _IN_ORDER * max(shorter, _WITHOUT_REPEATS * longer):
        return False
    return common - common_length(ours.played, theirs.backwards) >= _BEYOND_CHANCE * shorter


def common_length(ours: Ints, theirs: Ints) -> int:
    """Return the length of the longest common subsequence, by the bit-vector method of Crochemore et al. (2001)."""
    words = -(-len(theirs) // 64)
    unmatched = np.full(words, ~np.uint64(0))
    _match(ours, theirs, np.zeros((PITCHES, words), np.uint64), unmatched)
    return 64 * words - int(np.bitwise_count(unmatched).sum())


@kernel
def _match(ours: Ints, theirs: Ints, places: Keys, unmatched: Keys) -> None:
    """Each note of theirs has a bit, and all words together are one long number."""
    for note in range(len(theirs)):
        places[theirs[note], note >> 6] |= unsigned(1) << unsigned(note & 63)
    for note in range(len(ours)):
        carry = unsigned(0)
        for word in range(len(unmatched)):
            before = unmatched[word]
            matches = before & places[ours[note], word]
            total = before + matches + carry
            carry = (matches | before & ~total) >> unsigned(63)
            unmatched[word] = total | before ^ matches
