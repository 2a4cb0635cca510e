"""What each item's nearest neighbour tells: of the tree, and of outliers."""

from typing import NamedTuple

import numpy as np

from ncdtree.analysis.agreement import nearest_leaves
from ncdtree.arrays import Floats, Ints
from ncdtree.result.record import Record

_FENCE = 1.5  # Tukey's, in ranges between the quartiles


class NearestOthers(NamedTuple):
    """Each item's nearest other, the first on a tie."""

    item: Ints
    distance: Floats


def nearest_in(record: Record) -> NearestOthers:
    """Find each item's nearest neighbour. In a graph, one with none has -1, and counts as far as the farthest pair."""
    item, distance = record.distances.nearest(1)
    return NearestOthers(item[:, 0], np.where(item[:, 0] < 0, np.nanmax(distance), distance[:, 0]))


def mutual_pairs(nearest: NearestOthers, joins: Ints) -> tuple[int, int]:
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
