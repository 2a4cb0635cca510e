"""Count the phrases that one item shares with each of many others, in one pass over their bytes.

The item's phrases are a trie, whose nodes are rows of a table. Each place of another item is walked down the trie, and
ticks the nodes that it reaches. A phrase that is not there ends in node 0, so the walk has no branch to guess.
"""

import numpy as np

from ncdtree.arrays import Bytes, Ints, unsigned
from ncdtree.distance.neighbours.shared_phrases import PackedView
from ncdtree.jit import thread_kernel, tight_helper

FEW_FOR_TRIES = 4  # items; for more, one index of them all is quicker
_ROOT = 1


def fits_a_trie(symbols: int, length: int) -> bool:
    """Tell whether the nodes of an item this long are sure to have numbers of 16 bits."""
    return _ROOT + 256 + (length - 1) * symbols < 1 << 16


class PhraseTrie:
    """One item's phrases of this length and of one less."""

    def __init__(self, data: bytes, length: int) -> None:
        symbols = np.frombuffer(data, np.uint8)
        firsts = [_ROOT + 1]
        edges = []
        nodes = np.full(len(symbols), _ROOT)
        for depth in range(length):
            distinct, nodes = np.unique(nodes[: len(symbols[depth:])] << 8 | symbols[depth:], return_inverse=True)
            nodes += firsts[-1]
            firsts.append(firsts[-1] + len(distinct))
            edges.append(distinct)
        self._table = np.zeros(firsts[-2] << 8, np.uint16)
        self._table[np.concatenate(edges)] = np.arange(firsts[0], firsts[-1])
        self._symbols = symbols.copy()
        self._firsts = tuple(firsts)

    def count_shared(self, others: PackedView) -> Ints:
        """Return how many of its phrases each of the others has."""
        shared = np.empty(len(others.lengths), np.int32)
        _walk(self._table, self._firsts, others, shared)
        return shared

    def count_seams(self, others: PackedView) -> Ints:
        """Return how many phrases it has with each of the others that neither has alone. The smaller comes first."""
        counts = np.zeros(len(others.lengths), np.int32)
        _seams(self._symbols, self._firsts, others, counts)
        return counts


@thread_kernel
def _walk(table: Ints, firsts: tuple[int, ...], others: PackedView, shared: Ints) -> None:
    """`firsts` has the first node of each depth. It is a tuple, so that the compiler knows the depth."""
    length = len(firsts) - 1
    ticked = np.zeros(firsts[-1], np.uint8)
    counted = ticked[firsts[-3] :]
    for other in range(len(shared)):
        data: Bytes = others.data[others.starts[other] : others.starts[other] + others.lengths[other]]
        for place in range(len(data) - length + 2):
            node = unsigned(_ROOT)
            for depth in range(length - 1):
                node = unsigned(table[node << unsigned(8) | unsigned(data[unsigned(place + depth)])])
            ticked[node] = 1
            if place + length <= len(data):
                ticked[table[node << unsigned(8) | unsigned(data[unsigned(place + length - 1)])]] = 1
        total = 0
        for node in range(len(counted)):
            total = total + counted[node]
            counted[node] = 0
        shared[other] = total


@tight_helper
def _holds(data: Bytes, end: int, seam: Bytes, first: int, size: int) -> bool:
    """Tell whether a phrase of the seam begins before `end`. With no early exit, many places are tried at once."""
    found = False
    for place in range(min(end, len(data) - size + 1)):
        is_same = True
        for step in range(size):
            is_same &= data[unsigned(place + step)] == seam[unsigned(first + step)]
        found |= is_same
    return found


@tight_helper
def _new_in_seam(x: Bytes, y: Bytes, seam: Bytes, size: int) -> int:
    count = 0
    for first in range(len(seam) - size + 1):
        count += not (
            _holds(seam, first, seam, first, size)
            or _holds(x, len(x), seam, first, size)
            or _holds(y, len(y), seam, first, size)
        )
    return count


@thread_kernel
def _seams(own: Bytes, firsts: tuple[int, ...], others: PackedView, counts: Ints) -> None:
    length = len(firsts) - 1
    room = np.empty(2 * length, np.uint8)
    for other in range(len(counts)):
        x = own
        y = others.data[others.starts[other] : others.starts[other] + others.lengths[other]]
        place = 0
        while place < min(len(x), len(y)) and x[place] == y[place]:
            place += 1
        if place < len(x) and (place == len(y) or y[place] < x[place]):
            x, y = y, x
        left, right = min(len(x), length - 1), min(len(y), length - 1)
        for place in range(left + right):
            room[place] = x[len(x) - left + place] if place < left else y[place - left]
        seam = room[: left + right]
        counts[other] = _new_in_seam(x, y, seam, length - 1) + _new_in_seam(x, y, seam, length)
