from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import chisquare

from ncdtree.search.mutations import full_mutation, leaf_swap, subtree_swap, subtree_transfer
from ncdtree.search.paper import climb
from ncdtree.tree.score import problem_of, tree_cost
from ncdtree.tree.topology import from_neighbours, neighbours_of, random_tree, to_edges
from tests import make, slow


def edges_of(neighbours):
    pairs = {(node, other) for node, row in enumerate(neighbours.tolist()) for other in row if other >= 0}
    assert pairs == {pair[::-1] for pair in pairs}
    return [pair for pair in pairs if pair[0] < pair[1]]


def swaps(edges, nodes):
    """Every tree with the subtrees at two of these nodes exchanged, where that changes it."""
    near = slow.adjacency(edges)
    for a, b in combinations(nodes, 2):
        between = slow.path(near, a, b)
        if len(between) > 3:
            exchange = {a: b, b: a}
            yield [[exchange.get(node, node) for node in edge] if set(edge) <= between else edge for edge in edges]


@pytest.mark.parametrize("mutation", [leaf_swap, subtree_swap, subtree_transfer])
def test_a_mutation_makes_exactly_the_trees_that_the_paper_describes(mutation):
    n, rng = 9, np.random.default_rng(3)
    edges = to_edges(random_tree(n, rng))
    described = {
        leaf_swap: swaps(edges.tolist(), range(n)),
        subtree_swap: swaps(edges.tolist(), range(n, 2 * n - 2)),
        subtree_transfer: slow.all_regrafts(edges, n),
    }[mutation]
    made = Counter()
    for _ in range(4_000):
        neighbours = neighbours_of(edges)
        mutation(neighbours, rng)
        assert slow.is_tree(edges_of(neighbours), n)
        made[slow.splits(edges_of(neighbours), n)] += 1
    ways = Counter(slow.splits(tree, n) for tree in described)
    assert set(made) == set(ways)
    if mutation is not subtree_transfer:  # which draws its subtree first, so its places are not equally likely
        assert (
            chisquare([made[tree] for tree in ways], [4_000 * k / ways.total() for k in ways.values()]).pvalue > 0.001
        )


@pytest.mark.parametrize("n", [4, 5, 6, 12])
def test_full_mutations_leave_a_tree_and_follow_the_papers_odds(n):
    rng = np.random.default_rng(n)
    neighbours, tallies = neighbours_of(to_edges(random_tree(n, rng))), np.zeros((4_096, 3), np.int64)
    for tally in tallies:
        full_mutation(neighbours, rng, tally)
        assert slow.is_tree(edges_of(neighbours), n)
    lengths = np.bincount(np.minimum(tallies.sum(axis=1), 7))
    assert lengths[0] == 0
    assert chisquare(lengths[1:], [2_048, 1_024, 512, 256, 128, 64, 64]).pvalue > 0.001
    assert chisquare(tallies.sum(axis=0)).pvalue > 0.001


def test_climbing_keeps_only_what_is_better():
    n, matrix = 8, make.random_matrix(8, 0)
    start = random_tree(n, np.random.default_rng(0))
    best, rng = neighbours_of(to_edges(start)), np.random.default_rng(5)
    for _ in range(150):
        mutant = best.copy()
        full_mutation(mutant, rng, np.zeros(3, np.int64))
        if slow.cost(matrix, edges_of(mutant)) < slow.cost(matrix, edges_of(best)) - 1e-9:
            best = mutant
    climbed = climb(
        problem_of(matrix), neighbours_of(to_edges(start)), tree_cost(matrix, start), 150, np.random.default_rng(5)
    )
    assert np.array_equal(climbed, from_neighbours(best))
    assert not np.array_equal(climbed, start)
