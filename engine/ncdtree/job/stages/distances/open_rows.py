"""An update measures only its *open* items against all: the new ones, and those that have lost a neighbour.

The items are put into another order for that, with the open ones first, so that they are the first rows of the usual
tiles. The other items' lists are whole, and only take in the new items that are near enough.
"""

from dataclasses import replace

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.distance.landmarks import NEW
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.distance.packed_items import PackedItems
from ncdtree.job.stages.distances.nearest import Pass
from ncdtree.result.kept import KeptItems
from ncdtree.result.record import Record


class _Reordered(KeptItems):
    def __init__(self, items: KeptItems, order: Ints) -> None:
        self._items = items
        self._order = order
        self.lengths = items.lengths[:, order]

    def read(self, items: Ints) -> PackedItems:
        return self._items.read(self._order[items])

    def traits(self, items: Ints) -> Bytes | None:
        return self._items.traits(self._order[items])


class OpenRows:
    """The order of an update's items. Rank 0 makes it from the record, and every rank gets a copy."""

    def __init__(self, record: Record, known: NeighbourLists) -> None:
        assert record.update
        is_open = known.item[:, 0] == NONE
        self.new = np.flatnonzero(record.update.origin == NEW)
        self.count = int(is_open.sum())
        self.order = np.argsort(~is_open, kind="stable").astype(np.int32)

    def narrowed(self, search: Pass, known: NeighbourLists) -> Pass:
        """Return the same search for the open rows, given rank 0's lists. Candidates are chosen for those alone."""
        tasks = search.tasks
        limits = np.full(len(self.order), -np.inf)
        if tasks.run.team.is_root and not tasks.how.is_rough:
            limits = tasks.how.keys_up_to(known.distance[self.order, -1])
        limits[: self.count] = np.inf
        reordered = replace(tasks, items=_Reordered(tasks.items, self.order))
        order = None if tasks.how.is_rough else self.order
        return Pass(reordered, search.scales[self.order], self.count, order, limits)

    def merged(self, known: NeighbourLists, found: NeighbourLists | None) -> NeighbourLists:
        """Return the known lists, with what was found in this order. Ties go to the lower item."""
        item, distance = known
        count = item.shape[1]
        if found:
            others, theirs = (each[np.argsort(self.order)] for each in found)
            is_news = np.isin(others, self.new) | (item[:, :1] == NONE)
            item = np.hstack([item, others])
            distance = np.hstack([distance, np.where(is_news, theirs, np.nan)])
        places = np.lexsort((item, distance))[:, :count]
        return NeighbourLists(np.take_along_axis(item, places, 1), np.take_along_axis(distance, places, 1))
