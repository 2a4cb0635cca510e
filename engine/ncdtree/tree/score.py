"""A tree's quartet cost in O(n²).

D(A,B) is the sum of distances between leaf sets A and B, and cut(A) = D(A, all the rest).
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, unsigned
from ncdtree.jit import helper, kernel, vector_kernel
from ncdtree.tree.topology import spans


class Problem(NamedTuple):
    """What a search minimises. A leaf may stand for a whole subtree of a larger problem."""

    matrix: Floats  # D between each two leaves
    weight: Floats  # the number of items that each leaf stands for
    total: Floats  # each leaf's cut: the sum of its row
    penalty: float  # of one orphan, in units of cost


class Scored(NamedTuple):
    """A tree with all that fusion needs, so that no matrix has to travel with it."""

    joins: Ints
    cut: Floats
    cost: float  # penalty included


def problem_of(matrix: Floats, penalty: float = 0.0) -> Problem:
    """Pose the problem of a distance matrix."""
    return Problem(matrix, np.ones(len(matrix)), matrix.sum(axis=1), float(penalty))


def scored(problem: Problem, joins: Ints) -> Scored:
    """Score a tree."""
    cut = cuts(problem, joins)
    return Scored(joins, cut, cost_from_cuts(problem, joins, cut))


def tree_cost(matrix: Floats, joins: Ints) -> float:
    """Return the summed cost of the quartets that a tree is consistent with."""
    return scored(problem_of(matrix), joins).cost


@helper
def node_cost(a: float, b: float, c: float, cut_a: float, cut_b: float, cut_c: float, penalty: float) -> float:
    """Return what a node that parts the leaves into A, B and C adds to the cost.

    That is C(a,2) D(B,C) + C(b,2) D(A,C) + C(c,2) D(A,B) with D(B,C) = (cut(B) + cut(C) - cut(A)) / 2,
    and the penalty if just one of the three is a single item.
    """
    quartets = 0.25 * (
        a * (a - 1) * (cut_b + cut_c - cut_a)
        + b * (b - 1) * (cut_a + cut_c - cut_b)
        + c * (c - 1) * (cut_a + cut_b - cut_c)
    )
    return quartets + penalty * (int(a == 1) + int(b == 1) + int(c == 1) == 1)


@vector_kernel
def cuts(problem: Problem, joins: Ints) -> Floats:
    """Return each node's cut: cut(A + B) = cut(A) + cut(B) - 2 D(A,B), which reads each pair once."""
    n = len(joins) + 2
    leaves, first, size = spans(joins)
    cut = np.empty(2 * n - 2)
    for leaf in range(n):
        cut[leaf] = problem.total[leaf]
    for row in range(n - 2):
        small, large = joins[row, 0], joins[row, 1]
        if size[small] > size[large]:
            small, large = large, small
        between = 0.0
        for outer in range(first[small], first[small] + size[small]):
            leaf = leaves[outer]
            for inner in range(unsigned(first[large]), unsigned(first[large] + size[large])):
                between += problem.matrix[leaf, leaves[inner]]
        cut[n + row] = cut[small] + cut[large] - 2 * between
    return cut


@kernel
def sizes(weight: Floats, joins: Ints) -> Floats:
    """Return the number of items below each node."""
    n = len(weight)
    size = np.empty(2 * n - 2)
    for leaf in range(n):
        size[leaf] = weight[leaf]
    for row in range(n - 2):
        size[n + row] = size[joins[row, 0]] + size[joins[row, 1]]
    return size


@kernel
def cost_from_cuts(problem: Problem, joins: Ints, cut: Floats) -> float:
    """Sum the cost of all internal nodes."""
    n = len(joins) + 2
    size = sizes(problem.weight, joins)
    items = size[0] + size[-1]
    cost = 0.0
    for row in range(n - 2):
        a = joins[row, 0]
        b = joins[row, 1]
        node = n + row
        cost += node_cost(size[a], size[b], items - size[node], cut[a], cut[b], cut[node], problem.penalty)
    return cost
