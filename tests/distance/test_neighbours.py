"""The parts that find each item's nearest, held to slow and obvious versions."""

from itertools import combinations

import numpy as np
import pytest

from ncdtree.config.load import load_settings
from ncdtree.distance.neighbours.given import nearest_in_matrix, nearest_of_pairs
from ncdtree.distance.neighbours.tiles import Tiling
from tests import make


def test_the_nearest_do_not_depend_on_the_order_of_the_pairs():
    matrix, rng = np.round(5 * make.random_matrix(30, 0)), np.random.default_rng(0)  # with many ties
    expected = np.argsort(matrix + np.diag(np.full(30, np.inf)), kind="stable")[:, :7]
    first, second = rng.permutation(np.array(np.triu_indices(30, 1)), axis=1)
    for lists in (nearest_in_matrix(matrix, 7), nearest_of_pairs(30, 7, second, first, matrix[first, second])):
        assert np.array_equal(lists.item, expected)
        assert np.array_equal(lists.distance, np.take_along_axis(matrix, expected, 1))


def test_a_short_list_is_filled_up():
    lists = nearest_of_pairs(4, 2, np.array([0]), np.array([2]), np.array([0.5]))
    assert lists.item.tolist() == [[2, -1], [-1, -1], [0, -1], [-1, -1]]
    assert np.array_equal(np.isnan(lists.distance), lists.item < 0)


def measure_of(encoding, shortcuts=True, **distance):
    return load_settings({"input": {"encoding": encoding}, "distance": distance}).pair_measure(shortcuts)


@pytest.mark.parametrize(("encoding", "length"), [("raw", 3e6), ("raw", 100), ("melody", 200), ("style", 2e6)])
@pytest.mark.parametrize("n", [4, 37, 130])
def test_tiles_hold_each_pair_once(encoding, length, n):
    how = measure_of(encoding)
    tiling = Tiling(how, np.full((len(how.compressors), n), length))
    spans = [tiling[number] for number in range(len(tiling))]
    pairs = [[(x, y) for x in span.rows for y in span.columns if x < y] for span in spans]
    assert sorted(pair for own in pairs for pair in own) == list(combinations(range(n), 2))
    assert [span.pairs for span in spans] == list(map(len, pairs)) == tiling.sizes().tolist()


def test_the_tiles_of_the_largest_job_are_few_enough_to_list():
    for how in (measure_of("style"), measure_of("raw", compressor="xz")):
        assert len(Tiling(how, np.broadcast_to(2_000, (len(how.compressors), 4_000_000)))) < 5_000_000
