"""Where a drawing of the whole tree puts each node.

Leaves stand evenly on a circle in tree order, so labels that point outward never meet. Each internal node
lies at a weighted mean of its neighbours, so by Tutte's theorem no edges cross, whatever the weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.rooted import Rooted, from_centre


@dataclass(frozen=True)
class Layout:
    """A tree in the unit circle, y upward."""

    tree: Rooted
    position: Floats  # of each node
    name: list[str]  # of each node: the one that all its leaves have, or ""


def lay_out(joins: Ints, names: Sequence[str]) -> Layout:
    """Place the nodes, given the name of each leaf's mark."""
    tree, n = from_centre(joins), len(names)
    height, name = [0] * len(tree.order), [*names, *[""] * (n - 2)]
    for node in reversed(tree.order):
        if children := tree.children[node]:
            height[node] = 1 + max(height[child] for child in children)
            name[node] = name[children[0]] if len({name[child] for child in children}) == 1 else ""
    inward = (np.array(height) / height[tree.root]) ** 0.8

    # Up the tree, each node is written as own + share * its parent; then down it, each is solved.
    own, share, weight = np.zeros(len(height), complex), np.zeros(len(height)), np.zeros(len(height))
    own[tree.leaves] = np.exp(1j * (np.pi / 2 - 2 * np.pi * (np.arange(n) + 0.5) / n))
    for node in reversed(tree.order):
        if node != tree.root:  # a pull in proportion to its leaves, over the length that the edge should have
            weight[node] = tree.size[node] ** 0.85 / (inward[tree.parent[node]] - inward[node])
        if children := tree.children[node]:
            total = weight[node] + sum(weight[child] * (1 - share[child]) for child in children)
            own[node], share[node] = (
                sum(weight[child] * own[child] for child in children) / total,
                weight[node] / total,
            )
    for node in tree.order[1:]:
        own[node] += share[node] * own[tree.parent[node]]
    return Layout(tree, np.column_stack([own.real, own.imag]), name)
