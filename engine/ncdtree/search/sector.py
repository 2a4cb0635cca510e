"""Sectors: connected parts of a tree, searched alone with the subtrees around them as heavy leaves.

Cost is a sum over nodes that depends only on the sizes of a node's sides and the sums between them, so a
sector of m leaves is an exact problem of its own, at a cost of m² a sweep instead of n². The name is
Goloboff's, for the same idea in parsimony.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, signed
from ncdtree.jit import kernel, vector_kernel
from ncdtree.tree.score import Problem, sizes
from ncdtree.tree.topology import from_edges, neighbours_of, to_edges, walk


class Sector(NamedTuple):
    """A connected part of a tree."""

    nodes: Ints  # the tree's node for each of the sector's, its leaves first
    edges: Ints  # the sector's own, in its own numbers
    outside: Ints  # the tree's other edges


def random_sector(joins: Ints, leaves: int, central: bool, rng: np.random.Generator) -> Sector:
    """Grow a sector at random until it has this many leaves.

    It starts at any internal node or, if `central`, where the paths between three random leaves meet.
    """
    n = len(joins) + 2
    edges = to_edges(joins)
    odds = np.ones(n - 2)
    if central:
        sides = sizes(np.ones(n), joins)[joins]
        odds = sides[:, 0] * sides[:, 1] * (n - sides.sum(axis=1))
    start = n + int(np.searchsorted(odds.cumsum(), rng.random() * odds.sum()))
    nodes = _grow(neighbours_of(edges), start, leaves, rng)
    own = np.full(len(edges) + 1, -1)
    own[nodes] = np.arange(len(nodes))
    inside = (own[edges] >= 0).all(axis=1)
    return Sector(nodes, own[edges[inside]], edges[~inside])


def replaced(sector: Sector, joins: Ints) -> Ints:
    """Return the whole tree with the sector arranged as `joins`."""
    return from_edges(np.concatenate([sector.outside, sector.nodes[to_edges(joins)]]))


def contracted(problem: Problem, joins: Ints, sector: Sector) -> Problem:
    """Return the problem of arranging a sector."""
    leaves = len(sector.nodes) // 2 + 1
    member = _members(neighbours_of(to_edges(joins)), sector.nodes)
    matrix = _sum_blocks(problem, member, leaves)
    return Problem(matrix, np.bincount(member, problem.weight).astype(float), matrix.sum(axis=1), problem.penalty)


@kernel
def _grow(neighbours: Ints, start: int, leaves: int, rng: np.random.Generator) -> Ints:
    n = len(neighbours) // 2 + 1
    nodes = np.empty(2 * leaves - 2, np.int64)
    seen = np.zeros(len(neighbours), np.bool_)
    frontier = np.empty(leaves, np.int64)
    frontier[0] = start
    seen[start] = True
    waiting, closed = 1, 0
    for inner in range(leaves, 2 * leaves - 2):
        pick = int(rng.random() * waiting)
        nodes[inner] = frontier[pick]
        waiting -= 1
        frontier[pick] = frontier[waiting]
        for side in range(3):
            other = neighbours[nodes[inner], side]
            if not seen[other]:
                seen[other] = True
                if other < n:
                    nodes[closed] = other
                    closed += 1
                else:
                    frontier[waiting] = other
                    waiting += 1
    for pick in range(waiting):
        nodes[closed + pick] = frontier[pick]
    return nodes


@kernel
def _members(neighbours: Ints, nodes: Ints) -> Ints:
    """Return the sector's leaf that each leaf of the tree lies behind."""
    order = np.empty(len(neighbours), np.int32)
    toward = np.empty(len(neighbours), np.int32)
    member = np.full(len(neighbours), -1, np.int64)
    for leaf in range(len(nodes) // 2 + 1):
        member[nodes[leaf]] = leaf
    for place in range(1, walk(neighbours, nodes[-1], signed(-1), order, toward)):
        if member[order[place]] < 0:
            member[order[place]] = member[toward[order[place]]]
    return member[: len(neighbours) // 2 + 1]


@vector_kernel
def _sum_blocks(problem: Problem, member: Ints, leaves: int) -> Floats:
    """Return D between the sector's leaves. The largest one's rows are never read: symmetry gives them."""
    n = len(member)
    count = np.zeros(leaves, np.int64)
    head = np.full(leaves, -1)
    chain = np.empty(n, np.int64)
    for item in range(n):
        count[member[item]] += 1
        chain[item] = head[member[item]]
        head[member[item]] = item
    largest = 0
    for leaf in range(leaves):
        if count[leaf] > count[largest]:
            largest = leaf
    matrix = np.zeros((leaves, leaves))
    row = np.empty(n)
    for leaf in range(leaves):
        if leaf != largest:
            for other in range(n):
                row[other] = 0.0
            item = head[leaf]
            while item >= 0:
                for other in range(n):
                    row[other] += problem.matrix[item, other]
                item = chain[item]
            for other in range(n):
                matrix[leaf, member[other]] += row[other]
            matrix[largest, leaf] = matrix[leaf, largest]
            matrix[leaf, leaf] = 0.0
    return matrix
