"""The two steps by which the index is made: the entries of some items are sorted as a run, and the runs are merged."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.code import Counts
from ncdtree.analysis.borrowing.seeds import distinct_seeds
from ncdtree.arrays import Ints, distinct_values
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.result.seed_index import SEEDS, Blocks, entries_of

GONE = -1
_BLOCKS_A_RANGE, _BLOCKS_OF_A_RUN = 512, 8  # at least


class Sorted(NamedTuple):
    """A run to merge. That of an earlier index has other places, and says what has become of each."""

    blocks: Blocks
    places_now: Ints | None = None

    def items(self, count: int) -> int:
        """Return the number of its places, in an index of `count` items."""
        return count if self.places_now is None else len(self.places_now)

    def within(self, low: int, high: int, count: int) -> "Sorted":
        """Return the part that may hold the seeds from one to before another."""
        return self._replace(blocks=self.blocks.between(low * self.items(count), high * self.items(count)))


class SeedRange(NamedTuple):
    """All that it takes to merge the entries from one seed to before another."""

    low: int
    high: int
    runs: list[Sorted]
    items: int


class Merged(NamedTuple):
    """One range of the index, and its part in the tables."""

    blocks: Blocks
    sizes: Ints  # by place
    counts: Counts


def run_of(notes: Sequence[bytes], places: Ints, count: int) -> Blocks:
    """Return the entries of some items of `count`."""
    entries = []
    for item, place in zip(notes, places.tolist(), strict=True):
        seeds = distinct_seeds(piece.bare() for piece in pieces_in(item))
        entries.append(entries_of(seeds, place, count))
    return Blocks.of(np.sort(np.concatenate(entries)))


def borders_of(runs: Sequence[Sorted], count: int) -> list[int]:
    """Cut the seeds into ranges that hold about equally many entries."""
    firsts = np.sort(np.concatenate([run.blocks.first // run.items(count) for run in runs]))
    step = max(_BLOCKS_A_RANGE, _BLOCKS_OF_A_RUN * len(runs))
    return list(np.unique([0, *firsts[step::step], SEEDS]).tolist())


def ranges_of(runs: Sequence[Sorted], borders: Sequence[int], count: int) -> Iterator[SeedRange]:
    """Yield those ranges."""
    for low, high in pairwise(borders):
        yield SeedRange(low, high, [run.within(low, high, count) for run in runs], count)


def merged(task: SeedRange) -> Merged:
    """Merge one range. After a stop, an entry may be in two runs."""
    count = task.items
    parts = []
    for run in task.runs:
        entries = run.blocks.entries()
        before = run.items(count)
        entries = entries[slice(*entries.searchsorted([task.low * before, task.high * before]))]
        if run.places_now is not None:
            seeds = entries // before
            places = run.places_now[entries - seeds * before]
            entries = entries_of(seeds, places, count)[places != GONE]
        parts.append(entries)
    entries = distinct_values(np.concatenate(parts))
    seeds = entries // count
    sizes = np.bincount(entries - seeds * count, minlength=count).astype(np.int32)
    return Merged(Blocks.of(entries), sizes, Counts.of(seeds))
