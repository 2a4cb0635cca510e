"""An update measures only its *open* items: the new ones, and those that have lost a neighbour.

The other items' lists are whole, and only take in the new items that are near enough.
"""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.distance.landmarks import NEW
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.job.stages.distances.nearest import Pass


def open_items_in(known: NeighbourLists) -> Ints:
    """Return those that have no list."""
    return np.flatnonzero(known.item[:, 0] == NONE)


def narrowed(search: Pass, open_items: Ints, known: NeighbourLists) -> Pass:
    """Return the same search for the open items, given rank 0's lists. Candidates are chosen for those alone."""
    tasks = search.tasks
    limits = np.full(tasks.items.count, -np.inf)
    if tasks.run.team.is_root and not tasks.how.is_rough:
        limits = tasks.how.keys_up_to(known.distance[:, -1])
    limits[open_items] = np.inf
    return search._replace(open_items=open_items, limits=limits)


def merged(known: NeighbourLists, found: NeighbourLists | None, origin: Ints) -> NeighbourLists:
    """Return the known lists with what was found. Ties go to the lower item."""
    item, distance = known
    count = item.shape[1]
    if found:
        is_news = np.append(origin == NEW, False)[found.item] | (item[:, :1] == NONE)
        item = np.hstack([item, found.item])
        distance = np.hstack([distance, np.where(is_news, found.distance, np.nan)])
    places = np.lexsort((item, distance))[:, :count]
    return NeighbourLists(np.take_along_axis(item, places, 1), np.take_along_axis(distance, places, 1))
