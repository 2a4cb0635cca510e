"""An update measures only its *open* items against all: the new ones, and those that have lost a neighbour.

The items are put into another order for that, with the open ones first, so that they are the first rows of the usual
tiles. The other items' lists are whole, and only take in the new items that are near enough.
"""

import math
from dataclasses import replace

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.distance.packed_items import PackedItems
from ncdtree.job.stages.neighbours.tasks import Tasks
from ncdtree.result.kept import KeptItems
from ncdtree.result.record import Record
from ncdtree.result.update import NEW


class _Reordered(KeptItems):
    def __init__(self, items: KeptItems, order: Ints) -> None:
        self._items = items
        self._order = order
        self.lengths = items.lengths[:, order]

    def read(self, items: Ints) -> PackedItems:
        return self._items.read(self._order[items])

    def traits(self, items: Ints) -> Bytes | None:
        return self._items.traits(self._order[items])

    def lines(self, items: Ints) -> list[bytes] | None:
        return self._items.lines(self._order[items])


class OpenRows:
    """The order of an update's items. Rank 0 makes it from the record, and every rank gets a copy."""

    def __init__(self, record: Record) -> None:
        assert record.update
        is_new = record.update.origin == NEW
        is_open = record.graph.lists.item[:, 0] == NONE
        self.new = np.flatnonzero(is_new)
        self.count = int(is_open.sum())
        self.order = np.argsort(~is_open, kind="stable").astype(np.int32)

    def tasks_of(self, tasks: Tasks) -> Tasks:
        """Return the same steps for the open rows. Candidates are chosen for those alone."""
        limits = np.full(len(self.order), -np.inf)
        if tasks.run.team.is_root and not tasks.how.is_rough:
            limits = tasks.how.keys_up_to(tasks.run.record.graph.lists.distance[self.order, -1])
        limits[: self.count] = np.inf
        items = _Reordered(tasks.items, self.order)
        order = None if tasks.how.is_rough else self.order
        return replace(tasks, items=items, open_rows=self.count, order=order, limits=limits)

    def merged(self, record: Record, found: NeighbourLists | None) -> NeighbourLists:
        """Return the record's lists, with what was found in this order. Ties go to the lower item."""
        item, distance = record.graph.lists
        count = item.shape[1]
        record.pairs.reused = math.comb(len(item) - self.count, 2) * len(record.views)
        if found:
            others, theirs = (each[np.argsort(self.order)] for each in found)
            is_news = np.isin(others, self.new) | (item[:, :1] == NONE)
            item = np.hstack([item, others])
            distance = np.hstack([distance, np.where(is_news, theirs, np.nan)])
        places = np.lexsort((item, distance))[:, :count]
        return NeighbourLists(np.take_along_axis(item, places, 1), np.take_along_axis(distance, places, 1))
