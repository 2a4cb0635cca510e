from itertools import combinations

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import ncdtree
from ncdtree.analysis.affinity import Nearness, affinity
from ncdtree.analysis.agreement import adjusted_rand
from ncdtree.analysis.clusters import _Sides, clusters_of
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.neighbours import mutual_pairs, nearest_of, outliers
from ncdtree.errors import InputError
from ncdtree.result.record import Files, Record, View
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import from_edges, random_tree, to_edges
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
@pytest.mark.parametrize("resolution", [0.1, 0.8])
def test_the_partition_is_the_best_of_all_into_sides_of_edges(seed, resolution):
    matrix = make.point_matrix(9, seed, dimensions=2)
    joins = random_tree(9, np.random.default_rng(seed)) if seed % 2 else from_edges(ncdtree.build_tree(matrix).edges)
    near, sides = slow_nearness(matrix), _Sides(matrix, joins)

    def worth(partition):
        return sum(near[pair] - resolution for side in partition for pair in combinations(side, 2))

    found = [sides.leaves(side) for side in sides.best_partition(resolution)]
    assert sorted(np.concatenate(found)) == list(range(9))
    assert worth(found) == pytest.approx(max(map(worth, partitions(sides_of(joins), frozenset(range(9))))))


@pytest.mark.parametrize("sizes", [(3, 3, 3), (30, 8), (12, 12, 12, 12), (4,) * 25, (40, 20, 10, 5)], ids=str)
def test_clear_clusters_are_found_with_their_number_and_their_centres(sizes):
    truth, rng = np.repeat(np.arange(len(sizes)), sizes), np.random.default_rng(0)
    centres = np.diff(truth, prepend=-1) > 0
    points = 3 * rng.normal(size=(len(sizes), 40))[truth] + rng.normal(size=(len(truth), 40)) * ~centres[:, None]
    tree = ncdtree.build_tree(np.linalg.norm(points[:, None] - points, axis=2), max_rounds=2)
    assert tree.clusters.tolist() == (truth + 1).tolist()
    assert np.array_equal(tree.clusters[tree.typical], np.arange(len(sizes)) + 1)
    assert all(tree.typical[centres][np.array(sizes) > 10])


def test_any_number_of_clusters_can_be_had_and_each_is_a_subtree():
    matrix = make.point_matrix(40, 0)
    joins = from_edges(ncdtree.build_tree(matrix, max_rounds=1).edges)
    sides, natural = sides_of(joins) | {frozenset(range(40))}, clusters_of(matrix, joins)[0]
    for count in range(1, 41):
        cluster, typical = clusters_of(matrix, joins, count)
        assert sorted(cluster[typical]) == list(range(1, count + 1))
        assert all(frozenset(np.flatnonzero(cluster == number).tolist()) in sides for number in cluster)
        assert count != natural.max() or np.array_equal(cluster, natural)
    with pytest.raises(InputError, match="40 items cannot make 41"):
        clusters_of(matrix, joins, 41)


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
    nearest = nearest_of(matrix)
    joins = from_newick("((a,b),(c,(d,(f,e))),((g,h),(i,(j,k))));", "abcdefghijk", "")
    assert mutual_pairs(nearest, joins) == (4, 2)  # a-b and d-e are together, but not f-g and h-i
    record = Record([""] * 11, [""] * 11, matrix, status="searching")
    assert near_duplicates(record) == [[0, 1, 2]]
    assert outliers(nearest.distance, 2) == [(10, True), (9, False)]
    record.files = Files([], [], list("abcdefghijd"), [])
    record.views = {"one": View(None, None, matrix, most_shared=np.zeros(11))}
    assert near_duplicates(record) == [[0, 1, 2], [3, 10]]
