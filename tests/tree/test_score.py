from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from ncdtree.analysis.agreement import agreement, nearest_leaves, strays
from ncdtree.analysis.support import repeatability
from ncdtree.tree import bounds as bounds_module
from ncdtree.tree.bounds import Slices, bounds_of
from ncdtree.tree.newick import from_newick
from ncdtree.tree.score import problem_of, scored, tree_cost
from ncdtree.tree.topology import canonical, from_edges, orphans, path_lengths, random_tree, to_edges
from tests import make, slow


@pytest.mark.parametrize("seed", range(30))
def test_cost_and_penalty_equal_the_enumeration_of_quartets(seed):
    n = 4 + seed % 10
    matrix, joins = make.random_matrix(n, seed), random_tree(n, np.random.default_rng(seed))
    edges = to_edges(joins)
    assert slow.is_tree(edges, n)
    assert orphans(joins) == slow.orphans(edges, n)
    assert tree_cost(matrix, joins) == pytest.approx(slow.cost(matrix, edges), rel=1e-13)
    assert scored(problem_of(matrix, 0.7), joins).cost == pytest.approx(slow.cost(matrix, edges, 0.7), rel=1e-13)


def test_random_trees_are_uniform():
    rng = np.random.default_rng(0)
    counts = Counter(random_tree(6, rng).tobytes() for _ in range(10_500))
    assert len(counts) == 105
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_one_tree_has_one_canonical_form():
    rng = np.random.default_rng(1)
    joins = random_tree(30, rng)
    renamed = np.concatenate([np.arange(30), 30 + rng.permutation(28)])[rng.permutation(to_edges(joins))]
    assert np.array_equal(from_edges(renamed), joins)
    assert np.array_equal(canonical(joins[:, ::-1]), joins)


@pytest.mark.parametrize("n", [4, 5, 6, 9, 17, 18, 33, 34, 35, 39])
def test_bounds_equal_the_enumeration_however_they_are_sliced(n, monkeypatch):
    matrix = make.random_matrix(n, n)
    expected = pytest.approx(slow.bounds(matrix), rel=1e-12)
    whole = bounds_of(matrix)
    monkeypatch.setattr(bounds_module, "_QUARTETS_IN_A_SLICE", 100)
    sliced = bounds_of(matrix)
    assert n < 17 or len(Slices(n, True)) > 3
    assert (whole.min_cost, whole.max_cost) == expected
    assert (sliced.min_cost, sliced.max_cost) == expected


def test_estimated_bounds_are_within_their_standard_error(monkeypatch):
    monkeypatch.setattr(bounds_module, "_QUARTETS_IN_A_SAMPLE", 5_000)
    misses = []
    for seed in range(20):
        matrix = make.point_matrix(80, seed)
        exact, estimate = bounds_of(matrix), bounds_of(matrix, exact=False)
        cost = exact.min_cost + 0.2 * exact.span
        assert exact.exact and not estimate.exact
        misses.append((estimate.score(cost) - 0.8) / estimate.standard_error(0.8))
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.7


@pytest.mark.parametrize("n", [18, 400])
def test_a_tree_scores_exactly_1_on_its_own_distances_and_no_other_does(n):
    joins = random_tree(n, np.random.default_rng(n))
    matrix = (path_lengths(joins) + 1) / 18 * (1 - np.eye(n))
    bounds = bounds_of(matrix)
    assert bounds.score(tree_cost(matrix, joins)) == 1
    assert bounds.score(tree_cost(matrix, joins) + 1 / 18) < 1


@pytest.mark.parametrize("offsets", [np.zeros(9), np.full(9, 0.45), np.linspace(0.1, 0.9, 9)])
def test_equal_bounds_score_1(offsets):
    matrix = np.add.outer(offsets, offsets) * (1 - np.eye(9))
    assert bounds_of(matrix).score(tree_cost(matrix, random_tree(9, np.random.default_rng(0)))) == 1


def test_agreement_strays_and_repeatability_of_a_small_tree():
    labels, groups = list("abcdef"), list("xxxyyy")
    joins = from_newick("((a,b),d,(c,(e,f)));", labels, "t")
    nearest = nearest_leaves(joins)
    assert nearest == [[1], [0], [3, 4, 5], [0, 1, 2], [5], [4]]
    assert agreement(nearest, groups) == pytest.approx(4 / 6)
    assert strays(nearest, groups) == {2: ["y"], 3: ["x"]}
    other = from_newick("((a,b),c,(d,(e,f)));", labels, "t")
    assert sorted(repeatability(joins, [joins, other, other, other])) == [0.25] + [1] * 8
