"""Take an old result's distances and tree over to the items of an update. `origin` is each item's old number."""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.blend import Reference
from ncdtree.distance.landmarks import NEW, Sample, Scaling
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.reuse import InCommon, same_scaling, take_over
from ncdtree.result.record import DISTANCES, Record
from ncdtree.result.sparse import SparseDistances
from ncdtree.tree.topology import from_edges, leaf_count

_LEAST_LANDMARKS = 0.5  # of those that a fresh run would take


def keeps_landmarks(settings: Settings, count: int) -> bool:
    """Tell whether an update to so many items measures by the old landmarks.

    A small dense collection is all landmarks. It is quickly measured again, and then is just as a fresh run has it.
    """
    how = settings.pair_measure()
    return bool(settings.distance.neighbours) or (how.blends and count > how.landmarks)


def carry_distances_over(run: Run, old: Record, origin: Ints) -> str:
    """Give the run's record the distances that still hold. If there are none, say why."""
    record = run.record
    how = run.settings.pair_measure()
    now = _numbers_now(origin, len(old.labels))
    scalings = {purpose: _carried_scaling(scaling, origin, now) for purpose, scaling in old.scalings.items()}
    own = scalings.get(DISTANCES)
    why = ""
    if not keeps_landmarks(run.settings, len(origin)):
        why = "in a collection this small every item is a landmark" if how.blends else ""
    elif not own or len(own.landmarks) < _LEAST_LANDMARKS * min(how.landmarks, len(origin)):
        why = "the result has too few landmarks left for these items"
    if not isinstance(old.distances, SparseDistances):
        common = InCommon.of(old, record)
        scaling = same_scaling(run, common) if why else own
        take_over(run, common, scaling)
        return "" if scaling else why
    if not why:
        count = min(run.settings.distance.neighbours or 0, len(origin) - 1)
        record.scalings = scalings
        record.distances = _carried_lists(old.distances, origin, now, count)
    return why


def _carried_lists(old: SparseDistances, origin: Ints, now: Ints, count: int) -> SparseDistances:
    """The row of an item that is new, or that has lost a neighbour, is empty."""
    n = len(origin)
    before = old.of_landmarks
    assert before
    places = _places_left(before.landmarks, now)
    sample = Sample(now[before.landmarks[places]], before.matrix[np.ix_(places, places)], before.mean_distance[origin])
    lists = NeighbourLists(np.full((n, count), NONE, np.int32), np.full((n, count), np.nan))
    if count <= old.lists.item.shape[1]:
        others = now[old.lists.item[origin, :count]]
        is_whole = (origin != NEW) & (others != NEW).all(axis=1)
        lists.item[is_whole] = others[is_whole]
        lists.distance[is_whole] = old.lists.distance[origin[is_whole], :count]
    return SparseDistances(n, lists, sample, old.recall)


def _numbers_now(origin: Ints, count_before: int) -> Ints:
    """Return each old item's number now, or NEW if it is gone. One more entry takes in the index -1."""
    now = np.full(count_before + 1, NEW)
    now[origin] = np.arange(len(origin))
    now[NEW] = NEW
    return now


def _places_left(landmarks: Ints, now: Ints) -> Ints:
    numbers = now[landmarks]
    return np.argsort(numbers)[np.count_nonzero(numbers == NEW) :]


def _carried_scaling(old: Scaling, origin: Ints, now: Ints) -> Scaling:
    places = _places_left(old.landmarks, now)
    reference = old.reference and Reference(*(part[:, places] for part in old.reference))
    basis = None if old.basis is None else old.basis[places]
    return old.of_items(origin)._replace(landmarks=now[old.landmarks[places]], reference=reference, basis=basis)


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
    anywhere = int(is_placed.argmax())
    is_placed = np.append(is_placed, False)
    found: list[tuple[int, int]] = []
    waiting = np.flatnonzero(~is_placed[:-1]).tolist()
    for is_last_chance in (False, False, True):
        for item in waiting:
            placed = nearest.item[item][is_placed[nearest.item[item]]]
            if not is_placed[item] and (len(placed) or is_last_chance):
                found.append((item, int(placed[0]) if len(placed) else anywhere))
                is_placed[item] = True
    return found
