"""A few pieces that cover a collection: the tree is cut into as many even parts, and each gives its most typical."""

import heapq

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks
from ncdtree.tree.topology import spans
from ncdtree.words import counted

_NEAR = 20  # neighbours, by which an item is typical


def diverse_items(record: Record, works: FoundWorks, is_eligible: Flags, count: int) -> Flags:
    """Choose so many items. One stands for each work, so that copies weigh nothing."""
    assert record.tree
    best_first = works.in_order()
    best_first = best_first[is_eligible[best_first]]
    standing = best_first[np.unique(works.work[best_first], return_index=True)[1]]
    if count > len(standing):
        raise InputError(f"--diverse {count}: it has only {counted(len(standing), 'work')} to choose from")
    parts = _even_parts(record.tree.joins, standing, count)

    part_of = np.full(len(is_eligible), -1)
    for number, items in enumerate(parts):
        part_of[items] = number
    nearest = record.distances.nearest(_NEAR).item[standing]
    is_within = (part_of[nearest] == part_of[standing, None]) & (nearest >= 0)
    votes = np.bincount(nearest[is_within], 1 / (1 + np.nonzero(is_within)[1]), len(is_eligible))
    return np.isin(np.arange(len(is_eligible)), [items[votes[items].argmax()] for items in parts])


def _even_parts(joins: Ints, items: Ints, count: int) -> list[Ints]:
    """Cut the largest part at the edge that best halves it, until there are so many."""
    order, first, size = spans(joins)
    places = np.flatnonzero(np.isin(order, items))
    heap = [(-len(places), places[0], places, np.column_stack([first, first + size]))]
    while len(heap) < count:
        _, _, places, edges = heapq.heappop(heap)
        below = np.diff(places.searchsorted(edges)).ravel()
        start, stop = edges[np.abs(2 * below - len(places)).argmin()]
        is_below = (start <= places) & (places < stop)
        inner_edges = edges[(below > 0) & (below < len(places))]
        for half in (places[is_below], places[~is_below]):
            heapq.heappush(heap, (-len(half), half[0], half, inner_edges))
    return [order[places] for _, _, places, _ in heap]
