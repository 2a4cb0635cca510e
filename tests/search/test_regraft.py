import numpy as np
import pytest

from ncdtree.search.descent import descend, freeze, sweep, to_mutable
from ncdtree.search.exact import optimum
from ncdtree.search.fusion import fuse
from ncdtree.search.insertion import best_edge
from ncdtree.search.regraft import Pruned, list_below, move_cluster, move_rest, price_cluster, price_rest, turns
from ncdtree.search.sector import contracted, random_sector, replaced
from ncdtree.tree.score import problem_of, scored
from ncdtree.tree.topology import canonical, from_edges, random_tree, to_edges
from tests import make, slow

CASES = [(seed, penalty) for seed in range(8) for penalty in (0.0, 1.5)]


def never():
    return False


def setting(n, seed, penalty):
    rng = np.random.default_rng(seed)
    return problem_of(make.random_matrix(n, seed), penalty), random_tree(n, rng), rng


def slow_cost(problem, edges):
    return slow.cost(problem.matrix, edges, problem.penalty)


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_each_turn_is_priced_as_the_quartets_say(seed, penalty):
    n = 9
    problem, joins, _ = setting(n, seed, penalty)
    edges = to_edges(joins).tolist()
    near, before = slow.adjacency(edges), slow_cost(problem, edges)

    def between(first, second):
        return problem.matrix[np.ix_(first, second)].sum()

    def cut(leaves):
        return between(leaves, [leaf for leaf in range(n) if leaf not in leaves])

    for joint, ahead in [edge[::way] for edge in edges if min(edge) >= n for way in (1, -1)]:
        for top in near[joint] - {ahead}:
            tops = [(top, joint), *((node, ahead) for node in near[ahead] - {joint})]
            s, c, d = ([leaf for leaf in slow.side(near, *pair) if leaf < n] for pair in tops)
            pruned = Pruned(float(len(s)), cut(s), float(n - len(s)), penalty)
            prices = turns(
                pruned, float(len(c)), float(len(d)), cut(c), cut(d), cut(c + d), between(s, c), between(s, d)
            )
            for price, (onto, _) in zip(prices, tops[1:], strict=True):
                (after,) = [
                    tree for tree in slow.regrafts(edges, joint, top) if {onto, ahead} < slow.adjacency(tree)[joint]
                ]
                assert price == pytest.approx(slow_cost(problem, after) - before, abs=1e-9)


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_every_subtree_moves_to_its_best_place_at_the_quoted_price(seed, penalty):
    n = 6 + seed % 5
    problem, joins, rng = setting(n, seed, penalty)
    tree, moves = to_mutable(problem, joins), 0
    for node in rng.permutation(np.arange(1, 2 * n - 2)).tolist():
        for outward in (True, False) if node % 2 else (False, True):
            parent = int(tree.parent[node])
            if (outward and parent == 0) or (not outward and node < n):
                continue
            edges = [(other, int(tree.parent[other])) for other in range(1, 2 * n - 2)]
            before = slow_cost(problem, edges)
            others = slow.regrafts(edges, *((parent, node) if outward else (node, parent)))
            best = min([before, *(slow_cost(problem, other) for other in others)])
            change, target, summit = (price_cluster if outward else price_rest)(problem, tree, node)
            assert change == pytest.approx(best - before, abs=1e-9)
            if change < -1e-9:
                move_cluster(tree, node, target, summit) if outward else move_rest(tree, node, target)
                list_below(tree, tree.left[0], tree.order)
                assert slow_cost(problem, to_edges(freeze(tree))) == pytest.approx(best)
                moves += 1
    assert moves


@pytest.mark.parametrize(("seed", "penalty"), CASES[:8])
def test_a_descent_ends_where_no_regraft_helps(seed, penalty):
    n = 16
    problem, joins, rng = setting(n, seed, penalty)
    tree, priced = descend(problem, joins, rng, never)
    neighbours = list(slow.all_regrafts(to_edges(tree.joins), n))
    assert tree.cost == pytest.approx(slow_cost(problem, to_edges(tree.joins)))
    assert all(scored(problem, from_edges(edges)).cost > tree.cost - 1e-9 for edges in neighbours)
    assert descend(problem, tree.joins, rng, never)[1] == len(neighbours) <= priced


def test_a_descent_ends_among_ties():
    problem, rng = problem_of(0.1 * (1 - np.eye(60)), 0.3), np.random.default_rng(0)
    tree, _ = descend(problem, random_tree(60, rng), rng, never)
    assert slow.orphans(to_edges(tree.joins), 60) == 0


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_fusion_gives_the_best_tree_of_the_pooled_splits(seed, penalty):
    n = 7
    problem, _, rng = setting(n, seed, penalty)
    trees = [scored(problem, random_tree(n, rng)) for _ in range(2 + seed)]
    pool = frozenset().union(*(slow.splits(to_edges(tree.joins), n) for tree in trees))
    best = min(slow_cost(problem, edges) for edges in slow.all_trees(n) if slow.splits(edges, n) <= pool)
    fused = fuse(problem, trees)
    assert fused.cost == pytest.approx(best) == slow_cost(problem, to_edges(fused.joins))
    assert np.array_equal(fused.joins, canonical(fused.joins))


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_the_proven_optimum_is_the_least_of_all_trees(seed, penalty):
    n = 4 + seed % 4
    problem, _, _ = setting(n, seed, penalty)
    best = min(slow_cost(problem, edges) for edges in slow.all_trees(n))
    assert slow_cost(problem, to_edges(optimum(problem, never).joins)) == pytest.approx(best)
    assert optimum(problem, lambda: True) is None


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_a_sector_prices_its_arrangements_as_the_whole_tree_does(seed, penalty):
    n, leaves = 14, 5 + seed
    problem, joins, rng = setting(n, seed, penalty)
    sector = random_sector(joins, leaves, seed % 2 == 0, rng)
    part, present = contracted(problem, joins, sector), from_edges(sector.edges)
    assert np.array_equal(replaced(sector, present), joins)
    other, _ = descend(part, random_tree(leaves, rng), rng, never)
    change = slow_cost(problem, to_edges(replaced(sector, other.joins))) - slow_cost(problem, to_edges(joins))
    assert other.cost - scored(part, present).cost == pytest.approx(change, abs=1e-9)


@pytest.mark.parametrize(("seed", "penalty"), CASES)
def test_a_new_leaf_goes_to_the_cheapest_edge(seed, penalty):
    n = 8
    matrix, joins = make.random_matrix(n + 1, seed), random_tree(n, np.random.default_rng(seed))
    edges = [[node + (node >= n) for node in edge] for edge in to_edges(joins).tolist()]
    joint = 2 * n - 1
    costs = [
        slow.cost(matrix, [*edges[:k], *edges[k + 1 :], (a, joint), (b, joint), (n, joint)], penalty)
        for k, (a, b) in enumerate(edges)
    ]
    assert best_edge(matrix, joins, penalty) - 1 == np.argmin(costs)


def test_rows_stay_true_through_moves_and_evictions():
    n = 90
    problem, joins, rng = setting(n, 0, 0.0)
    tree, held = to_mutable(problem, joins), 0
    tree = tree._replace(rows=tree.rows[:3], owner=tree.owner[:3])
    for node in rng.integers(1, 2 * n - 2, 400):
        sweep(problem, tree, np.array([node]), np.zeros(2 * n - 2, bool))
        near = slow.adjacency([(other, tree.parent[other]) for other in range(1, 2 * n - 2)])
        for owner, row in zip(tree.owner.tolist(), tree.rows, strict=True):
            if owner >= 0:
                leaves = [leaf for leaf in slow.side(near, owner, int(tree.parent[owner])) if leaf < n]
                assert row == pytest.approx(problem.matrix[leaves].sum(axis=0))
                held += 1
    assert held > 800


def test_a_descent_may_end_once_a_sweep_gains_little():
    problem, joins, _ = setting(120, 0, 0.0)
    whole, priced = descend(problem, joins, np.random.default_rng(0), never)
    gain = scored(problem, joins).cost - whole.cost
    early, fewer = descend(problem, joins, np.random.default_rng(0), never, enough=gain / 20)
    assert fewer < priced and 0 < early.cost - whole.cost < gain / 5
