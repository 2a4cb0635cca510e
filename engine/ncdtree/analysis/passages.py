"""The passages that two pieces share: the best alignments of a line of one with a line of the other.

A passage must earn more bits than it takes to say where it begins in both pieces, so longer pieces need more.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.alignment import Alignment, alignments, steps_of
from ncdtree.arrays import Ints
from ncdtree.formats.notes import Notes

MOST_NOTES = 20_000  # of a line
FEWEST_NOTES, FEWEST_PITCHES = 6, 4  # that agree in a passage
_MARGIN = 1.0  # bits
_MOST_REPEATED = 0.7  # of a passage's steps, which stay on their pitch
_MOST_PAIRS = 50_000_000  # of notes, in the pairs of lines that are aligned after the likeliest
_CANDIDATES = 20  # alignments of two lines, for each passage that is asked for


class Span(NamedTuple):
    """The notes of a line that agree with the other piece."""

    line: int
    notes: Ints


class Passage(NamedTuple):
    """What two pieces share."""

    a: Span
    b: Span
    semitones: int  # from the first piece to the second
    bits: float


class PassageSearch(NamedTuple):
    """What was found, and how hard it was looked for."""

    passages: list[Passage]
    least_bits: float
    aligned: int  # pairs of lines
    pairs: int  # of lines that have notes enough


def shared_passages(a: Sequence[Notes], b: Sequence[Notes], most: int) -> PassageSearch:
    """Find the weightiest passages of two pieces' lines, leaving out those whose notes are mostly in better ones."""
    least = _reach(a) + _reach(b) + _MARGIN
    pairs = _likeliest_first(a, b)
    steps_a = list(map(steps_of, a))
    steps_b = list(map(steps_of, b))
    work = np.cumsum([len(a[i].start) * len(b[j].start) for i, j in pairs])
    aligned = pairs[: max(1, int(np.searchsorted(work, _MOST_PAIRS, "right")))]
    found = [
        _passage(i, j, a[i].pitch, b[j].pitch, each)
        for i, j in aligned
        for each in alignments(steps_a[i], steps_b[j], least, _CANDIDATES * most)
        if _is_a_tune(a[i].pitch[each.a])
    ]
    chosen = list[Passage]()
    told = (set[tuple[int, int]](), set[tuple[int, int]]())
    for passage in sorted(found, key=_rank):
        own = _heard(a, passage.a), _heard(b, passage.b)
        if len(chosen) < most and all(2 * len(new & old) <= len(new) for new, old in zip(own, told, strict=True)):
            chosen.append(passage)
            told = told[0] | own[0], told[1] | own[1]
    return PassageSearch(chosen, least, len(aligned), len(pairs))


def _reach(lines: Sequence[Notes]) -> float:
    """Return the bits that point to a note. A piece's lines have much in common, so choosing one counts half."""
    sizes = [len(line.start) for line in lines] or [1]
    return (math.log2(max(sizes)) + math.log2(sum(sizes))) / 2


def _passage(i: int, j: int, ours: Ints, theirs: Ints, alignment: Alignment) -> Passage:
    """Where both lines were passed over, as for their rhythm, notes of the same pitch still agree."""
    pairs = list(zip(alignment.a.tolist(), alignment.b.tolist(), strict=True))
    shift = int(theirs[pairs[0][1]] - ours[pairs[0][0]])
    for (p, q), (next_p, next_q) in pairwise(list(pairs)):
        for note in range(p + 1, next_p):
            if other := next((k for k in range(q + 1, next_q) if theirs[k] == ours[note] + shift), 0):
                q = other
                pairs.append((note, q))
    a, b = np.array(sorted(pairs)).T
    return Passage(Span(i, a), Span(j, b), shift, alignment.bits)


def _likeliest_first(a: Sequence[Notes], b: Sequence[Notes]) -> list[tuple[int, int]]:
    """Return the pairs of lines, by the number of different figures of 8 intervals that they share, and then of 4."""

    def figures(line: Notes) -> list[set[tuple[int, ...]]]:
        moves = [interval for interval in np.diff(line.pitch).tolist() if interval]
        return [set(zip(*(moves[k:] for k in range(length)), strict=False)) for length in (8, 4)]

    ours, theirs = ({k: figures(line) for k, line in enumerate(lines) if _is_varied(line.pitch)} for lines in (a, b))
    shared = {
        (i, j): [-len(p & q) for p, q in zip(x, y, strict=True)] for i, x in ours.items() for j, y in theirs.items()
    }
    return sorted(shared, key=shared.__getitem__)


def _is_varied(pitches: Ints) -> bool:
    return len(pitches) >= FEWEST_NOTES and len(np.unique(pitches)) >= FEWEST_PITCHES


def _is_a_tune(pitches: Ints) -> bool:
    """A pattern on a few pitches, or a bass that mostly repeats its note, is no passage."""
    return _is_varied(pitches) and bool((np.diff(pitches) == 0).mean() <= _MOST_REPEATED)


def _rank(passage: Passage) -> tuple[float, ...]:
    a = passage.a
    b = passage.b
    return -round(passage.bits, 6), -len(a.notes), a.line, a.notes[0], b.line, b.notes[0]


def _heard(lines: Sequence[Notes], span: Span) -> set[tuple[int, int]]:
    """Return the starts and pitch classes of a passage's notes, which a part that doubles it has too."""
    notes = lines[span.line].where(slice(span.notes[0], span.notes[-1] + 1))
    return set(zip(notes.start.tolist(), (notes.pitch % 12).tolist(), strict=True))
