"""Count the phrases that x + y has only because they cross the seam, where x meets y."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints, signed
from ncdtree.distance.phrases.dictionary import phrases
from ncdtree.distance.phrases.shared import slot_of
from ncdtree.jit import kernel, tight_helper

_TOO_SHORT = -1 << 60  # stands for an item's part in a crossing phrase, and makes the whole negative


class Ends(NamedTuple):
    """The two ends of each of the rows, or of the columns."""

    order: Ints  # the item that is lower in this comes first in a pair
    before: Ints  # for each item and each way to cross the seam, its part of that phrase if it comes first
    after: Ints  # and if it comes second


def count_at_seams(rows: Sequence[bytes], columns: Sequence[bytes], length: int) -> Ints:
    """Return rows x columns: the phrases of the two joined, the bytewise smaller first, that neither has alone."""
    order = {data: place for place, data in enumerate(sorted({*rows, *columns}))}
    xs = _ends_of(rows, order, length)
    ys = _ends_of(columns, order, length)
    known = _known_crossings(rows, xs, ys, length) | _known_crossings(columns, ys, xs, length).T
    return _count_new(xs, ys, known)


def _ends_of(items: Sequence[bytes], order: dict[bytes, int], length: int) -> Ends:
    cuts = [(left, size - left) for size in (length - 1, length) for left in range(1, size)]
    before = [[int.from_bytes(b"\1" + x[-k:]) << 8 * m if len(x) >= k else _TOO_SHORT for k, m in cuts] for x in items]
    after = [[int.from_bytes(y[:m]) if len(y) >= m else _TOO_SHORT for _, m in cuts] for y in items]
    return Ends(np.array([order[data] for data in items]), np.array(before), np.array(after))


def _known_crossings(items: Sequence[bytes], ends: Ends, others: Ends, length: int) -> Ints:
    """Return for each item and partner a bit for each crossing that gives no phrase, or one that the item has."""
    known = np.empty((len(items), len(others.order)), np.uint16)
    for item, data in enumerate(items):
        own = phrases(data, length)
        _look_up_crossings(ends, item, own, others, np.zeros(16 + 4 * len(own), np.int64), known[item])
    return known


@tight_helper
def _crossing(xs: Ends, x: int, ys: Ends, y: int, cut: int) -> int:
    """Return one of the phrases that cross a pair's seam, or a negative number if an item is too short for it."""
    x_first = xs.before[x, cut] + ys.after[y, cut]
    y_first = ys.before[y, cut] + xs.after[x, cut]
    return signed(x_first if xs.order[x] < ys.order[y] else y_first)


@kernel
def _look_up_crossings(ends: Ends, item: int, own: Ints, others: Ends, table: Ints, known: Ints) -> None:
    for phrase in own:
        table[slot_of(table, len(table), 1, phrase)] = phrase
    for other in range(len(others.order)):
        bits = 0
        for cut in range(ends.before.shape[1]):
            phrase = _crossing(ends, item, others, other, cut)
            bits |= signed((phrase < 0) | (table[slot_of(table, len(table), 1, phrase)] != 0)) << cut
        known[other] = bits


@kernel
def _count_new(xs: Ends, ys: Ends, known: Ints) -> Ints:
    """Two crossings may give the same phrase, which counts once."""
    counts = np.zeros(known.shape, np.int32)
    for x in range(len(xs.order)):
        for y in range(len(ys.order)):
            for cut in range(xs.before.shape[1]):
                is_new = ~known[x, y] >> cut & 1
                phrase = _crossing(xs, x, ys, y, cut)
                for earlier in range(cut):
                    is_new &= _crossing(xs, x, ys, y, earlier) != phrase
                counts[x, y] += is_new
    return counts
