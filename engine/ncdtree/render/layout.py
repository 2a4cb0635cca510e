"""Where a drawing of the whole tree puts each node.

Leaves stand evenly on a circle in tree order, so labels that point outward never meet. In a plain tree each internal
node lies at a weighted mean of its neighbours, so by Tutte's theorem no edges cross, whatever the weights. With a root
or with lengths, a node lies as far from the middle as it is deep, and edges run outward from arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Floats
from ncdtree.tree.rooted import Rooted
from ncdtree.tree.shape import Shape

_ARC_STEP = 0.04  # radians


@dataclass(frozen=True)
class Layout:
    """A tree in the unit circle, y upward."""

    position: Floats  # of each node; a leaf's is that of its mark, on the circle
    name: list[str]  # of each node: the one that all its leaves have, or ""
    bends: dict[int, Floats] = field(default_factory=dict)  # the points of the edge above a node, unless it is straight
    radius: float | None = None  # as a branch length


def lay_out(shape: Shape, names: Sequence[str]) -> Layout:
    """Place the nodes, given the name of each leaf's mark."""
    tree = shape.tree
    n = len(names)
    height = [0] * len(tree.order)
    name = [*names, *[""] * (len(tree.order) - n)]
    for node in reversed(tree.order):
        if children := tree.children[node]:
            height[node] = 1 + max(height[child] for child in children)
            name[node] = name[children[0]] if len({name[child] for child in children}) == 1 else ""
    angle = np.zeros(len(height))
    angle[tree.leaves] = np.pi / 2 - 2 * np.pi * (np.arange(n) + 0.5) / n
    inward = (np.array(height) / height[tree.root]) ** 0.8
    if shape.length:
        depth = np.zeros(len(height))
        for node in tree.order[1:]:
            depth[node] = depth[tree.parent[node]] + shape.length[node]
        return _by_depth(tree, name, angle, depth / (depth.max() or 1.0), float(depth.max()))
    if shape.is_rooted:
        return _by_depth(tree, name, angle, 1 - inward, None)
    return Layout(_points(_by_means(tree, angle, inward)), name)


def _points(places: NDArray[np.complex128]) -> Floats:
    return np.column_stack([places.real, places.imag])


def _by_depth(tree: Rooted, name: list[str], angle: Floats, depth: Floats, radius: float | None) -> Layout:
    for node in reversed(tree.order):
        if children := tree.children[node]:
            angle[node] = (angle[children[0]] + angle[children[-1]]) / 2
    places = depth * np.exp(1j * angle)
    bends = {}
    for node in tree.order[1:]:
        above = tree.parent[node]
        turns = np.linspace(angle[node], angle[above], 2 + int(abs(angle[node] - angle[above]) / _ARC_STEP))
        bends[node] = _points(np.append(places[node], depth[above] * np.exp(1j * turns)))
    places[tree.leaves] = np.exp(1j * angle[tree.leaves])
    return Layout(_points(places), name, bends, radius)


def _by_means(tree: Rooted, angle: Floats, inward: Floats) -> NDArray[np.complex128]:
    """Up the tree, each node is written as own + share * its parent; then down it, each is solved."""
    own = np.zeros(len(angle), complex)
    share = np.zeros(len(angle))
    weight = np.zeros(len(angle))
    own[tree.leaves] = np.exp(1j * angle[tree.leaves])
    for node in reversed(tree.order):
        if node != tree.root:  # a pull in proportion to its leaves, over the length that the edge should have
            weight[node] = tree.size[node] ** 0.85 / (inward[tree.parent[node]] - inward[node])
        if children := tree.children[node]:
            total = weight[node] + sum(weight[child] * (1 - share[child]) for child in children)
            own[node] = sum(weight[child] * own[child] for child in children) / total
            share[node] = weight[node] / total
    for node in tree.order[1:]:
        own[node] += share[node] * own[tree.parent[node]]
    return own
