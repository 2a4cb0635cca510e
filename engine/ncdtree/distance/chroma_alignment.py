"""The bits that one piece's chroma saves in writing another's: a local alignment (Smith and Waterman, 1981).

Alone, a frame costs `FRAME`. Set against a frame of the other piece, it saves the log-likelihood ratio of their
likeness: that of two performances of one passage, against that of any two frames of these pieces. A step that passes
over a frame of either piece costs `SKIP`, so the tempo may differ by up to a half. All costs are sixteenths of a bit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import int16, int32

from ncdtree.arrays import Ints
from ncdtree.jit import thread_kernel, tight_helper

CLASSES, FIELDS, FRAME_SECONDS = 12, 24, 0.4  # a frame is the bass's classes, and then the rest's
A_BIT, FRAME, SKIP, SHIFTS = 16, 56, 19, 2
# Likeness is in standard deviations. If a match lies 1.2 of them higher, the ratio is 1.2 (z - 0.6) / ln 2 bits.
A_DEVIATION, OFFSET, SCALE_BITS = 27.7, 17, 16
_LENGTH, _LEAST_SPREAD = 126, 0.1  # of a frame, so that a product fits 16 bits; of likeness, as a cosine
_LANES = 64  # empty frames, which save nothing, fill a row up to whole vectors
_BASS, _AROUND, _FAINT = (7, 10), 40, 0.1  # the bands' weights; frames on either side; of the usual length
# Row s has the fields from which a frame takes its own, once it is moved up by s semitones.
MOVED = np.array([[band + (k - s) % CLASSES for band in (0, CLASSES) for k in range(CLASSES)] for s in range(CLASSES)])


class Chroma(NamedTuple):
    """An item, ready to be aligned."""

    frames: Ints  # field x frame: how each departs from the frames around it, at one length
    profile: Ints  # the sum of the stored frames, which tells the key
    products: Ints  # field x field, summed over the frames
    sounding: int  # frames that are not silent


def sounding_frames(item: bytes) -> int:
    """Silence costs nothing, and saves nothing."""
    return int(np.count_nonzero(stored_frames(item).any(axis=1)))


def stored_frames(item: bytes) -> Ints:
    """Return frame x field."""
    return np.frombuffer(item, np.int8, len(item) // FIELDS * FIELDS).reshape(-1, FIELDS)


def chroma_of(item: bytes) -> Chroma:
    """A key or a drone that two pieces share says nothing, so each frame loses the mean of those around it."""
    stored = stored_frames(item) * np.repeat(_BASS, CLASSES)
    sums = np.pad(stored.cumsum(axis=0), ((1, 0), (0, 0)))
    places = np.arange(len(stored))
    low = np.maximum(places - _AROUND, 0)
    high = np.minimum(places + _AROUND + 1, len(stored))
    is_heard = stored.any(axis=1)
    heard = np.append(0, is_heard.cumsum())
    own = (stored - (sums[high] - sums[low]) // np.maximum(heard[high] - heard[low], 1)[:, None]) * is_heard[:, None]
    lengths = np.sqrt((own * own).sum(axis=1))
    frames = np.rint(_LENGTH * own / (lengths + _FAINT * lengths.sum() / max(heard[-1], 1) + 1)[:, None]).T
    products = (frames @ frames.T).astype(np.int64)  # sums of small whole numbers, and so exact
    return Chroma(np.ascontiguousarray(frames, int16), sums[-1], products, int(heard[-1]))


def scale_of(a: Chroma, b: Chroma, shift: int) -> int:
    """Return what a product of two frames is multiplied by. Pieces of few chords match by chance, and save less."""
    squares = (a.products[np.ix_(MOVED[shift], MOVED[shift])] * b.products.astype(float)).sum()
    spread = (max(float(squares), 0) / max(a.sounding * b.sounding, 1)) ** 0.5
    return round(A_DEVIATION * (1 << SCALE_BITS) / max(spread, _LEAST_SPREAD * _LENGTH**2))


def likely_shifts(a: Chroma, b: Chroma) -> list[int]:
    """Return the semitones to add to a, by how well the two profiles then fit."""
    return list(np.argsort(-(a.profile[MOVED] @ b.profile), kind="stable")[:SHIFTS].tolist())


def savings(rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
    """Return what the best alignment saves, for each pair. The bytewise smaller item is the one that is transposed."""
    items = sorted({*rows, *columns})
    ready = list(map(chroma_of, items))
    number = {item: k for k, item in enumerate(items)}
    known = {}
    padded = [np.pad(each.frames, ((0, 0), (0, -each.frames.shape[1] % _LANES))) for each in ready]
    pairs = [(min(number[x], number[y]), max(number[x], number[y])) for x in rows for y in columns]
    for first, second in dict.fromkeys(pairs):
        a, b = ready[first], ready[second]
        aligned = (best_alignment(a.frames[MOVED[s]], padded[second], scale_of(a, b, s)) for s in likely_shifts(a, b))
        known[first, second] = FRAME * a.sounding if first == second else max(aligned)
    return np.array([known[pair] for pair in pairs], np.int64).reshape(len(rows), len(columns))


@tight_helper
def fill_products(frame: Ints, others: Ints, products: Ints) -> None:
    """Multiply one frame with all others. Each sum is cast back, so that the vector units work in 16 bits."""
    for column in range(len(products)):
        products[column] = 0
    for field in range(0, FIELDS, 4):
        a = frame[field]
        b = frame[field + 1]
        c = frame[field + 2]
        d = frame[field + 3]
        first = others[field]
        second = others[field + 1]
        third = others[field + 2]
        fourth = others[field + 3]
        for k in range(len(products)):
            products[k] = int16(products[k] + a * first[k] + b * second[k] + c * third[k] + d * fourth[k])


@tight_helper
def gain(product: int16, scale: int32) -> int32:
    """Return what one pair of frames saves."""
    return min(int32(int32(int32(product * scale) >> SCALE_BITS) - OFFSET), int32(FRAME))


@tight_helper
def _fill_row(products: Ints, scale: int32, above: Ints, higher: Ints, here: Ints) -> int32:
    """Return the row's best. The rows of the table begin with two cells of 0, so that no step needs a test."""
    best = int32(0)
    for k in range(len(products)):
        before = max(above[k + 1], int32(max(above[k], higher[k + 1]) - SKIP))
        here[k + 2] = saved = max(int32(before + gain(products[k], scale)), int32(0))
        best = max(best, saved)
    return best


@thread_kernel
def best_alignment(ours: Ints, theirs: Ints, scale: int) -> int:
    """Return the greatest saving. A row of the table needs only the two above it, and nothing of its own."""
    table = np.zeros((3, theirs.shape[1] + 2), int32)
    products = np.empty(theirs.shape[1], int16)
    best = int32(0)
    for row in range(ours.shape[1]):
        fill_products(ours[:, row], theirs, products)
        best = max(best, _fill_row(products, int32(scale), table[(row + 1) % 3], table[row % 3], table[(row + 2) % 3]))
    return int(best)
