"""Grade a tree's splits against other descents."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.topology import cluster_keys


def repeatability(joins: Ints, descents: Sequence[Ints]) -> Floats:
    """Return, for each row of `to_edges`, the share of `descents` that have the same split."""
    splits = cluster_keys(joins)[1:]
    found = np.sort(np.concatenate([cluster_keys(tree) for tree in descents]))
    return np.asarray((np.searchsorted(found, splits, "right") - np.searchsorted(found, splits)) / len(descents))
