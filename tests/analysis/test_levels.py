"""Clusters on several levels."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from ncdtree.analysis.agreement import adjusted_rand
from ncdtree.analysis.clusters import level_with, levels_of
from ncdtree.distance.neighbours.given import nearest_in_matrix, nearest_of_pairs
from ncdtree.errors import InputError
from ncdtree.result.dense import DenseDistances
from ncdtree.search.graph.start import first_tree
from tests import make


def families(sizes):
    rng = np.random.default_rng(0)
    family = np.repeat(np.arange(len(sizes)), sizes)
    points = 9 * rng.normal(size=(len(sizes), 40))[family] + rng.normal(size=(len(family), 40))
    graph = make.graph(nearest_in_matrix(squareform(pdist(points)), 10))
    return graph, first_tree(graph, lambda: False), list(map(str, family))


def assert_well_formed(levels):
    for cluster, typical in levels:
        assert (np.diff(np.bincount(cluster)[1:]) <= 0).all() and sorted(cluster[typical]) == sorted(set(cluster))
    for above, below in pairwise(level.cluster for level in levels):
        assert above.max() < below.max() == len(set(zip(above.tolist(), below.tolist(), strict=True)))


def test_the_main_level_finds_families_and_the_first_has_twenty_of_about_one_size():
    graph, joins, family = families([12] * 150)
    levels, main = levels_of(graph, joins)
    assert_well_formed(levels)
    assert adjusted_rand(levels[main].cluster, family) > 0.99 and main == len(levels) - 1 == 1
    sizes = np.bincount(levels[0].cluster)[1:]
    assert len(sizes) == 20 and sizes.max() < 10 * sizes.min()


def test_a_large_cluster_is_parted_on_finer_levels():
    first, second = np.triu_indices(400, 1)
    graph = make.graph(
        nearest_of_pairs(800, 399, *np.c_[[first, second], [first + 400, second + 400]], np.ones(159_600))
    )
    levels, main = levels_of(graph, first_tree(graph, lambda: False))
    assert_well_formed(levels)
    assert main == 0 and np.bincount(levels[0].cluster).tolist() == [0, 400, 400]
    assert np.bincount(levels[-1].cluster).max() <= 150


def test_any_number_of_clusters_can_be_had_and_few_keep_families_whole():
    graph, joins, family = families([40, 40, 12, 12, 12, 12])
    for count in (1, 2, 3, 6, 7, 60, 128):
        assert_well_formed([level := level_with(graph, joins, count)])
        assert level.cluster.max() == count
        assert count > 6 or len(set(zip(family, level.cluster.tolist(), strict=True))) == 6
    with pytest.raises(InputError, match="128 items cannot make 129 clusters"):
        level_with(graph, joins, 129)


def test_tight_subgroups_stay_in_their_group():
    rng = np.random.default_rng(0)
    centres = np.repeat(1.2 * rng.normal(size=(6, 30)), 8, axis=0) + rng.normal(size=(48, 30))
    points = np.repeat(centres, 4, axis=0) + 0.9 * rng.normal(size=(192, 30))
    graph = DenseDistances(squareform(pdist(points))).graph(30)
    levels, main = levels_of(graph, first_tree(graph, lambda: False))
    assert adjusted_rand(levels[main].cluster, [str(item // 32) for item in range(192)]) == 1
