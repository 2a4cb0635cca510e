"""The index of passages: for each seed, the items that hold it. `analysis/borrowing/` says what a seed is.

An *entry* is one number: a seed, and the *place* of an item. The entries are sorted and packed in blocks, so a question
unpacks only the blocks of its own seeds. Items have their places by their hashes, so the first places are a random
sample, whatever the items are called.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.planes import from_planes, to_planes

STEPS, END, RHYTHMS = 5, 12, 81  # of a seed; the interval that stands for the end of a line; of four turns
SEEDS, NO_SEED = 12 ** (STEPS - 1) * (END + 1) * RHYTHMS, -1
BLOCK = 2_048  # entries
_BLOCKS_OF_A_LIST = 2  # that may begin within one which is never cut
_UNPACKED = 1 << 14  # blocks that are remembered


class Blocks(NamedTuple):
    """Sorted entries, packed."""

    first: Ints  # entry of each block
    packed: list[bytes]

    @classmethod
    def of(cls, entries: Ints) -> "Blocks":
        """Pack sorted entries."""
        blocks = (entries[first : first + BLOCK] for first in range(0, len(entries), BLOCK))
        packed = [to_planes([np.diff(block)]) for block in blocks]
        return cls(entries[::BLOCK].copy(), packed)

    @classmethod
    def joined(cls, parts: Sequence["Blocks"]) -> "Blocks":
        """Return some that follow one another as one."""
        first = np.concatenate([np.empty(0, np.int64), *(part.first for part in parts)])
        return cls(first, [block for part in parts for block in part.packed])

    def take(self, numbers: Ints) -> list[bytes]:
        """Return some of the blocks."""
        return [self.packed[number] for number in numbers.tolist()]

    def between(self, least: int, beyond: int) -> "Blocks":
        """Return the blocks that may hold entries of this range."""
        first = max(int(self.first.searchsorted(least, "right")) - 1, 0)
        some = slice(first, self.first.searchsorted(beyond))
        return Blocks(self.first[some], self.packed[some])

    def entries(self) -> Ints:
        """Unpack all."""
        return np.concatenate([np.empty(0, np.int64), *map(unpacked, self.first.tolist(), self.packed)])


def unpacked(first: int, block: bytes) -> Ints:
    """Return the entries of one block."""
    (steps,) = from_planes(block)
    return np.asarray(np.append(first, steps).cumsum())


def entries_of(seeds: Ints, places: Ints | int, count: int) -> Ints:
    """Return the entries of an index of `count` items."""
    return np.asarray(seeds * count + places)


def items_by_place(hashes: Sequence[str]) -> Ints:
    """Return the item at each place."""
    return np.argsort(np.array(hashes), kind="stable")


class IndexRun(NamedTuple):
    """The entries of some items, while the index is being made."""

    items: Ints
    blocks: Blocks


class Holders(NamedTuple):
    """The lists of some seeds. That of seed k is `entries[start[k] : stop[k]]`, each above `least[k]` by its place."""

    start: Ints
    stop: Ints
    least: Ints
    entries: Ints
    total: Ints  # of the whole list, or of the items where it is cut


@dataclass
class SeedIndex:
    """The index of a result. Its blocks may stay in the file until they are asked for."""

    item: Ints  # at each place
    family: Ints  # of each item: the lowest item that is the same piece, as `index_by_works` last said
    size: Ints  # of each item, in seeds
    figures: Ints  # entries by their last three intervals
    turns: Ints  # entries by their rhythm
    first: Ints  # entry of each block
    read: Callable[[Ints], list[bytes]]  # some blocks, in rising order
    _unpacked: dict[int, Ints] = field(default_factory=dict, repr=False, compare=False)

    def blocks(self) -> Blocks:
        """Return all of it."""
        return Blocks(self.first, self.read(np.arange(len(self.first))))

    def holders(self, low: Ints, high: Ints, sample: int | None = None) -> Holders:
        """Return the entries of the seeds from each `low` to before its `high`.

        With a `sample`, a list of several blocks is cut after so many places. That bounds what a query reads.
        """
        count = len(self.item)
        least = entries_of(low, 0, count)
        beyond = entries_of(high, 0, count)
        firsts = np.maximum(self.first.searchsorted(least, "right") - 1, 0)
        is_cut = np.zeros(len(low), bool)
        if sample and sample < count:
            is_cut = self.first.searchsorted(beyond) - self.first.searchsorted(least) > _BLOCKS_OF_A_LIST
            beyond = np.where(is_cut, entries_of(low, sample, count), beyond)
        stops = self.first.searchsorted(beyond)
        marks = np.bincount(firsts, minlength=len(self.first) + 1) - np.bincount(stops, minlength=len(self.first) + 1)
        entries = self._entries(np.flatnonzero(marks.cumsum() > 0))
        start = entries.searchsorted(least)
        stop = entries.searchsorted(beyond)
        return Holders(start, stop, least, entries, np.where(is_cut, count, stop - start))

    def _entries(self, blocks: Ints) -> Ints:
        known = self._unpacked
        if len(known) > _UNPACKED:
            known.clear()
        numbers = blocks.tolist()
        missing = np.array([number for number in numbers if number not in known], np.int64)
        for number, block in zip(missing.tolist(), self.read(missing), strict=True):
            known[number] = unpacked(int(self.first[number]), block)
        return np.concatenate([np.empty(0, np.int64), *map(known.__getitem__, numbers)])
