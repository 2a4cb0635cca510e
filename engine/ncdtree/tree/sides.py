"""Both sides of every edge. Side v is the leaves below node v, and side v + 2n-2 all the others."""

import numpy as np

from ncdtree.arrays import Ints


def sides_of(joins: Ints) -> tuple[Ints, Ints]:
    """Return each side's two parts, which are -1 for one leaf, and the sides that have parts, each after its own."""
    n = len(joins) + 2
    nodes = 2 * n - 2
    parts = np.full((2 * nodes, 2), -1)
    parts[n:nodes] = joins
    for side in (0, 1):
        parts[nodes + joins[:, side]] = np.column_stack([joins[:, 1 - side], nodes + np.arange(n, nodes)])
    return parts, np.r_[n:nodes, 2 * nodes - 2 : nodes : -1]
