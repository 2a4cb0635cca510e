"""A tree's focus score on a graph of affinities, in time that grows with the edges.

W(A,B) is the weight of the edges between two sets of leaves. The formulas of `score.py` hold with -W in place of D, so
a tree's cuts and its cost are negative here, and the same moves lower them.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from ncdtree.arrays import Floats, Ints, signed
from ncdtree.jit import kernel, tight_helper
from ncdtree.tree.score import Problem, Scored, cost_from_cuts
from ncdtree.tree.topology import spans

AN_ITEM = 65_536  # the mean weight of an item's edges. Weights are whole numbers, so their sums are exact in any order.


class Graph(NamedTuple):
    """Each item's edges, which both of its ends list."""

    first: Ints  # where each item's begin, and the last one's end
    other: Ints
    weight: Floats  # in 32 bits

    @property
    def items(self) -> int:
        """The number of items."""
        return len(self.first) - 1


class Ancestors(NamedTuple):
    """What it takes to find the lowest common ancestor of two leaves at once.

    Between two successive leaves in tree order lies the node that joins them. Of the nodes between any two leaves,
    their ancestor is the highest, and so has the greatest number.
    """

    place: Ints  # of each leaf in tree order
    highest: Ints  # row k: the highest of the 2^k nodes that follow each place


@kernel
def graph_of(neighbours: Ints, values: Floats) -> Graph:
    """Return the graph of each item's listed neighbours, of the pairs whose value is positive."""
    n = len(neighbours)
    is_new = np.zeros(neighbours.shape, np.bool_)
    first = np.zeros(n + 1, np.int64)
    for item in range(n):
        for place, other in enumerate(neighbours[item]):
            if other >= 0 and values[item, place] > 0 and not (other < item and _lists(neighbours, other, item)):
                is_new[item, place] = True
                first[item] += 1
                first[other] += 1
    for item in range(n):  # for now, where each item's edges end
        first[item + 1] += first[item]
    graph = Graph(first, np.empty(first[n], np.int32), np.empty(first[n], np.float32))
    for item in range(n):
        for place, other in enumerate(neighbours[item]):
            for end, far_end in ((item, signed(other)), (signed(other), item)):
                if is_new[item, place]:
                    first[end] -= 1
                    graph.other[first[end]] = far_end
                    graph.weight[first[end]] = values[item, place]
    return graph


@tight_helper
def _lists(neighbours: Ints, item: int, other: int) -> bool:
    found = False
    for place in range(neighbours.shape[1]):
        found |= neighbours[item, place] == other
    return found


@kernel
def totals(graph: Graph) -> Floats:
    """Return the weight of each item's edges."""
    total = np.zeros(len(graph.first) - 1)
    for item in range(len(total)):
        for edge in range(graph.first[item], graph.first[item + 1]):
            total[item] += graph.weight[edge]
    return total


def ancestors_of(joins: Ints) -> Ancestors:
    """Index a tree. Leaf 0 meets all others at a node past the last."""
    n = len(joins) + 2
    _, first, _ = spans(joins)
    highest = np.zeros(((n - 1).bit_length(), n), np.int32)
    highest[0, 0] = 2 * n - 2
    highest[0, first[joins[:, 1]] - 1] = np.arange(n, 2 * n - 2)
    for level in range(1, len(highest)):
        half = 1 << level - 1
        highest[level, :-half] = np.maximum(highest[level - 1, :-half], highest[level - 1, half:])
    return Ancestors(first[:n].astype(np.int32), highest)


@tight_helper
def _between(ancestors: Ancestors, low: int, high: int) -> int:
    level = 63 - leading_zeros(signed(high - low))
    return signed(max(ancestors.highest[level, low], ancestors.highest[level, high - (1 << level)]))


@kernel
def ancestors_between(ancestors: Ancestors, low: Ints, high: Ints) -> Ints:
    """Return the lowest common ancestor of each two places in tree order."""
    nodes = np.empty(len(low), np.int64)
    for pair in range(len(low)):
        nodes[pair] = _between(ancestors, low[pair], high[pair])
    return nodes


@kernel
def _cuts(graph: Graph, joins: Ints, ancestors: Ancestors) -> Floats:
    n = len(joins) + 2
    cut = np.zeros(2 * n - 1)
    for item in range(n):
        for edge in range(graph.first[item], graph.first[item + 1]):
            cut[item] -= graph.weight[edge]
            low = ancestors.place[item]
            high = ancestors.place[graph.other[edge]]
            if low < high:
                cut[_between(ancestors, low, high)] += 2 * np.float64(graph.weight[edge])
    for row in range(n - 2):
        cut[n + row] += cut[joins[row, 0]] + cut[joins[row, 1]]
    return cut[:-1]


def scored_on(graph: Graph, joins: Ints) -> Scored:
    """Score a tree."""
    cut = _cuts(graph, joins, ancestors_of(joins))
    return Scored(joins, cut, cost_from_cuts(leaves_only(graph.items), joins, cut))


def leaves_only(n: int) -> Problem:
    """Return a problem of n items with no matrix, for the code that needs only their sizes."""
    return Problem(np.empty((0, 0)), np.ones(n), np.empty(0), 0.0)


def focus_score(tree: Scored) -> float:
    """Return the share of a pair's quartets in which the tree pairs the two, averaged over pairs by their weight."""
    n = len(tree.joins) + 2
    every_pair_paired = tree.cut[:n].sum() / 2 * math.comb(n - 2, 2)
    return float(tree.cost / every_pair_paired) if every_pair_paired else 1.0
