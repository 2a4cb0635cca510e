"""Measure all pairs, a tile at a time. Rank 0 keeps each item's nearest, and tells a tile how near a pair must be."""

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists, Offers, offer_all
from ncdtree.distance.neighbours.measure import Rows
from ncdtree.distance.neighbours.tiles import Span, Tiling, nearest_in_tile
from ncdtree.job.stages.neighbours.tasks import Tasks

_Task = tuple[Span, list[Floats]]


def kept_lists(tasks: Tasks, count: int) -> NeighbourLists:
    """Return the nearest so far, by their keys. Only rank 0's hold anything."""
    shape = tasks.items.lengths.shape[1], count
    numbers = tasks.kept("nearest", lambda: np.full(shape, NONE, np.int32))
    return NeighbourLists(numbers, tasks.kept("keys", lambda: np.full(shape, np.reshape(tasks.limits, (-1, 1)))))


def nearest_of_all_pairs(tasks: Tasks, scales: Floats, count: int) -> NeighbourLists:
    """On every rank: return rank 0's lists of each item's nearest."""
    run, items, lists, ready = tasks.run, tasks.items, kept_lists(tasks, count), dict[range, Rows]()
    tiling = Tiling(tasks.how, items.lengths, tasks.open_rows)

    def prepare(number: int) -> _Task:
        span = tiling[number]
        return span, [lists.distance[side.start : side.stop, -1].copy() for side in span]

    def work(task: _Task) -> list[Offers]:
        span, limits = task
        if span.rows not in ready:
            ready.clear()
            ready[span.rows] = tasks.rows(items.read(np.array(span.rows)))
        return nearest_in_tile(ready[span.rows], span, items.read, scales, limits, count, tasks.order)

    def enter(task: _Task, outcome: list[Offers]) -> None:
        for offers in outcome:
            offer_all(lists, offers)
        if not tasks.how.is_rough:
            run.record.pairs.computed += task[0].pairs * len(tasks.how.compressors)

    sizes = np.array([tiling[number].pairs for number in range(len(tiling) if run.team.is_root else 0)], float)
    tasks.share(tasks.name, sizes, prepare, work, enter)
    return lists
