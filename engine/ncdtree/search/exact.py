"""The proven optimum: fusion's recurrence over every subset of the leaves, in about 3^(n-1)/2 steps.

Bit k of a subset stands for leaf k+1; leaf 0 is outside all of them.
"""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import helper, kernel
from ncdtree.search.chain import Stopping
from ncdtree.tree.score import Problem, Scored, node_cost, scored
from ncdtree.tree.topology import canonical

PROVEN_UNASKED, PROVEN_AT_MOST = 20, 22  # items; each one more triples the time

_SLICE = 50_000_000  # steps between two looks at whether to stop
_BEST, _CUT, _SIZE = range(3)


def optimum(problem: Problem, stopping: Stopping) -> Scored | None:
    """Return a tree of least cost, or None if `stopping()` came first."""
    n = len(problem.weight)
    table = _subsets(problem)
    part = np.zeros(len(table), np.int32)
    solved = 1
    while solved < len(table):
        if stopping():
            return None
        solved = _solve(table, part, problem.weight.sum(), problem.penalty, solved, _SLICE)

    subsets = [len(table) - 1]  # parents first
    for subset in subsets:
        subsets += [side for side in (int(part[subset]), subset ^ int(part[subset])) if side & (side - 1)]
    subsets.reverse()
    node = {1 << (leaf - 1): leaf for leaf in range(1, n)} | {s: n + k for k, s in enumerate(subsets)}
    joins = np.array([(node[int(part[s])], node[s ^ int(part[s])]) for s in subsets], np.int32)
    return scored(problem, canonical(joins))


@kernel
def _subsets(problem: Problem) -> Floats:
    """Return a row for each subset, with its cut and size filled in."""
    n = len(problem.weight)
    table = np.zeros((1 << (n - 1), 3))
    for leaf in range(1, n):
        for lower in range(1 << (leaf - 1)):
            between = 0.0
            for other in range(1, leaf):
                between += problem.matrix[leaf, other] * (lower >> (other - 1) & 1)
            subset = lower | 1 << (leaf - 1)
            table[subset, _CUT] = table[lower, _CUT] + problem.total[leaf] - 2 * between
            table[subset, _SIZE] = table[lower, _SIZE] + problem.weight[leaf]
    return table


@helper
def _split_cost(table: Floats, a: int, b: int, rest: float, cut: float, penalty: float) -> float:
    node = node_cost(table[a, _SIZE], table[b, _SIZE], rest, table[a, _CUT], table[b, _CUT], cut, penalty)
    return float(table[a, _BEST] + table[b, _BEST] + node)


@kernel
def _solve(table: Floats, part: Ints, items: float, penalty: float, subset: int, steps: int) -> int:
    """Find the best split of each subset from `subset` on, for about `steps` steps; return the next one."""
    while subset < len(table) and steps > 0:
        others = subset & (subset - 1)  # one part leaves out the lowest leaf, so each split comes once
        rest = items - table[subset, _SIZE]
        cut = table[subset, _CUT]
        best = np.inf if others else 0.0
        side = others
        while side:
            cost = _split_cost(table, side, subset ^ side, rest, cut, penalty)
            if cost < best:
                best = cost
                part[subset] = side
            side = (side - 1) & others
            steps -= 1
        table[subset, _BEST] = best
        subset += 1
    return subset
