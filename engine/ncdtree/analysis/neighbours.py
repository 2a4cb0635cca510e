"""What each item's nearest neighbour in the matrix tells: of the tree, of near-duplicates and of outliers."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.agreement import nearest_leaves
from ncdtree.arrays import Floats, Ints, bands

# Near-duplicates are closer than these shares of the mean distance, and of the median distance to a nearest neighbour.
_OF_THE_MEAN, _OF_THE_NEAREST = 1 / 3, 1 / 2
_FENCE = 1.5  # Tukey's, in ranges between the quartiles


class Nearest(NamedTuple):
    """Each item's nearest other, the first on a tie."""

    item: Ints
    distance: Floats


def nearest_of(matrix: Floats) -> Nearest:
    """Find each item's nearest neighbour."""
    items = []
    for rows in bands(matrix):
        band = matrix[rows].copy()
        np.fill_diagonal(band[:, rows], np.inf)
        items.append(band.argmin(axis=1))
    nearest = np.concatenate(items)
    return Nearest(nearest, matrix[np.arange(len(matrix)), nearest])


def mutual_pairs(nearest: Nearest, joins: Ints) -> tuple[int, int]:
    """Count the pairs that are each other's nearest, and those where one is among the other's nearest leaves too."""
    others, leaves = nearest.item.tolist(), nearest_leaves(joins)
    pairs = [(item, other) for item, other in enumerate(others) if item < other and others[other] == item]
    return len(pairs), sum(other in leaves[item] or item in leaves[other] for item, other in pairs)


def near_duplicates(matrix: Floats, nearest: Nearest, hashes: list[str] | None = None) -> list[list[int]]:
    """Return the sets of items that are far closer than neighbours usually are, or have one hash; closest first."""
    n = len(matrix)
    limit = min(_OF_THE_MEAN * matrix.sum() / (n * (n - 1)), _OF_THE_NEAREST * float(np.median(nearest.distance)))
    twins = defaultdict(list)
    for item, digest in enumerate(hashes or ()):
        twins[digest].append(item)
    sets, seen = [], np.zeros(n, bool)
    for first in np.argsort(nearest.distance, kind="stable").tolist():
        members = [] if seen[first] else [first]
        seen[first] = True
        for item in members:
            close = np.flatnonzero(matrix[item] <= limit).tolist() if nearest.distance[item] <= limit else []
            for other in close + (twins[hashes[item]] if hashes else []):
                if not seen[other]:
                    seen[other] = True
                    members.append(other)
        if len(members) > 1:
            sets.append(sorted(members))
    return sets


def outliers(isolation: Floats, at_least: int) -> list[tuple[int, bool]]:
    """Return the most isolated items in order, each with whether it lies beyond the fence. All that do are in."""
    low, high = np.quantile(isolation, (0.25, 0.75))
    beyond = isolation > high + _FENCE * (high - low)
    most_isolated = np.argsort(-isolation, kind="stable")[: max(at_least, beyond.sum())]
    return list(zip(most_isolated.tolist(), beyond[most_isolated].tolist(), strict=True))
