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
    problem = problem_of(matrix, penalty)
    return from_grown(_best_place(problem, to_mutable(problem, with_new_leaf(joins)), n), n)


def with_new_leaf(joins: Ints) -> Ints:
    """Return a tree of n leaves with leaf n added, beside leaf 0."""
    n = len(joins) + 2
    return np.vstack([np.where(joins >= n, joins + 1, joins), [[2 * n - 2, n]]]).astype(np.int32)


def from_grown(node: int, n: int) -> int:
    """Return the number that a node of that tree had before."""
    return node - 1 if node > n else node


@kernel
def _best_place(problem: Problem, tree: MutableTree, node: int) -> int:
    return price_cluster(problem, tree, node)[1]
