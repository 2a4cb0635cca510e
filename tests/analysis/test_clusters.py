import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import ncdtree
from ncdtree.analysis.agreement import adjusted_rand
from ncdtree.analysis.clusters import _HungTree, _Partition
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.neighbours import mutual_pairs, nearest_in, outliers
from ncdtree.distance.affinity import Nearness, affinity
from ncdtree.distance.neighbours.given import nearest_in_matrix, sample_of_matrix
from ncdtree.result.dense import DenseDistances
from ncdtree.result.record import Files, Record, View
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import from_edges, to_edges
from tests import make, slow


def slow_nearness(matrix):
    """Return what is left, negated and scaled, of a least-squares fit of a number for each item."""
    n, pairs = len(matrix), np.triu_indices(len(matrix), 1)
    design = np.eye(n)[pairs[0]] + np.eye(n)[pairs[1]]
    rest, upper = design @ np.linalg.lstsq(design, matrix[pairs])[0] - matrix[pairs], np.zeros((n, n))
    upper[pairs] = rest / rest.std()
    return upper + upper.T


def sides_of(joins):
    n = len(joins) + 2
    splits = slow.splits(to_edges(joins), n)
    return splits | {frozenset(range(n)) - side for side in splits}


def partitions(sides, rest):
    if not rest:
        yield []
    for side in sides if rest else ():
        if min(rest) in side and side <= rest:
            yield from ([side, *others] for others in partitions(sides, rest - side))


def test_nearness_and_affinity_heed_neither_scale_nor_an_items_own_offset():
    matrix, offsets = make.random_matrix(30, 0), np.random.default_rng(1).random(30)
    moved = (7 * matrix + np.add.outer(offsets, offsets)) * (1 - np.eye(30))
    assert Nearness(moved).rows(slice(0, 30)) == pytest.approx(slow_nearness(matrix))
    cubes = np.maximum(slow_nearness(matrix), 0) ** 3
    scaled = cubes / np.outer(cubes.sum(axis=1), cubes.sum(axis=1)) ** 0.25
    assert affinity(Nearness(moved)) == pytest.approx(30 * scaled / scaled.sum())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("markov_time", [1, 2])
def test_the_partition_has_the_shortest_code_of_all_into_subtrees(seed, markov_time):
    matrix = make.point_matrix(9, seed, dimensions=2)
    joins, walk = from_edges(ncdtree.build_tree(matrix).edges), affinity(Nearness(matrix)) / 9
    tree = _HungTree(DenseDistances(matrix).graph(8), joins)

    def bits(shares):
        return -sum(share * np.log2(share / sum(shares)) for share in shares if share)

    def code_length(partition):
        exits = [markov_time * walk[list(side)][:, list(set(range(9)) - side)].sum() for side in partition]
        books = ([leaving, *walk[list(side)].sum(axis=1)] for leaving, side in zip(exits, partition, strict=True))
        return bits(exits) + sum(map(bits, books))

    def clusters(split):
        cluster = tree.level(_Partition(split, np.zeros_like(split))).cluster
        return [frozenset(np.flatnonzero(cluster == number).tolist()) for number in np.unique(cluster)]

    halves = clusters(np.arange(len(found := tree.of_the_map_equation(markov_time))) == len(found) - 1)
    subtrees = {side for side in sides_of(joins) if any(side <= half for half in halves)}
    shortest = min(map(code_length, partitions(subtrees, frozenset(range(9)))))
    assert code_length(clusters(found)) == pytest.approx(shortest, abs=1e-3)


@pytest.mark.parametrize("sizes", [(3, 3, 3), (30, 8), (12, 12, 12, 12), (4,) * 25, (40, 20, 10, 5)], ids=str)
def test_clear_clusters_are_found_with_their_number_and_their_centres(sizes):
    truth, rng = np.repeat(np.arange(len(sizes)), sizes), np.random.default_rng(0)
    centres = np.diff(truth, prepend=-1) > 0
    points = 3 * rng.normal(size=(len(sizes), 40))[truth] + rng.normal(size=(len(truth), 40)) * ~centres[:, None]
    tree = ncdtree.build_tree(np.linalg.norm(points[:, None] - points, axis=2), max_rounds=2)
    assert tree.clusters.tolist() == (truth + 1).tolist()
    assert np.array_equal(tree.clusters[tree.typical], np.arange(len(sizes)) + 1)
    assert all(tree.typical[centres][np.array(sizes) > 10])


def test_a_matrix_and_its_nearest_give_the_same_clusters_on_the_same_levels():
    rng = np.random.default_rng(0)
    points = np.repeat(3 * rng.normal(size=(60, 40)), 6, axis=0) + rng.normal(size=(360, 40))
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    dense = ncdtree.build_tree(matrix, focus="neighbours", max_rounds=1)
    lists, sample = nearest_in_matrix(matrix, 30), sample_of_matrix(matrix, dense.labels)
    kept = ncdtree.Neighbours(
        labels=dense.labels, groups=dense.groups, index=lists.item, distance=lists.distance, _sample=sample
    )
    sparse = ncdtree.build_tree(kept)
    assert dense.levels.max(axis=0).tolist() == sparse.levels.max(axis=0).tolist() == [20, 60]
    assert np.array_equal(dense.clusters, sparse.clusters) and dense.lengths is not None


@pytest.mark.parametrize(("distance", "clusters"), [(0.0, [1] * 7), (0.3, list(range(1, 8)))])
def test_items_that_nothing_tells_apart_are_each_alone_unless_they_are_the_same(distance, clusters):
    with pytest.warns(UserWarning, match="no structure"):
        assert ncdtree.build_tree(distance * (1 - np.eye(7))).clusters.tolist() == clusters


def test_the_adjusted_rand_index_is_scikit_learns_over_the_items_with_a_group():
    rng = np.random.default_rng(0)
    cluster = rng.integers(6, size=80)
    groups = np.array(["", *"abc"])[np.where(rng.random(80) < 0.6, cluster % 4, rng.integers(4, size=80))]
    expected = adjusted_rand_score(groups[groups != ""], cluster[groups != ""])
    assert adjusted_rand(cluster, groups.tolist()) == pytest.approx(expected)


def test_mutual_neighbours_near_duplicates_and_outliers():
    places = np.array([0, 0.01, 0.02, 3, 4, 7, 8.1, 11, 12.2, 13.5, 40])
    matrix = np.abs(places[:, None] - places)
    record = Record([""] * 11, [""] * 11, DenseDistances(matrix), status="searching")
    nearest = nearest_in(record)
    joins = from_newick("((a,b),(c,(d,(f,e))),((g,h),(i,(j,k))));", "abcdefghijk", "")
    assert mutual_pairs(nearest, joins) == (4, 2)  # a-b and d-e are together, but not f-g and h-i
    assert near_duplicates(record) == [[0, 1, 2]]
    assert outliers(nearest.distance, 2) == [(10, True), (9, False)]
    record.files = Files([], [], list("abcdefghijd"), [])
    record.views = {"one": View(None, None, matrix, most_shared=np.zeros(11))}
    assert near_duplicates(record) == [[0, 1, 2], [3, 10]]
