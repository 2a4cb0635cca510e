"""Where a drawing puts each node, and how it marks each group.

Leaves stand evenly on a circle in tree order, so labels that point outward never meet. Each internal node
lies at a weighted mean of its neighbours, so by Tutte's theorem no edges cross, whatever the weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.rooted import Rooted, from_centre

# Okabe and Ito's palette for colour-blind readers, less its yellow, which vanishes on white.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
# For more groups: Paul Tol's muted scheme, made for the same readers, and two of the above.
MORE_COLOURS = (
    "#332288",
    "#CC6677",
    "#117733",
    "#88CCEE",
    "#882255",
    "#DDCC77",
    "#44AA99",
    "#AA4499",
    "#999933",
    "#000000",
    "#D55E00",
)
SHAPES = ("circle", "square", "triangle", "diamond", "down", "cross")
NEUTRAL = "#7A7A7A"


@dataclass(frozen=True)
class Layout:
    """A tree in the unit circle, y upward."""

    tree: Rooted
    position: Floats  # of each node
    group: list[str]  # of each node: the one that all its leaves have, or ""
    marks: dict[str, tuple[str, str]]  # each group's colour and shape; empty if there is nothing to tell apart


def lay_out(joins: Ints, groups: Sequence[str]) -> Layout:
    """Place the nodes."""
    tree, n = from_centre(joins), len(groups)
    marks = group_marks(groups)
    height, group = [0] * len(tree.order), [*(g if marks else "" for g in groups), *[""] * (n - 2)]
    for node in reversed(tree.order):
        if children := tree.children[node]:
            height[node] = 1 + max(height[child] for child in children)
            group[node] = group[children[0]] if len({group[child] for child in children}) == 1 else ""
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
    return Layout(tree, np.column_stack([own.real, own.imag]), group, marks)


def group_marks(groups: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Give each group a colour and a shape. The pairs repeat only after 66 groups."""
    names = sorted(set(groups) - {""})
    if len(names) < 2 or len(names) == len(groups):
        return {}
    colours = COLOURS if len(names) <= len(COLOURS) else MORE_COLOURS
    return {name: (colours[k % len(colours)], SHAPES[k % len(SHAPES)]) for k, name in enumerate(names)}
