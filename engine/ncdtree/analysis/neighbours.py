"""What each item's nearest neighbour tells: of the tree, and of outliers."""

from typing import NamedTuple

import numpy as np

from ncdtree.analysis.agreement import nearest_leaves
from ncdtree.arrays import Floats, Ints, bands
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.result.record import Record

_FENCE = 1.5  # Tukey's, in ranges between the quartiles


class Nearest(NamedTuple):
    """Each item's nearest other, the first on a tie."""

    item: Ints
    distance: Floats


def neighbours_in(record: Record, count: int) -> NeighbourLists:
    """Return all that a sparse record keeps of each item's nearest, or so many of a matrix."""
    return record.sparse.lists if record.sparse else nearest_in_matrix(record.matrix, count)


def nearest_in(record: Record) -> Nearest:
    """Find each item's nearest neighbour. In a graph, one with none has -1, and counts as far as the farthest pair."""
    if not record.sparse:
        return nearest_of(record.matrix)
    item, distance = record.sparse.lists
    return Nearest(item[:, 0], np.where(item[:, 0] < 0, np.nanmax(distance), distance[:, 0]))


def nearest_of(matrix: Floats) -> Nearest:
    """Do likewise for a matrix."""
    items = []
    for rows in bands(matrix):
        band = matrix[rows].copy()
        np.fill_diagonal(band[:, rows], np.inf)
        items.append(band.argmin(axis=1))
    nearest = np.concatenate(items)
    return Nearest(nearest, matrix[np.arange(len(matrix)), nearest])


def mutual_pairs(nearest: Nearest, joins: Ints) -> tuple[int, int]:
    """Count the pairs that are each other's nearest, and those where one is among the other's nearest leaves too."""
    others = nearest.item.tolist()
    leaves = nearest_leaves(joins)
    pairs = [(item, other) for item, other in enumerate(others) if item < other and others[other] == item]
    return len(pairs), sum(other in leaves[item] or item in leaves[other] for item, other in pairs)


def outliers(isolation: Floats, at_least: int) -> list[tuple[int, bool]]:
    """Return the most isolated items in order, each with whether it lies beyond the fence. All that do are in."""
    low, high = np.quantile(isolation, (0.25, 0.75))
    beyond = isolation > high + _FENCE * (high - low)
    most_isolated = np.argsort(-isolation, kind="stable")[: max(at_least, beyond.sum())]
    return list(zip(most_isolated.tolist(), beyond[most_isolated].tolist(), strict=True))
