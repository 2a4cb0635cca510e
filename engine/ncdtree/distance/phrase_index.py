"""The phrases of all pairs between two sets of items, in time that grows with what they share.

x + y has the phrases of x, those of y, and a few that cross the seam. An index from each phrase to the rows that hold
it counts what a column shares with every row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints, signed, unsigned
from ncdtree.distance.phrases import phrases
from ncdtree.jit import kernel, tight_helper

_TOO_SHORT = -1 << 60  # stands for an item's part in a crossing phrase, and makes the whole negative


class Items(NamedTuple):
    """The rows, or the columns."""

    phrases: Ints  # of each item in turn
    first: Ints  # where each item's begin, and the last one's end
    order: Ints  # the item that is lower in this comes first in a pair
    before: Ints  # for each item and each way to cross the seam, its part of that phrase if it comes first
    after: Ints  # and if it comes second


class HolderIndex(NamedTuple):
    """A hash table of phrases, and for each slot the items that hold its phrase."""

    table: Ints
    first: Ints
    holders: Ints


def pair_sizes(rows: Sequence[bytes], columns: Sequence[bytes], length: int) -> Ints:
    """Return the number of phrases of each row joined with each column, the bytewise smaller first."""
    order = {data: place for place, data in enumerate(sorted({*rows, *columns}))}
    xs = _items(rows, order, length)
    ys = xs if columns == rows else _items(columns, order, length)
    slots = _slots(len(xs.phrases) * 5 // 4)
    index = HolderIndex(np.zeros(slots, np.int64), np.zeros(slots + 1, np.uint32), np.empty(len(xs.phrases), np.uint32))
    _fill_index(xs, index)
    sizes = np.zeros((len(columns), len(rows)), np.int32)
    _count(xs, ys, index, _known_crossings(ys, xs) | _known_crossings(xs, ys).T, sizes)
    return sizes.T


def _items(items: Sequence[bytes], order: dict[bytes, int], length: int) -> Items:
    dictionaries = [phrases(data, length) for data in items]
    cuts = [(left, size - left) for size in (length - 1, length) for left in range(1, size)]
    before = [[int.from_bytes(b"\1" + x[-k:]) << 8 * m if len(x) >= k else _TOO_SHORT for k, m in cuts] for x in items]
    after = [[int.from_bytes(y[:m]) if len(y) >= m else _TOO_SHORT for _, m in cuts] for y in items]
    first = np.cumsum([0, *map(len, dictionaries)])
    places = np.array([order[data] for data in items])
    return Items(np.concatenate(dictionaries), first, places, np.array(before), np.array(after))


def _known_crossings(items: Items, others: Items) -> Ints:
    """Return for each item and partner a bit for each crossing that gives no phrase, or one that the item has."""
    known = np.empty((len(items.order), len(others.order)), np.uint16)
    for item, own in enumerate(np.split(items.phrases, items.first[1:-1])):
        _look_up_crossings(items, item, own, others, np.zeros(_slots(4 * len(own)), np.int64), known[item])
    return known


def _slots(more_than: int) -> int:
    return 1 << more_than.bit_length()


@tight_helper
def _slot(table: Ints, phrase: int) -> int:
    """Return the slot that holds a phrase, or the free one where it belongs."""
    mask = unsigned(len(table) - 1)
    mixed = unsigned(phrase ^ phrase >> 32) * unsigned(0x9E3779B97F4A7C15)
    slot = mixed >> unsigned(32) & mask
    while (table[slot] != 0) & (table[slot] != phrase):
        slot = (slot + unsigned(1)) & mask
    return slot


@tight_helper
def _crossing(xs: Items, x: int, ys: Items, y: int, cut: int) -> int:
    """Return one of the phrases that cross a pair's seam, or a negative number if an item is too short for it."""
    x_first = xs.before[x, cut] + ys.after[y, cut]
    y_first = ys.before[y, cut] + xs.after[x, cut]
    return signed(x_first if xs.order[x] < ys.order[y] else y_first)


@kernel
def _fill_index(items: Items, index: HolderIndex) -> None:
    for phrase in items.phrases:
        slot = _slot(index.table, phrase)
        index.table[slot] = phrase
        index.first[slot] += 1
    for slot in range(len(index.table)):  # for now, where each slot's holders end
        index.first[slot + 1] += index.first[slot]
    for item in range(len(items.order)):
        for place in range(items.first[item], items.first[item + 1]):
            slot = _slot(index.table, items.phrases[place])
            index.first[slot] -= 1
            index.holders[index.first[slot]] = item


@kernel
def _look_up_crossings(items: Items, item: int, own: Ints, others: Items, table: Ints, known: Ints) -> None:
    for phrase in own:
        table[_slot(table, phrase)] = phrase
    for other in range(len(others.order)):
        bits = 0
        for cut in range(items.before.shape[1]):
            phrase = _crossing(items, item, others, other, cut)
            bits |= signed((phrase < 0) | (table[_slot(table, phrase)] != 0)) << cut
        known[other] = bits


@kernel
def _count(xs: Items, ys: Items, index: HolderIndex, known: Ints, sizes: Ints) -> None:
    """Fill `sizes`, which begins as zeros and like `known` has a row for each of `ys`."""
    for y in range(len(ys.order)):
        size = sizes[y]
        for place in range(ys.first[y], ys.first[y + 1]):
            slot = _slot(index.table, ys.phrases[place])
            for holder in range(index.first[slot], index.first[slot + unsigned(1)]):
                size[index.holders[unsigned(holder)]] -= 1
        for x in range(len(xs.order)):
            size[x] += xs.first[x + 1] - xs.first[x] + ys.first[y + 1] - ys.first[y]
            for cut in range(xs.before.shape[1]):
                new = ~known[y, x] >> cut & 1
                phrase = _crossing(xs, x, ys, y, cut)
                for earlier in range(cut):
                    new &= _crossing(xs, x, ys, y, earlier) != phrase
                size[x] += new
