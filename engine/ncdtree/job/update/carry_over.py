"""Take an old result's neighbours and tree over to the items of an update. `origin` is each item's old number."""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.distance.neighbours.landmarks import Reference, Sample, Scaling
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.result.sparse import Sparse
from ncdtree.result.update import NEW
from ncdtree.tree.topology import from_edges, leaf_count


def carried_graph(old: Sparse, origin: Ints, count: int, least_landmarks: float) -> Sparse | None:
    """Return what still holds of a graph, or None if too few of its landmarks are left to measure new items by.

    The row of an item that is new, or that has lost a neighbour, is empty.
    """
    assert old.sample and old.scaling
    now = _numbers_now(origin, len(old.lists.item))
    places = _places_left(old.scaling, now)
    if len(places) < least_landmarks:
        return None
    scaling = _carried_scaling(old.scaling, origin, now)
    sample = Sample(scaling.landmarks, old.sample.matrix[np.ix_(places, places)], old.sample.mean_distance[origin])
    lists = NeighbourLists(np.full((len(origin), count), NONE, np.int32), np.full((len(origin), count), np.nan))
    if count <= old.lists.item.shape[1]:
        others = now[old.lists.item[origin, :count]]
        is_whole = (origin != NEW) & (others != NEW).all(axis=1)
        lists.item[is_whole], lists.distance[is_whole] = others[is_whole], old.lists.distance[origin[is_whole], :count]
    return Sparse(lists, sample, scaling, old.rough and _carried_scaling(old.rough, origin, now))


def _numbers_now(origin: Ints, count_before: int) -> Ints:
    """Return each old item's number now, or NEW if it is gone. One more entry takes in the index -1."""
    now = np.full(count_before + 1, NEW)
    now[origin] = np.arange(len(origin))
    now[NEW] = NEW
    return now


def _places_left(scaling: Scaling, now: Ints) -> Ints:
    numbers = now[scaling.landmarks]
    return np.argsort(numbers)[np.count_nonzero(numbers == NEW) :]


def _carried_scaling(old: Scaling, origin: Ints, now: Ints) -> Scaling:
    places = _places_left(old, now)
    reference = old.reference and Reference(*(part[:, places] for part in old.reference))
    return Scaling(now[old.landmarks[places]], reference, old.scales[origin])


def carried_tree(joins: Ints, origin: Ints, nearest: NeighbourLists) -> Ints | None:
    """Return the old tree less the items that are gone, with each new one beside its nearest. None if none is left."""
    n = len(origin)
    node = _numbers_now(origin, leaf_count(joins)).tolist()[:-1]
    parent = [NEW] * (2 * n - 1)
    made = n

    def join(a: int, b: int) -> int:
        nonlocal made
        if NEW in (a, b):
            return max(a, b)
        parent[a] = parent[b] = made
        made += 1
        return made - 1

    for a, b in joins.tolist():
        node.append(join(node[a], node[b]))
    if join(node[0], node[-1]) == NEW:
        return None
    for item, beside in _insertions(origin != NEW, nearest):
        above = parent[beside]
        parent[join(item, beside)] = above
    edges = np.column_stack([np.arange(2 * n - 1), parent])
    root = parent.index(NEW)
    edges = np.vstack([edges[(edges != root).all(axis=1)], np.flatnonzero(edges[:, 1] == root)])
    return from_edges(edges - (edges > root))


def _insertions(is_placed: np.ndarray, nearest: NeighbourLists) -> list[tuple[int, int]]:
    """Return each new item with the nearest that is placed before it. One with none waits, or else goes anywhere."""
    is_placed, found, anywhere = np.append(is_placed, False), list[tuple[int, int]](), int(is_placed.argmax())
    waiting = np.flatnonzero(~is_placed[:-1]).tolist()
    for is_last_chance in (False, False, True):
        for item in waiting:
            placed = nearest.item[item][is_placed[nearest.item[item]]]
            if not is_placed[item] and (len(placed) or is_last_chance):
                found.append((item, int(placed[0]) if len(placed) else anywhere))
                is_placed[item] = True
    return found
