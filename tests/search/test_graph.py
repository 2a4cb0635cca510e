"""Scores and moves on a graph, held to those on the whole matrix."""

import math

import numpy as np
import pytest

from ncdtree.distance.affinity import Nearness, affinity
from ncdtree.distance.neighbours.given import nearest_in_matrix, nearest_of_pairs, sample_of_matrix
from ncdtree.search.descent import descend
from ncdtree.search.graph.moves import SubtreeMover, nodes_to_move
from ncdtree.search.graph.start import first_tree
from ncdtree.tree.bounds import bounds_of
from ncdtree.tree.graph import AN_ITEM, focus_score, scored_on
from ncdtree.tree.sampled_score import QuartetSample
from ncdtree.tree.score import problem_of, tree_cost
from ncdtree.tree.topology import from_edges, neighbours_of, random_tree, steps_from, to_edges
from tests import make, slow


def never():
    return False


def weights_of(graph):
    matrix = np.zeros((graph.items,) * 2)
    np.add.at(matrix, (np.repeat(np.arange(graph.items), np.diff(graph.first)), graph.other), graph.weight)
    return matrix


def graph_of_points(n, count, seed=0):
    return make.graph(nearest_in_matrix(make.point_matrix(n, seed), count))


def test_with_all_neighbours_the_affinities_are_those_of_the_matrix():
    matrix = make.point_matrix(200, 0)
    graph = make.graph(nearest_in_matrix(matrix, 199), sample_of_matrix(matrix, list(map(str, range(200)))))
    assert weights_of(graph) / AN_ITEM == pytest.approx(affinity(Nearness(matrix)), rel=0.03, abs=2e-3)


def test_a_pair_is_one_edge_whether_one_of_its_items_lists_it_or_both():
    lists = nearest_in_matrix(make.point_matrix(40, 0), 4)
    graph, listed = make.graph(lists), np.zeros((40, 40), bool)
    listed[np.arange(40)[:, None], lists.item] = True
    weights = weights_of(graph)
    assert np.array_equal(weights > 0, listed | listed.T) and np.array_equal(weights, weights.T)
    assert len(graph.other) == (weights > 0).sum() and np.array_equal(weights, weights.round())


@pytest.mark.parametrize("n", [4, 5, 9, 13])
def test_the_cost_on_a_graph_is_that_of_its_quartets(n):
    graph, joins = graph_of_points(n, 2), random_tree(n, np.random.default_rng(n))
    tree, weights = scored_on(graph, joins), weights_of(graph)
    assert tree.cost == pytest.approx(-slow.cost(weights, to_edges(joins)))
    assert focus_score(tree) == pytest.approx(-tree.cost / (weights.sum() / 2 * math.comb(n - 2, 2)))


@pytest.mark.parametrize("seed", range(4))
def test_where_all_are_neighbours_a_subtree_moves_to_its_best_place(seed):
    n, rng, moves = 9, np.random.default_rng(seed), 0
    graph, joins = graph_of_points(n, n - 1, seed), random_tree(n, rng)
    weights, edges = weights_of(graph), to_edges(joins)
    for node, parent in edges[:-1].tolist():
        best = max(slow.cost(weights, other) for other in [edges, *slow.regrafts(edges.tolist(), parent, node)])
        mover = SubtreeMover(graph, scored_on(graph, joins))
        moves += mover.sweep(np.array([node]), never).sum()
        assert slow.cost(weights, to_edges(mover.joins())) == pytest.approx(best)
    assert moves


def test_each_of_many_moves_gains_and_they_end_as_high_as_a_descent_on_the_matrix():
    graph, rng = graph_of_points(150, 6), np.random.default_rng(0)
    tree = scored_on(graph, first_tree(graph, never))
    start, mover, costs = focus_score(tree), SubtreeMover(graph, tree), [tree.cost]
    for node in np.tile(nodes_to_move(tree.joins, rng), 5):
        if mover.sweep(np.array([node]), never)[0]:
            costs.append(scored_on(graph, mover.joins()).cost)
    assert len(costs) > 50 and (np.diff(costs) < 0).all()
    dense = descend(problem_of(weights_of(graph).max() * (1 - np.eye(150)) - weights_of(graph)), tree.joins, rng, never)
    ours, theirs = (focus_score(scored_on(graph, joins)) for joins in (mover.joins(), dense[0].joins))
    assert ours > start + 0.01 and ours > theirs - 0.005


ODD_GRAPHS = {
    "a star": lambda k: (k, 0 * k),
    "a path": lambda k: (k, k - 1),
    "pairs": lambda k: (k[::2], k[::2] - 1),
    "one edge": lambda k: (k[:1], k[:1] - 1),
}


@pytest.mark.parametrize("name", ODD_GRAPHS)
def test_the_first_tree_of_an_odd_graph_is_shallow(name):
    first, second = ODD_GRAPHS[name](np.arange(1, n := 3_000))
    graph = make.graph(nearest_of_pairs(n, 3, first, second, 1.0 + first))
    edges = to_edges(joins := first_tree(graph, never))
    assert slow.is_tree(edges, n) and steps_from(neighbours_of(edges), 0).max() < 80
    assert focus_score(scored_on(graph, joins)) > (0.3 if name == "a star" else 0.98)


def test_a_comb_too_deep_to_price_is_left_as_it_is():
    n = 6_000
    graph = make.graph(nearest_of_pairs(n, 2, np.arange(1, n), np.arange(n - 1), np.ones(n - 1)))
    order = np.append(0, np.random.default_rng(0).permutation(n - 1) + 1)
    stem = [(n + k, n + k + 1) for k in range(n - 3)]
    comb = from_edges(np.array([*zip(order, np.clip(np.arange(n) - 1, 0, n - 3) + n, strict=True), *stem]))
    mover = SubtreeMover(graph, scored_on(graph, comb))
    assert mover.sweep(order[[5, -5]], never).tolist() == [True, False]


@pytest.mark.slow
def test_a_sample_of_items_gives_the_score_within_its_error():
    n, rng, errors = 160, np.random.default_rng(0), []
    matrix = make.point_matrix(n, 0, 3)
    joins = first_tree(make.graph(nearest_in_matrix(matrix, 10)), never)
    exact = bounds_of(matrix).score(tree_cost(matrix, joins))
    for count in [*[40] * 30, n]:
        chosen = np.sort(rng.permutation(n)[:count])
        cost, bounds = QuartetSample.of_landmarks(n, chosen, matrix[np.ix_(chosen, chosen)]).score(joins)
        errors.append((bounds.score(cost) - exact) / bounds.standard_error(bounds.score(cost)))
    assert 0.65 < np.std(errors) < 1.4 and abs(np.mean(errors)) < 0.6 and abs(errors[-1]) < 3.5
    assert cost == pytest.approx(tree_cost(matrix, joins), rel=0.005)


def test_a_list_of_pairs_gives_the_score_of_the_matrix_that_is_filled_up():
    lists, joins = nearest_in_matrix(make.point_matrix(60, 0), 5), first_tree(graph_of_points(60, 5), never)
    matrix = lists.distance.max() * (1 - np.eye(60))
    matrix[np.arange(60)[:, None], lists.item] = matrix[lists.item, np.arange(60)[:, None]] = lists.distance
    cost, bounds = QuartetSample.of_listed_pairs(*lists).score(joins)
    exact, error = bounds_of(matrix), bounds.standard_error(bounds.score(cost))
    assert abs(bounds.score(cost) - exact.score(tree_cost(matrix, joins))) < 3.5 * error < 0.01
    assert bounds.span == pytest.approx(exact.span, rel=0.02)
