"""Grade a tree's splits and its clusters against other trees: those of resampled items, or of other descents."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel
from ncdtree.result.tree import BranchSupport
from ncdtree.tree.topology import cluster_keys, leaf_count, spans


def transfer_distances(joins: Ints, replicate: Ints) -> Ints:
    """Return for each row of `to_edges` the fewest leaves that must change sides to give a split of the replicate."""
    leaves, first, size = spans(joins)
    return _closest_sides(np.argsort(leaves), first[1:], size[1:], replicate)[0]


def support_of(joins: Ints, moved: Sequence[Ints]) -> BranchSupport:
    """Sum up the `transfer_distances` to each replicate. None exceeds a split's smaller side less a leaf."""
    size = spans(joins)[2][1:]
    farthest = np.maximum(np.minimum(size, leaf_count(joins) - size) - 1, 1)
    return BranchSupport(len(moved), np.mean(np.equal(moved, 0), axis=0), 1 - np.mean(moved, axis=0) / farthest)


def cluster_jaccard(cluster: Ints, replicate: Ints) -> Floats:
    """Return each cluster's Jaccard index with the most alike subtree of a replicate. Its mean is the stability."""
    size = np.bincount(cluster)[1:]
    if np.count_nonzero(size) == 1:  # the whole tree, which is no side of an edge
        return np.ones(len(size))
    place = np.argsort(np.argsort(cluster, kind="stable"))
    return _closest_sides(place, np.cumsum(size) - size, size, replicate)[1]


@kernel
def _closest_sides(place: Ints, first: Ints, size: Ints, joins: Ints) -> tuple[Ints, Floats]:
    """Compare each set of leaves, a run of places, with both sides of all edges: least difference, best Jaccard."""
    n = len(place)
    below, shared = np.ones(2 * n - 2, np.int64), np.empty(2 * n - 2, np.int64)
    for row in range(n - 2):
        below[n + row] = below[joins[row, 0]] + below[joins[row, 1]]
    differences = np.empty(len(size), np.int64)
    indices = np.empty(len(size))
    for number in range(len(size)):
        count = size[number]
        for leaf in range(n):
            shared[leaf] = 0 <= place[leaf] - first[number] < count
        for row in range(n - 2):
            shared[n + row] = shared[joins[row, 0]] + shared[joins[row, 1]]
        least = n
        most = 0.0
        for node in range(2 * n - 2):
            union = count + below[node] - shared[node]
            least = min(least, union - shared[node], n - union + shared[node])
            most = max(most, shared[node] / union, (count - shared[node]) / (n - below[node] + shared[node]))
        differences[number] = least
        indices[number] = most
    return differences, indices


def repeatability(joins: Ints, descents: Sequence[Ints]) -> Floats:
    """Return, for each row of `to_edges`, the share of `descents` that have the same split."""
    splits = cluster_keys(joins)[1:]
    found = np.sort(np.concatenate([cluster_keys(tree) for tree in descents]))
    return np.asarray((np.searchsorted(found, splits, "right") - np.searchsorted(found, splits)) / len(descents))
