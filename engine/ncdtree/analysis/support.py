"""Grade a tree's splits, and its clusters, against the trees of resampled items."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel
from ncdtree.tree.topology import leaf_count, spans

_SPLITS_SHOWN_UP_TO = 200  # items; in a larger tree one stray leaf spoils most deep splits


class Numbers(NamedTuple):
    """The numbers that a tree's edges carry where it is shown."""

    values: Floats  # for each row of `to_edges`
    name: str
    meaning: str


def as_repeatability(values: Floats) -> Numbers:
    """Name the shares of descents."""
    return Numbers(values, "repeatability", "the share of independent descents with the split; it is not confidence")


@dataclass(frozen=True)
class Support:
    """Two measures for each row of `to_edges`."""

    replicates: int
    splits: Floats  # the share of replicates with the very split
    transfer: Floats  # that of Lemoine and others (Nature, 2018)

    def shown(self, kind: str | None = None) -> Numbers:
        """Return `splits` or `transfer`, by default as the tree's size suggests."""
        source = f"{self.replicates:,} replicates of resampled items"
        if kind == "splits" or (kind is None and len(self.splits) <= 2 * _SPLITS_SHOWN_UP_TO - 3):
            return Numbers(self.splits, "support", f"the share of {source} whose tree has the split")
        meaning = f"1 less the share of the smaller side that has to move to give the split, over {source}"
        return Numbers(self.transfer, "transfer support", meaning)


def transfers(joins: Ints, replicate: Ints) -> Ints:
    """Return for each row of `to_edges` the fewest leaves that must change sides to give a split of the replicate."""
    leaves, first, size = spans(joins)
    return _closest_sides(np.argsort(leaves), first[1:], size[1:], replicate)[0]


def support_of(joins: Ints, moved: Sequence[Ints]) -> Support:
    """Sum up the `transfers` to each replicate. A split is never farther from one than its smaller side less a leaf."""
    size = spans(joins)[2][1:]
    farthest = np.maximum(np.minimum(size, leaf_count(joins) - size) - 1, 1)
    return Support(len(moved), np.mean(np.equal(moved, 0), axis=0), 1 - np.mean(moved, axis=0) / farthest)


def likeness(cluster: Ints, replicate: Ints) -> Floats:
    """Return each cluster's Jaccard index with the most alike subtree of a replicate. Its mean is the stability."""
    if (size := np.bincount(cluster)[1:]).size == 1:  # the whole tree, which is no side of an edge
        return np.ones(1)
    place = np.argsort(np.argsort(cluster, kind="stable"))
    return _closest_sides(place, np.cumsum(size) - size, size, replicate)[1]


@kernel
def _closest_sides(place: Ints, first: Ints, size: Ints, joins: Ints) -> tuple[Ints, Floats]:
    """Hold each set of leaves, a run of places, against both sides of all edges: least difference, most likeness."""
    n = len(place)
    held, shared = np.ones(2 * n - 2, np.int64), np.empty(2 * n - 2, np.int64)
    for row in range(n - 2):
        held[n + row] = held[joins[row, 0]] + held[joins[row, 1]]
    differences, indices = np.empty(len(size), np.int64), np.empty(len(size))
    for number in range(len(size)):
        count = size[number]
        for leaf in range(n):
            shared[leaf] = 0 <= place[leaf] - first[number] < count
        for row in range(n - 2):
            shared[n + row] = shared[joins[row, 0]] + shared[joins[row, 1]]
        least, most = n, 0.0
        for node in range(2 * n - 2):
            union = count + held[node] - shared[node]
            least = min(least, union - shared[node], n - union + shared[node])
            most = max(most, shared[node] / union, (count - shared[node]) / (n - held[node] + shared[node]))
        differences[number], indices[number] = least, most
    return differences, indices
