"""The stretches of two pieces whose chroma matches, by the alignment that gives their distance."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.distance import chroma_alignment
from ncdtree.distance.chroma_alignment import A_BIT, FRAME, MOVED, SKIP, Chroma, best_alignment, fill_products, gain
from ncdtree.distance.overlap import Overlap
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.distance.same_sound import without_silent_ends
from ncdtree.jit import kernel

_CHANCE = 7.5  # bits, times the fourth root of the product of the frames; 1 pair of unrelated songs in 100 saves more
_STRETCHES = 4  # that tell which sections two items share


class Stretch(NamedTuple):
    """Frames of a and of b."""

    a: range
    b: range
    semitones: int  # that b is higher, from -5 to 6
    bits: float


def bits_by_chance(frames: float, other_frames: float) -> float:
    """Return the saving that nearly all pairs of unrelated pieces of these lengths stay below."""
    return float(_CHANCE * (frames * other_frames) ** 0.25)


def matching_stretches(a: Chroma, b: Chroma, shifts: Iterable[int], least_bits: float, most: int) -> list[Stretch]:
    """Return the best stretch, then the best of the frames that are left, and so on.

    An alignment runs on while it gains anything at all. So its ends are cut back to where it gains half its mean.
    """
    scales = {shift: chroma_alignment.scale_of(a, b, shift) for shift in shifts}
    found = list[Stretch]()
    free, other_free = (np.ones(each.frames.shape[1], bool) for each in (a, b))
    while len(found) < most:
        ours = a.frames * free
        theirs = b.frames * other_free
        shift = max(scales, key=lambda s: best_alignment(ours[MOVED[s]], theirs, scales[s]))
        pair = ours[MOVED[shift]], theirs, scales[shift]
        saved, rows, columns = _located(*pair, 0, free, other_free)
        if saved < max(least_bits * A_BIT, 1):
            break
        within = np.isin(np.arange(len(free)), rows), np.isin(np.arange(len(other_free)), columns)
        _, rows, columns = _located(*pair, saved // (len(rows) + len(columns)), *within)
        found.append(Stretch(rows, columns, (shift + 5) % 12 - 5, saved / A_BIT))
        free[rows] = other_free[columns] = False
    return found


def overlap_of_chroma(x: bytes, y: bytes, distance: float) -> Overlap:
    """Return what two items share, as `versions` has it. The best stretch tells how their lengths compare."""
    a, b = (chroma_alignment.chroma_of(without_silent_ends(item)) for item in (x, y))
    counts = (a.frames.shape[1], b.frames.shape[1])
    saved = (1 - distance) * max(a.sounding, b.sounding)
    shares = (min(saved / max(a.sounding, 1), 1), min(saved / max(b.sounding, 1), 1))
    shifts = chroma_alignment.likely_shifts(a, b)
    found = matching_stretches(a, b, shifts, 0, _STRETCHES)
    if not found:
        return Overlap(False, shares, 0.0, 1.0, (0, 0))
    best, *others = found
    found = [best, *(stretch for stretch in others if stretch.bits >= bits_by_chance(*counts) / 2)]
    ours, theirs = (
        sum({1 << SECTIONS * frame // count for frames in side for frame in frames})
        for side, count in zip(([each.a for each in found], [each.b for each in found]), counts, strict=True)
    )
    share = best.bits * A_BIT / (FRAME * (a.sounding * b.sounding) ** 0.5)
    return Overlap(False, shares, share, counts[0] / len(best.a) * len(best.b) / counts[1], (ours, theirs))


def _located(
    ours: Ints, theirs: Ints, scale: int, less: int, free: Flags, other_free: Flags
) -> tuple[int, range, range]:
    saved, first, last, other_first, other_last = _locate(ours, theirs, scale, less, free, other_free)
    return saved, range(first, last + 1), range(other_first, other_last + 1)


@kernel
def _locate(
    ours: Ints, theirs: Ints, scale: int, less: int, free: Flags, other_free: Flags
) -> tuple[int, int, int, int, int]:
    """Return the best saving, and its first and last row and column. Each cell carries where its alignment began."""
    count = theirs.shape[1]
    best = (0, 0, 0, 0, 0)
    table = np.zeros((3, count + 2), np.int64)
    start = np.zeros((3, count + 2), np.int64)
    products = np.empty(count, np.int16)
    for row in range(ours.shape[1]):
        fill_products(ours[:, row], theirs, products)
        higher = row % 3
        above = (row + 1) % 3
        here = (row + 2) % 3
        for k in range(count):
            saved = 0
            origin = row * count + k
            for line, cell, cost in ((above, k + 1, 0), (above, k, SKIP), (higher, k + 1, SKIP)):
                if table[line, cell] - cost > saved:
                    saved = table[line, cell] - cost
                    origin = start[line, cell]
            saved = max(saved + int(gain(products[k], np.int32(scale))) - less, 0) if free[row] and other_free[k] else 0
            table[here, k + 2] = saved
            start[here, k + 2] = origin
            if saved > best[0]:
                best = (saved, origin // count, row, origin % count, k)
    return best
