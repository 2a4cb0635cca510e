"""The shape of an unrooted ternary tree.

A tree of n leaves is held as its *joins*, an (n-2) x 2 array that hangs the tree from leaf 0: row k
joins two earlier nodes into node n+k, and the last node is the neighbour of leaf 0. A node stands for
the cluster of leaves below it, and for the edge above it.
"""

import numpy as np

from ncdtree.arrays import Floats, Ints, Keys, signed, unsigned
from ncdtree.jit import helper, kernel


def leaf_count(joins: Ints) -> int:
    """Return the number of leaves."""
    return len(joins) + 2


def to_edges(joins: Ints) -> Ints:
    """Return the 2n-3 edges as (node, its parent), in the order of nodes 1 and up."""
    n = leaf_count(joins)
    parent = np.zeros(2 * n - 2, np.int64)
    parent[joins] = np.arange(n, 2 * n - 2)[:, None]
    return np.column_stack([np.arange(1, 2 * n - 2), parent[1:]])


def from_edges(edges: Ints) -> Ints:
    """Return the joins of the tree with these edges; nodes below n are the leaves."""
    return from_neighbours(neighbours_of(np.ascontiguousarray(edges, np.int64)))


def canonical(joins: Ints) -> Ints:
    """Return the one array of joins that stands for this tree, however its nodes were numbered."""
    return from_edges(to_edges(joins))


@kernel
def neighbours_of(edges: Ints) -> Ints:
    """Return each node's three neighbours; a leaf has one, then -1 twice."""
    neighbours = np.full((len(edges) + 1, 3), -1, np.int32)
    degree = np.zeros(len(edges) + 1, np.int32)
    for edge in range(len(edges)):
        for end in range(2):
            node = edges[edge, end]
            neighbours[node, degree[node]] = edges[edge, 1 - end]
            degree[node] += 1
    return neighbours


@helper
def walk(neighbours: Ints, start: int, barred: int, order: Ints, toward: Ints) -> int:
    """List the nodes outward from `start`, never passing to `barred`, and return their number.

    `toward` receives each node's neighbour on the way back to `start`.
    """
    order[0] = start
    toward[start] = barred
    count, done = 1, 0
    while done < count:
        node = order[done]
        done += 1
        for side in range(3):
            other = neighbours[node, side]
            if other >= 0 and other != toward[node]:
                order[count] = other
                toward[other] = node
                count += 1
    return count


@kernel
def from_neighbours(neighbours: Ints) -> Ints:
    """Return the canonical joins: breadth first from leaf 0, the child with the lowest leaf first."""
    nodes = len(neighbours)
    n = nodes // 2 + 1
    order, toward = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    walk(neighbours, signed(0), signed(-1), order, toward)
    lowest = np.arange(nodes)
    children = np.full((nodes, 2), -1, np.int32)
    for place in range(nodes - 1, 1, -1):
        node = order[place]
        parent = toward[node]
        first = children[toward[node], 0]
        if first < 0 or lowest[node] < lowest[first]:
            children[parent, 0] = node
            children[parent, 1] = first
            lowest[parent] = lowest[node]
        else:
            children[parent, 1] = node
    joins = np.empty((n - 2, 2), np.int32)
    order[n - 3] = neighbours[0, 0]
    named = n - 3
    for row in range(n - 3, -1, -1):
        for side in range(2):
            child = children[order[row], side]
            if child >= n:
                named -= 1
                order[named] = child
                child = n + named
            joins[row, side] = child
    return joins


def random_tree(n: int, rng: np.random.Generator) -> Ints:
    """Draw a tree uniformly, by setting each leaf in turn on a random edge."""
    edges = np.empty((2 * n - 3, 2), np.int64)
    _set_leaves(rng.random(n - 2), edges)
    return from_neighbours(neighbours_of(edges))


@kernel
def _set_leaves(draws: Floats, edges: Ints) -> None:
    n = len(draws) + 2
    edges[0, 0] = 0
    edges[0, 1] = 1
    for leaf in range(2, n):
        count = 2 * leaf - 3
        node = n + leaf - 2
        edge = int(draws[leaf - 2] * count)
        edges[count, 0], edges[count, 1] = node, edges[edge, 1]
        edges[count + 1, 0] = node
        edges[count + 1, 1] = leaf
        edges[edge, 1] = node


@kernel
def spans(joins: Ints) -> tuple[Ints, Ints, Ints]:
    """Return (leaves, first, size): the leaves in tree order, where node v holds size[v] from first[v]."""
    n = len(joins) + 2
    size, first = np.ones(2 * n - 2, np.int64), np.zeros(2 * n - 2, np.int64)
    for row in range(n - 2):
        size[n + row] = size[joins[row, 0]] + size[joins[row, 1]]
    first[-1] = 1
    for row in range(n - 3, -1, -1):
        first[joins[row, 0]] = first[n + row]
        first[joins[row, 1]] = first[n + row] + size[joins[row, 0]]
    leaves = np.empty(n, np.uint32)
    for leaf in range(n):
        leaves[first[leaf]] = leaf
    return leaves, first, size


@kernel
def cluster_keys(joins: Ints) -> Keys:
    """Name each node's cluster by the sum of its leaves' 64-bit keys (SplitMix64 of the leaf's number)."""
    n = len(joins) + 2
    keys = np.empty(2 * n - 2, np.uint64)
    for leaf in range(n):
        key = unsigned(leaf + 1) * unsigned(0x9E3779B97F4A7C15)
        key = (key ^ (key >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
        key = (key ^ (key >> unsigned(27))) * unsigned(0x94D049BB133111EB)
        keys[leaf] = key ^ (key >> unsigned(31))
    for row in range(n - 2):
        keys[n + row] = keys[joins[row, 0]] + keys[joins[row, 1]]
    return keys


def orphans(joins: Ints) -> int:
    """Count the internal nodes with exactly one leaf."""
    leaves = (joins < leaf_count(joins)).sum(axis=1)
    leaves[-1] += 1
    return int((leaves == 1).sum())


def path_lengths(joins: Ints) -> Floats:
    """Return the number of edges between each two leaves."""
    n = leaf_count(joins)
    neighbours = neighbours_of(to_edges(joins))
    return np.array([steps_from(neighbours, leaf)[:n] for leaf in range(n)], np.float64)


@kernel
def steps_from(neighbours: Ints, start: int) -> Ints:
    """Return each node's number of edges from `start`."""
    order = np.empty(len(neighbours), np.int32)
    toward = np.empty(len(neighbours), np.int32)
    steps = np.zeros(len(neighbours), np.int64)
    for place in range(1, walk(neighbours, start, signed(-1), order, toward)):
        steps[order[place]] = steps[toward[order[place]]] + 1
    return steps


def sides_of(joins: Ints) -> tuple[Ints, Ints]:
    """Return each side's two parts, which are -1 for one leaf, and the sides that have parts, each after its own."""
    n = len(joins) + 2
    nodes = 2 * n - 2
    parts = np.full((2 * nodes, 2), -1)
    parts[n:nodes] = joins
    for side in (0, 1):
        parts[nodes + joins[:, side]] = np.column_stack([joins[:, 1 - side], nodes + np.arange(n, nodes)])
    return parts, np.r_[n:nodes, 2 * nodes - 2 : nodes : -1]
