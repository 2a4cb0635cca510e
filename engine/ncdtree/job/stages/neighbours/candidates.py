"""Measure each item with its candidates alone. A pair counts for both of its items, and is measured once."""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.neighbours.lists import NeighbourLists, Offers, offer_all
from ncdtree.distance.neighbours.tiles import TILE_SECONDS, pair_seconds
from ncdtree.job.stages.neighbours.all_pairs import kept_lists
from ncdtree.job.stages.neighbours.tasks import Tasks

_TASKS_AT_LEAST, _TASK_BYTES = 16, 64 << 20
_A_READ = 1e-4  # seconds, for an item from anywhere in the shards
_Pairs = tuple[Ints, Ints]  # each item, again and again, and its candidates


def nearest_of_candidates(tasks: Tasks, scales: Floats, candidates: NeighbourLists, count: int) -> NeighbourLists:
    """On every rank: return rank 0's lists of each item's nearest, given its lists of candidates."""
    items, lists, chosen = tasks.items, kept_lists(tasks, count), candidates.item
    n = items.lengths.shape[1]
    each = chosen.shape[-1] or 1
    pairs = min(
        TILE_SECONDS / (pair_seconds(tasks.how, items.lengths) + _A_READ), _TASK_BYTES * n / items.lengths.sum()
    )
    n = tasks.open_rows or n
    step = max(1, min(int(pairs / each), n // _TASKS_AT_LEAST))

    def prepare(number: int) -> _Pairs:
        own = np.arange(number * step, min(number * step + step, n), dtype=np.int32)
        is_theirs = (chosen[own] < own[:, None]) & (chosen[chosen[own]] == own[:, None, None]).any(axis=2)
        return np.repeat(own, each)[~is_theirs.ravel()], chosen[own][~is_theirs]

    def work(task: _Pairs) -> Floats:
        own, others = task
        keys = np.empty(len(task[0]))
        needed = np.union1d(own, others)
        at_hand = items.read(needed) if len(needed) else None
        for item in np.unique(own).tolist():
            assert at_hand
            row = np.array([item])
            columns = others[own == item]
            rows = tasks.rows(at_hand.take(needed.searchsorted(row)))
            theirs = at_hand.take(needed.searchsorted(columns))
            keys[own == item] = rows.keys(theirs, scales[columns], scales[row])[:, 0]
        return keys

    def enter(task: _Pairs, keys: Floats) -> None:
        for own, others in (task, task[::-1]):
            offer_all(lists, Offers(own, others if tasks.order is None else tasks.order[others], keys))
        tasks.run.record.pairs.computed += len(keys) * len(tasks.how.compressors)

    sizes = each * np.diff(np.arange(0, n, step), append=n).astype(float)
    tasks.share(tasks.name, sizes, prepare, work, enter)
    return lists
