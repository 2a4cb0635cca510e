"""A tree hung from one of its nodes, for whatever writes or draws it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.tree.topology import leaf_count, neighbours_of, spans, to_edges


@dataclass(frozen=True)
class Rooted:
    """Nodes keep the numbers that the joins give them. The root of an unrooted tree has three children."""

    root: int
    order: list[int]  # depth first, parents before children
    parent: list[int]  # -1 at the root
    children: list[list[int]]
    size: list[int]  # leaves below each node
    edge: list[int]  # for the edge above each node, its row in `to_edges`; -1 at the root

    @property
    def leaves(self) -> list[int]:
        """The leaves in tree order."""
        return [node for node in self.order if not self.children[node]]

    def tour(self) -> Iterator[tuple[int, bool]]:
        """Yield (node, True) on entering each node, and (node, False) on leaving it."""
        stack = [(self.root, True)]
        while stack:
            node, entering = stack.pop()
            yield node, entering
            if entering:
                stack.append((node, False))
                stack.extend((child, True) for child in reversed(self.children[node]))


def from_centre(joins: Ints) -> Rooted:
    """Hang a tree from the node whose largest side is smallest."""
    n = leaf_count(joins)
    below = spans(joins)[2]
    return hung_from(joins, n + int(np.argmin(np.maximum(below[joins].max(axis=1), n - below[n:]))))


def hung_from(joins: Ints, root: int, rank: Callable[[int], int] = lambda node: 0) -> Rooted:
    """Hang a tree from an internal node. Children go by rank, and then the smaller subtrees first."""
    n = leaf_count(joins)
    edges = to_edges(joins)
    below = spans(joins)[2]
    neighbours = neighbours_of(edges).tolist()
    above = [-1, *edges[:, 1].tolist()]
    parent = [-1] * len(above)
    edge = [-1] * len(above)
    size = [n] * len(above)
    children: list[list[int]] = [[] for _ in above]
    order = []
    stack = [root]
    while stack:
        node = stack.pop()
        order.append(node)
        for child in neighbours[node]:
            if child not in (-1, parent[node]):
                downward = above[child] == node
                parent[child] = node
                edge[child] = (child if downward else node) - 1
                size[child] = int(below[child] if downward else n - below[node])
                children[node].append(child)
        children[node].sort(key=lambda child: (rank(child), size[child], child))
        stack.extend(reversed(children[node]))
    return Rooted(root, order, parent, children, size, edge)
