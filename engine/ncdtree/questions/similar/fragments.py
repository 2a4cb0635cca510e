"""Find a typed fragment in the kept lines of notes, in any key.

Notes are compared by their steps within the octave. The cost of a match is an edit distance, worked out for all places
at once, from the fragment's last note back to its first. Pieces are ranked by their least cost, and then by how much
of the piece such places make up, which is the chance that a fragment cut from it would be this one.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.encodings.note_lines import FIRST, LINE_NOTE
from ncdtree.questions.similar.typed_notes import Fragment
from ncdtree.result.kept import KeptItems
from ncdtree.threads import on_threads

WRONG_NOTE, GAP, OTHER_OCTAVE, NO_MATCH = 16, 20, 1, 80  # costs; a gap is a note too many or too few
_TOLERANT_FROM, _NOTES_A_MISTAKE, _MOST_MISTAKES = 6, 8, 3
_ITEMS_AT_ONCE, _NOTES_AT_ONCE, _ACROSS_LINES = 512, 1 << 18, 255


class FragmentStart(NamedTuple):
    """Where a fragment begins."""

    track: int
    note: int  # of that track's tune, from 1
    seconds: float


class Matches(NamedTuple):
    """The pieces that hold a fragment, the best first."""

    items: Ints
    mistakes: Ints


def mistakes_allowed(notes: int) -> int:
    """Return how many notes of a fragment may be wrong, missing or extra."""
    return 0 if notes < _TOLERANT_FROM else min(max(1, notes // _NOTES_A_MISTAKE), _MOST_MISTAKES)


def find_fragment(kept: KeptItems, readings: Sequence[Fragment]) -> Matches:
    """Look through all items."""
    n = kept.lengths.shape[1]
    batches = (kept.lines(np.arange(k, min(k + _ITEMS_AT_ONCE, n))) or [] for k in range(0, n, _ITEMS_AT_ONCE))
    cost, share = np.concatenate(list(on_threads(lambda lines: _best_of_each(lines, readings), batches)), axis=1)
    limit = (mistakes_allowed(len(readings[0].pitches)) + 1) * WRONG_NOTE
    items = np.lexsort((-share, cost))[: np.count_nonzero(cost < limit)]
    return Matches(items, cost[items].astype(int) // WRONG_NOTE)


def places_in(lines: bytes, readings: Sequence[Fragment]) -> list[FragmentStart]:
    """Return the places in one item that match best, the earliest first."""
    notes = np.frombuffer(lines, LINE_NOTE)
    costs = costs_of(notes["pitch"], readings)
    firsts = np.flatnonzero(notes["pitch"] >= FIRST)
    found = np.flatnonzero(costs == costs.min())
    first = firsts[firsts.searchsorted(found, "right") - 1]
    seconds = notes["wait"].cumsum(dtype=float)
    times = (seconds[found] - seconds[first] + notes["wait"][first]).round(1)
    places = map(FragmentStart, notes["track"][found].tolist(), (found - first + 1).tolist(), times.tolist())
    return sorted(places, key=lambda place: place.seconds)


def _best_of_each(lines: list[bytes], readings: Sequence[Fragment]) -> Floats:
    """Return each item's least cost, and the share of its notes at which a match of that cost begins."""
    counts = np.array([len(each) for each in lines]) // LINE_NOTE.itemsize
    best = np.array([[NO_MATCH], [0.0]]).repeat(len(lines), axis=1)
    has_notes = counts > 0
    if has_notes.any():
        costs = costs_of(np.frombuffer(b"".join(lines), LINE_NOTE)["pitch"], readings)
        counts = counts[has_notes]
        firsts = counts.cumsum() - counts
        least = np.minimum.reduceat(costs, firsts)
        best[:, has_notes] = least, np.add.reduceat(costs == least.repeat(counts), firsts, dtype=np.int32) / counts
    return best


def costs_of(pitches: Bytes, readings: Sequence[Fragment]) -> Bytes:
    """Return for each note the least cost of a match that begins there. Parts of them at a time stay in the cache."""
    costs = np.full(len(pitches), NO_MATCH, np.uint8)
    notes = len(readings[0].pitches)
    farthest = 1 + mistakes_allowed(notes)  # from one right note to the next
    for first in range(0, len(pitches), _NOTES_AT_ONCE):
        part = costs[first : first + _NOTES_AT_ONCE]
        steps = _steps_of(pitches[first : first + _NOTES_AT_ONCE + farthest * notes], farthest)
        for fragment in readings:
            np.minimum(part, _costs(steps, fragment)[: len(part)], out=part)
    return costs


def _steps_of(pitches: Bytes, farthest: int) -> dict[int, tuple[Bytes, Bytes]]:
    """Return the step from each note to the next, to the one after, and so on: as it is, and within the octave."""
    count = len(pitches)
    pitches = np.append(pitches, np.full(farthest, FIRST, np.uint8))
    plain = pitches & np.uint8(FIRST - 1)
    leaves_line = np.zeros(count, bool)
    steps = {}
    classes = plain - plain // np.uint8(12) * np.uint8(12)
    for span in range(1, farthest + 1):
        leaves_line |= pitches[span:][:count] >= FIRST
        exact, within = (each[span:][:count] - each[:count] for each in (plain, classes))
        within = np.minimum(within, within + np.uint8(12))
        steps[span] = exact, within | leaves_line * np.uint8(_ACROSS_LINES)
    return steps


def _costs(steps: dict[int, tuple[Bytes, Bytes]], fragment: Fragment) -> Bytes:
    """`rest[k][j]` is the cost of all that follows typed note k, if that note is right and is note j of the piece."""
    typed = fragment.pitches
    count = len(steps[1][0])
    farthest = len(steps)
    all_wrong = {  # so many notes on from each, if its line has them
        span: (steps[span][1] == _ACROSS_LINES) * np.uint8(NO_MATCH) + np.uint8(span * WRONG_NOTE)
        for span in range(1, farthest)
    }
    rest = {len(typed) - 1: np.zeros(count + farthest, np.uint8)}
    for note in range(len(typed) - 2, -1, -1):
        rest[note] = np.full(count + farthest, NO_MATCH, np.uint8)
        left = len(typed) - 1 - note
        least = rest[note][:count]
        if left in all_wrong:
            np.minimum(least, all_wrong[left], out=least)
        for on, (span, (exact, within)) in product(range(1, min(farthest, left) + 1), steps.items()):
            step = typed[note + on] - typed[note]
            total = (within != step % 12).view(np.uint8) * np.uint8(NO_MATCH)
            total += rest[note + on][span:][:count]
            total += np.uint8(WRONG_NOTE * (min(on, span) - 1) + GAP * abs(on - span))
            if fragment.has_octaves:
                total += (exact != step % 256).view(np.uint8) * np.uint8(OTHER_OCTAVE)
            np.minimum(least, total, out=least)
        rest.pop(note + farthest, None)
    for span, cost in all_wrong.items():
        np.minimum(least, cost + rest[span][span:][:count], out=least)
    return least
