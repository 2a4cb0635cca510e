"""A tree as it is written or drawn: perhaps rooted on one leaf's edge, with lengths, and with weak edges collapsed."""

from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.rooted import Rooted, from_centre, hung_from
from ncdtree.tree.topology import leaf_count, neighbours_of, to_edges


@dataclass(frozen=True)
class Shape:
    """A hung tree, with what belongs to the edge above each node."""

    tree: Rooted
    number: dict[int, float]  # of inner edges
    length: dict[int, float]  # of all edges, or of none
    is_rooted: bool


def shaped(
    joins: Ints,
    numbers: Floats | None = None,
    lengths: Floats | None = None,
    outgroup: int | None = None,
    collapse_below: float = 0.0,
) -> Shape:
    """Return a tree's shape, given values for the rows of `to_edges`. A collapsed edge lengthens those below."""
    n = leaf_count(joins)
    tree = from_centre(joins) if outgroup is None else _rooted_above(joins, outgroup)
    halves = tree.children[tree.root] if outgroup is not None else []
    number, length = {}, {}
    for node in tree.order[1:]:
        if numbers is not None and node >= n and node not in halves:
            number[node] = float(numbers[tree.edge[node]])
        if lengths is not None:
            length[node] = float(lengths[tree.edge[node]]) / (2 if node in halves else 1)
    weak = {node for node, value in number.items() if value < collapse_below}
    parent = list(tree.parent)
    children = [list[int]() for _ in tree.parent]
    for node in tree.order[1:]:
        above = parent[node]
        if above in weak:
            parent[node] = parent[above]
            if length:
                length[node] += length[above]
        if node not in weak:
            children[parent[node]].append(node)
    order = [node for node in tree.order if node not in weak]
    return Shape(Rooted(tree.root, order, parent, children, tree.size, tree.edge), number, length, bool(halves))


def _rooted_above(joins: Ints, leaf: int) -> Rooted:
    """Hang a tree from a new node in the middle of a leaf's edge."""
    rest = int(neighbours_of(to_edges(joins))[leaf, 0])
    tree = hung_from(joins, rest, lambda node: node != leaf)
    root = len(tree.parent)
    moved = np.isin(np.arange(len(tree.parent)), (leaf, rest))
    children = [*tree.children, [leaf, rest]]
    size = [*tree.size, tree.size[rest]]
    edge = [*tree.edge, -1]
    children[rest] = children[rest][1:]
    size[rest] = size[rest] - 1
    edge[rest] = edge[leaf]
    parent = [*np.where(moved, root, tree.parent).tolist(), -1]
    return Rooted(root, [root, leaf, rest, *tree.order[2:]], parent, children, size, edge)
