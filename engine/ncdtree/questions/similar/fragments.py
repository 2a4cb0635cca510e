"""Find a typed fragment in the tunes of some pieces, in any key.

Notes are compared by their steps within the octave. The cost of a match is an edit distance, worked out for all places
at once, from the fragment's last note back to its first. Pieces are ranked by their least cost, and then by how much
of the piece such places make up, which is the chance that a fragment cut from it would be this one.
"""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.encodings.lines import TrackLine
from ncdtree.questions.similar.typed_notes import Fragment
from ncdtree.threads import on_threads

WRONG_NOTE, GAP, OTHER_OCTAVE, NO_MATCH = 16, 20, 1, 80  # costs; a gap is a note too many or too few
_TOLERANT_FROM, _NOTES_A_MISTAKE, _MOST_MISTAKES = 6, 8, 3
_NOTES_AT_ONCE, _ACROSS_LINES = 1 << 18, 255
FIRST = 128  # added to the pitch of each line's first note


class FragmentStart(NamedTuple):
    """Where a fragment begins."""

    line: TrackLine
    note: int  # of that line


class Matches(NamedTuple):
    """The pieces that hold a fragment, the best first."""

    items: Ints
    mistakes: Ints


def mistakes_allowed(notes: int) -> int:
    """Return how many notes of a fragment may be wrong, missing or extra."""
    return 0 if notes < _TOLERANT_FROM else min(max(1, notes // _NOTES_A_MISTAKE), _MOST_MISTAKES)


def marked_pitches(lines: Sequence[TrackLine]) -> Bytes:
    """Return the pitches of some lines in turn, each line's first one marked."""
    counts = np.array([len(line.notes.pitch) for line in lines], int)
    pitches = np.concatenate([np.empty(0, int), *(line.notes.pitch for line in lines)]).clip(0, FIRST - 1)
    pitches[counts.cumsum() - counts] += FIRST
    return pitches.astype(np.uint8)


def find_fragment(items: Ints, batches: Iterable[list[Bytes]], readings: Sequence[Fragment]) -> Matches:
    """Look through some items, given their marked pitches."""
    best = on_threads(lambda pitches: _best_of_each(pitches, readings), batches)
    cost, share = np.concatenate([np.empty((2, 0)), *best], axis=1)
    limit = (mistakes_allowed(len(readings[0].pitches)) + 1) * WRONG_NOTE
    order = np.lexsort((-share, cost))[: np.count_nonzero(cost < limit)]
    return Matches(items[order], cost[order].astype(int) // WRONG_NOTE)


def places_in(lines: Sequence[TrackLine], readings: Sequence[Fragment]) -> tuple[int, list[FragmentStart]]:
    """Return the least cost in one piece, and the places that have it, the earliest first."""
    pitches = marked_pitches(lines)
    costs = costs_of(pitches, readings)
    least = int(costs.min(initial=NO_MATCH))
    firsts = np.flatnonzero(pitches >= FIRST)
    found = np.flatnonzero(costs == least)
    own = firsts.searchsorted(found, "right") - 1
    places = map(FragmentStart, map(lines.__getitem__, own.tolist()), (found - firsts[own]).tolist())
    return least, sorted(places, key=lambda place: place.line.notes.start[place.note])


def _best_of_each(pitches: list[Bytes], readings: Sequence[Fragment]) -> Floats:
    """Return each item's least cost, and the share of its notes at which a match of that cost begins."""
    counts = np.array(list(map(len, pitches)))
    best = np.array([[NO_MATCH], [0.0]]).repeat(len(pitches), axis=1)
    has_notes = counts > 0
    if has_notes.any():
        costs = costs_of(np.concatenate(pitches), readings)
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
