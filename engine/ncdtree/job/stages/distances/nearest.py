"""Measure some pairs on all ranks: those of some tiles, or of listed candidates. Rank 0 keeps each item's nearest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.measure import Rows
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists, Offers, offer_all
from ncdtree.distance.neighbours.tiles import TILE_SECONDS, Tile, Tiling, nearest_in_tile
from ncdtree.job.stages.distances.tasks import Tasks

_TASKS_AT_LEAST, _TASK_BYTES = 16, 64 << 20
_A_READ = 1e-4  # seconds, for an item from anywhere in the shards

_Tile = tuple[Tile, list[Floats]]  # with how near a pair must be for each of its rows, and for each of its columns
_Pairs = tuple[Ints, Ints]  # each item, again and again, and its candidates


class Pass(NamedTuple):
    """One search through the pairs, by one measure."""

    tasks: Tasks
    scales: Floats
    open_items: Ints | None = None  # of an update: only their pairs are measured
    limits: Floats | float = np.inf  # on rank 0: how near a pair must be for each item's list, as keys

    def kept_lists(self, count: int) -> NeighbourLists:
        """Return the nearest so far, by their keys. Only rank 0's hold anything."""
        shape = self.tasks.items.count, count
        numbers = self.tasks.kept("nearest", lambda: np.full(shape, NONE, np.int32))
        return NeighbourLists(
            numbers, self.tasks.kept("keys", lambda: np.full(shape, np.reshape(self.limits, (-1, 1))))
        )


def nearest_of_all_pairs(search: Pass, count: int) -> NeighbourLists:
    """On every rank: return rank 0's lists."""
    tiling = Tiling(search.tasks.how, search.tasks.items.lengths, search.open_items)
    return nearest_in_tiles(
        search, count, tiling.sizes() if search.tasks.run.team.is_root else np.empty(0), tiling.__getitem__
    )


def nearest_in_tiles(search: Pass, count: int, sizes: Floats, tile_of: Callable[[int], Tile]) -> NeighbourLists:
    """Do likewise, given rank 0's tiles and their pairs. Each tile is told how near a pair must be to count."""
    tasks = search.tasks
    items = tasks.items
    lists = search.kept_lists(count)
    ready: dict[bytes, Rows] = {}

    def prepare(number: int) -> _Tile:
        tile = tile_of(number)
        return tile, [lists.distance[side, -1] for side in tile]

    def work(task: _Tile) -> list[Offers]:
        tile, limits = task
        name = tile.rows.tobytes()
        if name not in ready:
            ready.clear()
            ready[name] = tasks.rows(items.read(tile.rows))
        return nearest_in_tile(ready[name], tile, items.read, search.scales, limits, count)

    def enter(task: _Tile, outcome: list[Offers]) -> None:
        for offers in outcome:
            offer_all(lists, offers)
        if not tasks.how.is_rough:
            tasks.run.record.pairs.computed += task[0].pairs * len(tasks.how.compressors)

    tasks.share_numbered(sizes, prepare, work, enter)
    return lists


def nearest_of_candidates(search: Pass, candidates: NeighbourLists, count: int) -> NeighbourLists:
    """Do likewise, given rank 0's lists of candidates. A pair counts for both of its items, and is measured once."""
    tasks = search.tasks
    items = tasks.items
    lists = search.kept_lists(count)
    chosen = candidates.item
    each = chosen.shape[-1] or 1
    in_time = TILE_SECONDS / (tasks.how.pair_seconds(items.lengths) + _A_READ)
    in_memory = _TASK_BYTES * items.count / items.lengths.sum()
    rows = np.arange(items.count) if search.open_items is None else search.open_items
    is_row = np.bincount(rows, minlength=items.count) > 0
    n = len(rows)
    step = max(1, min(int(min(in_time, in_memory) / each), n // _TASKS_AT_LEAST))

    def prepare(number: int) -> _Pairs:
        own = rows[number * step :][:step].astype(np.int32)
        theirs = chosen[own]
        is_theirs = is_row[theirs] & (theirs < own[:, None]) & (chosen[theirs] == own[:, None, None]).any(axis=2)
        is_measured = ~is_theirs & (theirs != NONE)
        return np.repeat(own, each)[is_measured.ravel()], theirs[is_measured]

    def work(task: _Pairs) -> Floats:
        own, others = task
        keys = np.empty(len(task[0]))
        needed = np.union1d(own, others)
        at_hand = items.read(needed) if len(needed) else None
        for item in np.unique(own).tolist():
            assert at_hand
            row = np.array([item])
            columns = others[own == item]
            ours = tasks.rows(at_hand.take(needed.searchsorted(row)))
            theirs = at_hand.take(needed.searchsorted(columns))
            keys[own == item] = ours.keys(theirs, search.scales[columns], search.scales[row])[:, 0]
        return keys

    def enter(task: _Pairs, keys: Floats) -> None:
        for own, others in (task, task[::-1]):
            offer_all(lists, Offers(own, others, keys))
        tasks.run.record.pairs.computed += len(keys) * len(tasks.how.compressors)

    sizes = each * np.diff(np.arange(0, n, step), append=n).astype(float)
    tasks.share_numbered(sizes, prepare, work, enter)
    return lists
