"""The two steps by which the index is made: the entries of some items are sorted as a run, and the runs are merged."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.borrowing.code import Counts
from ncdtree.analysis.borrowing.seeds import distinct_seeds
from ncdtree.arrays import Ints
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.result.seed_index import SEEDS, Blocks, entries_of

GONE = -1
_BLOCKS_A_RANGE = 512


class Sorted(NamedTuple):
    """A run to merge. That of an earlier index has other places, and says what has become of each."""

    blocks: Blocks
    places_now: Ints | None = None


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


def ranges_of(runs: Sequence[Sorted], count: int) -> list[SeedRange]:
    """Cut the seeds into ranges that hold about equally many entries."""
    firsts = np.sort(np.concatenate([run.blocks.first // _items_of(run, count) for run in runs]))
    borders = np.unique([0, *firsts[_BLOCKS_A_RANGE::_BLOCKS_A_RANGE], SEEDS]).tolist()

    def parts(low: int, high: int) -> Iterator[Sorted]:
        for run in runs:
            step = _items_of(run, count)
            yield run._replace(blocks=run.blocks.between(low * step, high * step))

    return [SeedRange(low, high, list(parts(low, high)), count) for low, high in pairwise(borders)]


def _items_of(run: Sorted, count: int) -> int:
    return count if run.places_now is None else len(run.places_now)


def merged(task: SeedRange) -> Merged:
    """Merge one range."""
    count = task.items
    parts = []
    for run in task.runs:
        entries = run.blocks.entries()
        seeds, places = np.divmod(entries, _items_of(run, count))
        places = places if run.places_now is None else run.places_now[places]
        is_kept = (task.low <= seeds) & (seeds < task.high) & (places != GONE)
        parts.append(entries_of(seeds, places, count)[is_kept])
    entries = np.sort(np.concatenate(parts))
    seeds, places = np.divmod(entries, count)
    return Merged(Blocks.of(entries), np.bincount(places, minlength=count), Counts.of(seeds))
