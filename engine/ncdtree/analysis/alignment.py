"""Local alignment of two lines of notes, in any key, at any tempo and in any note value.

An alignment is a chain of pairs of notes, all at one transposition. From one pair to the next, either line may pass
over a few notes: ornaments, the halves of a split note, or changed notes. A step earns bits for its interval, and for
taking the same time in both lines at the tempo ratio that the chain has had so far. This is Smith and Waterman's
recurrence, with steps in place of symbols.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Floats, Ints
from ncdtree.formats.notes import Notes
from ncdtree.jit import kernel, tight_helper

REACH = 7  # notes that a step may go forward
_STEP, _THIRD, _LEAP, _IN_TIME = 1.25, 2.0, 2.25, 0.75  # bits that are earned; a repeated note is a step
_GAP, _SPLIT_NOTE, _OTHER_NOTE = 1.25, 0.15, 0.3  # bits that passing over notes costs: once, and for each
_NEAR, _MOST_FOR_TIME = 0.3, 1.75  # doublings by which times may differ; a doubling more costs a bit, up to so many
_FOLLOWING = 0.3  # of each step's tempo ratio, which the chain's takes on
_FIGURE, _MEMORY = 4, 48  # intervals that make a figure; notes within which one counts as repeated
_REPEATED = (1.0, 0.6, 0.3, 0.02)  # the share that a step earns when its figure first appears, and each time again
_TIE = 1e-9  # bits; of two chains that only rounding parts, the one that passes over fewer notes is kept
_IS_FIRM = 64  # in a step's code


class Steps(NamedTuple):
    """For each note of a line, and each number of notes passed over, the step that leads to it."""

    interval: Ints
    bits: Floats
    time: Floats  # as a logarithm
    cost: Floats  # of the notes that are passed over
    novelty: Floats  # of the note alone


class Alignment(NamedTuple):
    """The places of the notes that agree, in each line."""

    a: Ints
    b: Ints
    bits: float


def steps_of(line: Notes) -> Steps:
    """Return the steps of a line, whose notes begin one after another."""
    pitch = line.pitch
    places = np.arange(len(line.pitch))
    before = places[:, None] - np.arange(1, REACH + 1)
    interval = np.where(before >= 0, pitch[:, None] - pitch[np.maximum(before, 0)], 999)
    time = np.log2(np.maximum(line.start[:, None] - line.start[np.maximum(before, 0)], 1))
    is_split = (np.diff(pitch, prepend=-1) == 0) | (np.diff(pitch, append=-1) == 0)
    passed = np.cumsum(np.where(is_split, _SPLIT_NOTE, _OTHER_NOTE))
    cost = passed[np.maximum(places - 1, 0), None] - passed[np.maximum(before, 0)]
    bits = np.select([np.abs(interval) <= 2, np.abs(interval) <= 4], [_STEP, _THIRD], _LEAP)
    return Steps(interval, bits, time, cost, _novelty(np.diff(pitch).tolist()))


def _novelty(intervals: list[int]) -> Floats:
    """A note says little if it goes on with an ostinato, or with a long scale."""
    last = dict[tuple[int, ...], int]()
    repeats = np.zeros(len(intervals) + 1, np.int64)
    for note in range(_FIGURE, len(intervals) + 1):
        figure = tuple(intervals[note - _FIGURE : note])
        earlier = last.get(figure, -_MEMORY)
        if note - earlier < _MEMORY:
            repeats[note] = repeats[earlier] + 1
        run = intervals[max(note - _FIGURE - 1, 0) : note]
        if len(run) > _FIGURE and (set(run) <= {1, 2} or set(run) <= {-1, -2}):
            repeats[note] = len(_REPEATED)
        last[figure] = note
    return np.array(_REPEATED)[np.minimum(repeats, len(_REPEATED) - 1)]


def alignments(x: Steps, y: Steps, least: float, most: int) -> list[Alignment]:
    """Return up to `most` alignments that have `least` bits. No two begin with the same pair of notes."""
    n, m = len(x.novelty), len(y.novelty)
    codes = np.zeros((n, m), np.int8)
    ends = np.zeros((n + m, 4))
    _align(x, y, codes, ends)
    ends = ends[ends[:, 0] >= least]
    ends = ends[np.argsort(-ends[:, 0], kind="stable")]
    firsts = np.sort(np.unique(ends[:, 3], return_index=True)[1])[:most]
    paths = ((_trimmed(_path(codes, int(i), int(j))), float(bits)) for bits, i, j, _ in ends[firsts])
    return [Alignment(path[:, 0], path[:, 1], bits) for path, bits in paths if len(path)]


@tight_helper
def _step(
    x: Steps, y: Steps, i: int, j: int, p: int, q: int, ratio: float, is_first: bool
) -> tuple[float, float, bool]:
    """Return the bits of a step over p and q notes, the chain's new tempo ratio, and whether the step is in time."""
    own = y.time[j, q] - x.time[i, p]
    earned = x.bits[i, p]
    cost = x.cost[i, p] + y.cost[j, q] + (_GAP if p + q else 0.0)
    off = _NEAR if is_first else abs(own - ratio)
    if off < _NEAR:
        earned += _IN_TIME
    cost += min(max(off - _NEAR, 0.0), _MOST_FOR_TIME)
    return (
        earned * min(x.novelty[i], y.novelty[j]) - cost,
        own if is_first else ratio + _FOLLOWING * (own - ratio),
        off < _NEAR,
    )


@kernel
def _align(x: Steps, y: Steps, codes: NDArray[np.int8], ends: Floats) -> None:
    """Note each pair's best last step in `codes`. Note the best pair of each note of either line in `ends`.

    A row of `ends` is the bits, the pair, and a number for the pair at which its chain began.
    """
    n, m = codes.shape
    rows = REACH + 1  # that are kept, in a ring
    bits = np.zeros((rows, m))
    ratios = np.zeros((rows, m))
    origins = np.zeros((rows, m))
    for i in range(1, n):
        now = i % rows
        bits[now] = 0.0
        for p in range(min(REACH, i)):
            then = (i - p - 1) % rows
            interval = x.interval[i, p]
            for q in range(REACH):
                for j in range(q + 1, m):
                    if y.interval[j, q] != interval:
                        continue
                    before = bits[then, j - q - 1]
                    gain, ratio, in_time = _step(x, y, i, j, p, q, ratios[then, j - q - 1], before == 0)
                    if before + gain > bits[now, j] + _TIE:
                        bits[now, j] = before + gain
                        ratios[now, j] = ratio
                        origins[now, j] = origins[then, j - q - 1] if before else (i - p - 1) * m + j - q - 1
                        is_firm = p + q == 0 or (in_time and p * q == 0)
                        codes[i, j] = 1 + p * REACH + q + _IS_FIRM * is_firm
        for j in range(m):
            for note in (i, n + j):
                if bits[now, j] > ends[note, 0]:
                    ends[note, 0] = bits[now, j]
                    ends[note, 1] = i
                    ends[note, 2] = j
                    ends[note, 3] = origins[now, j]


def _path(codes: NDArray[np.int8], i: int, j: int) -> Ints:
    """Return a row for each pair of the chain that ends here: its notes, and whether the step to it is firm."""
    pairs = []
    while code := int(codes[i, j]):
        pairs.append((i, j, code >= _IS_FIRM))
        p, q = divmod(code % _IS_FIRM - 1, REACH)
        i = i - p - 1
        j = j - q - 1
    return np.array([(i, j, False), *reversed(pairs)], np.int64)


def _trimmed(path: Ints) -> Ints:
    """Begin and end with two firm steps, since chance alone often adds a note or two beyond a gap.

    A step is firm if it passes over no note, or only over notes of one line, and keeps time.
    """
    twice = np.flatnonzero(path[1:-1, 2] & path[2:, 2])
    return path[twice[0] : twice[-1] + 3] if len(twice) else path[:0]
