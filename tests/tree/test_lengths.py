from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.spatial.distance import squareform

from ncdtree.tree.lengths import branch_lengths
from ncdtree.tree.topology import canonical, random_tree, spans
from tests import make


def paths(joins):
    """Return, for each pair of leaves, the edges between them."""
    leaves, first, size = spans(joins)
    sides = [set(leaves[start : start + count]) for start, count in zip(first[1:], size[1:], strict=True)]
    return np.array([[(a in side) != (b in side) for side in sides] for a, b in combinations(range(len(leaves)), 2)])


def trees(n):
    yield from (random_tree(n, np.random.default_rng(seed)) for seed in range(5))
    yield canonical(np.array([(1, 2), *((leaf, n + leaf - 3) for leaf in range(3, n))], np.int32))


@pytest.mark.parametrize("n", [4, 5, 6, 8, 33, 60])
def test_lengths_come_back_exactly_from_a_matrix_that_the_tree_fits(n):
    for joins in trees(n):
        true = np.random.default_rng(n).exponential(size=2 * n - 3)
        true[::5] = 0
        assert branch_lengths(squareform(paths(joins) @ true), joins) == pytest.approx(true, abs=1e-10)


@pytest.mark.parametrize("n", [4, 7, 30])
def test_they_are_least_squares_over_the_edges_that_keep_a_length(n):
    matrix = make.point_matrix(n, n) + 5 * (1 - np.eye(n))
    for joins in trees(n):
        lengths, design, wanted = branch_lengths(matrix, joins), paths(joins).astype(float), squareform(matrix)
        assert lengths.min() >= 0
        assert lengths[lengths > 0] == pytest.approx(np.linalg.lstsq(design[:, lengths > 0], wanted)[0])
        assert np.linalg.norm(design @ lengths - wanted) < 1.02 * nnls(design, wanted)[1] + 1e-9


def test_a_leaf_is_never_negative_either():
    matrix = make.point_matrix(8, 0)
    matrix[3] = matrix[:, 3] = 0
    assert all(branch_lengths(matrix, joins).min() == 0 for joins in trees(8))
