"""The cost of writing one tune as an edit script on another: an alignment with affine gaps (Gotoh, 1982).

A tune has four bytes a note: its pitch from the tune's middle, its length, its place in the tune and its stress. Alone,
a note costs `NOTE`. Set against a note of the other tune it costs only their difference, and a run of notes with no
partner costs extra, unless it is at either end. The script is tried at the transpositions that best match the tunes'
pitches. The kernel aligns one tune with `_LANES` others at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import int16

from ncdtree.arrays import Ints
from ncdtree.jit import kernel, tight_helper

FIELDS, MOST_NOTES, REACH = 4, 400, 24  # 400 notes' savings fit 16 bits; semitones from the middle
NOTE, OPEN, EXTEND, AT_END = 40, 80, 30, 4
A_SEMITONE, MOST_FOR_PITCH, A_LENGTH, MOST_FOR_LENGTH, MOST_FOR_PLACE = 20, 56, 4, 24, 12  # a step of the rest costs 1
SHIFTS, FARTHEST_SHIFT = 3, 12
_LANES, _NEVER = 64, -20_000


class _Batch(NamedTuple):
    """Tunes side by side, the lane last."""

    notes: Ints  # note x field x lane, with pitch and length at their costs
    counts: Ints


def savings(rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
    """Return what the best script saves on writing both tunes apart, for each pair. For strangers it is negative."""
    is_square = list(rows) == list(columns)
    saved = np.zeros((len(rows), len(columns)), np.int64)
    ours, theirs = ([_notes(item) for item in side] for side in (rows, columns))
    shifts = _shifts(rows, columns)
    order = np.argsort([len(notes) for notes in theirs], kind="stable")
    for first in range(0, len(order), _LANES):
        lanes = order[np.minimum(np.arange(first, first + _LANES), len(order) - 1)]
        counts = np.array([len(theirs[column]) for column in lanes])
        batch = _Batch(np.zeros((counts.max(), FIELDS, _LANES), int16), counts)
        for lane, column in enumerate(lanes):
            batch.notes[: counts[lane], :, lane] = theirs[column]
        wanted = order[: first + _LANES] if is_square else np.arange(len(rows))
        in_lanes = np.ascontiguousarray(shifts[:, :, lanes] * int16(A_SEMITONE))
        saved[np.ix_(wanted, lanes)] = [_align(ours[row], batch, in_lanes[row]) for row in wanted]
        if is_square:
            saved[np.ix_(lanes, wanted)] = saved[np.ix_(wanted, lanes)].T
    return saved


def _notes(item: bytes) -> Ints:
    return np.frombuffer(item, np.uint8).reshape(-1, FIELDS) * np.array([A_SEMITONE, A_LENGTH, 1, 1], int16)


def profile(item: bytes) -> Ints:
    """Return how much of a tune lies at each pitch: the root of its share of the time, in 255ths."""
    notes = np.frombuffer(item, np.uint8).reshape(-1, FIELDS)
    time = np.bincount(notes[:, 0], 1 << notes[:, 1].astype(int) // 4, 2 * REACH + 1)
    return np.round(255 * np.sqrt(time / max(1, time.sum()))).astype(np.int64)


def _shifts(rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
    """Return row x try x column: the semitones to add to the row. On a tie the bytewise smaller tune moves up."""
    ours, theirs = (
        np.array([profile(item) for item in side], np.float32) for side in (rows, columns)
    )  # sums are exact
    padded = np.pad(ours, ((0, 0), (FARTHEST_SHIFT,) * 2))
    rank = {x: k for k, x in enumerate(sorted({*rows, *columns}))}
    is_smaller = np.less.outer([rank[item] for item in rows], [rank[item] for item in columns])
    best = [np.full(is_smaller.shape, -1, np.int32) for _ in range(SHIFTS)]
    for shift in range(-FARTHEST_SHIFT, FARTHEST_SHIFT + 1):
        fit = (padded[:, FARTHEST_SHIFT - shift :][:, : ours.shape[1]] @ theirs.T).astype(np.int32)
        key = fit << 5 | (FARTHEST_SHIFT - abs(shift)) << 1 | (is_smaller == (shift > 0))
        for place in range(SHIFTS):
            best[place], key = np.maximum(best[place], key), np.minimum(best[place], key)
    keys = np.stack(best, axis=1)
    return np.asarray((FARTHEST_SHIFT - (keys >> 1 & 15)) * np.where(keys & 1 == is_smaller[:, None], 1, -1), int16)


@tight_helper
def _apart(a: int16, b: int16, most: int) -> int16:
    return min(int16(max(a, b) - min(a, b)), int16(most))


@kernel
def _align(tune: Ints, batch: _Batch, shifts: Ints) -> Ints:
    """Return each lane's best saving over its shifts. `best` is a row of the table, and `down` its gaps in `tune`."""
    others, counts = batch
    best = np.empty((len(others) + 1, _LANES), int16)
    down = np.empty((len(others), _LANES), int16)
    diagonal = np.empty(_LANES, int16)
    across = np.empty(_LANES, int16)
    pitch = np.empty(_LANES, int16)
    saved = np.empty(_LANES, np.int64)
    for lane in range(_LANES):
        saved[lane] = _NEVER
    for shift in shifts:
        for column in range(len(others) + 1):
            for lane in range(_LANES):
                best[column, lane] = -AT_END * column
                if column:
                    down[column - 1, lane] = _NEVER
        for row in range(len(tune)):
            length = tune[row, 1]
            place = tune[row, 2]
            stress = tune[row, 3]
            for lane in range(_LANES):
                diagonal[lane] = best[0, lane]
                best[0, lane] = -AT_END * (row + 1)
                across[lane] = _NEVER
                pitch[lane] = tune[row, 0] + shift[lane]
            for column in range(len(others)):
                _step(
                    others[column],
                    best[column],
                    best[column + 1],
                    down[column],
                    across,
                    diagonal,
                    pitch,
                    length,
                    place,
                    stress,
                )
            for lane in range(_LANES):
                saved[lane] = max(saved[lane], best[counts[lane], lane] - AT_END * (len(tune) - 1 - row))
        for lane in range(_LANES):
            for column in range(counts[lane] + 1):
                saved[lane] = max(saved[lane], best[column, lane] - AT_END * (counts[lane] - column))
    return saved


@tight_helper
def _step(
    other: Ints,
    left: Ints,
    here: Ints,
    down: Ints,
    across: Ints,
    diagonal: Ints,
    pitch: Ints,
    length: int16,
    place: int16,
    stress: int16,
) -> None:
    """Fill one cell of every lane's table. Each sum is cast back, so that the vector units work in 16 bits."""
    for lane in range(len(here)):
        cost = int16(
            _apart(pitch[lane], other[0, lane], MOST_FOR_PITCH) + _apart(length, other[1, lane], MOST_FOR_LENGTH)
        )
        cost = int16(cost + _apart(place, other[2, lane], MOST_FOR_PLACE) + _apart(stress, other[3, lane], 255))
        above = here[lane]
        gap_down = max(int16(down[lane] - EXTEND), int16(above - OPEN))
        gap_across = max(int16(across[lane] - EXTEND), int16(left[lane] - OPEN))
        here[lane] = max(int16(diagonal[lane] + NOTE - cost), max(gap_down, gap_across))
        down[lane] = gap_down
        across[lane] = gap_across
        diagonal[lane] = above
