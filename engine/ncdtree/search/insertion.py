"""The best edge of a tree for one more leaf."""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.jit import kernel
from ncdtree.search.descent import to_mutable
from ncdtree.search.regraft import MutableTree, price_cluster
from ncdtree.tree.score import Problem, problem_of


def best_edge(matrix: Floats, joins: Ints, penalty: float = 0.0) -> int:
    """Return the node of `joins` whose edge is the cheapest place for the matrix's last item."""
    n = len(joins) + 2
    renumbered = np.where(joins >= n, joins + 1, joins)
    grown = np.vstack([renumbered, [[2 * n - 2, n]]]).astype(np.int32)  # the new leaf, beside leaf 0
    problem = problem_of(matrix, penalty)
    target = _best_place(problem, to_mutable(problem, grown), n)
    return target - 1 if target > n else target


@kernel
def _best_place(problem: Problem, tree: MutableTree, node: int) -> int:
    return price_cluster(problem, tree, node)[1]
