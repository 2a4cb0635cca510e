import base64

import numpy as np
import pytest

from ncdtree.render import matrix_digest
from ncdtree.render.matrix_digest import heat_map, listed_few
from ncdtree.result.dense import DenseDistances
from tests import make


@pytest.fixture
def matrix():
    """Return distances with ties, some unknown, and an item with just two that are known."""
    matrix = make.random_matrix(41, 0).round(1)
    matrix[make.random_matrix(41, 1) > 0.8] = matrix[7, 2:] = matrix[2:, 7] = np.nan
    np.fill_diagonal(matrix, 0)
    return matrix


def test_the_nearest_are_those_of_a_plain_sort(matrix):
    listed = listed_few(DenseDistances(matrix).nearest(10), 10)
    for item, row in enumerate(matrix.tolist()):
        known = sorted((far, other) for other, far in enumerate(row) if other != item and not np.isnan(far))
        assert listed[item] == [(other, far) for far, other in known[:10]]


@pytest.mark.parametrize(("most", "block"), [(41, 1), (14, 3)])
def test_a_cell_of_the_heat_map_is_the_mean_of_its_known_pairs(matrix, monkeypatch, most, block):
    monkeypatch.setattr(matrix_digest, "_MOST_CELLS", most)
    order, means = np.random.default_rng(0).permutation(41).tolist(), []
    runs = [order[start : start + block] for start in range(0, 41, block)]
    for number, rows in enumerate(runs):
        for columns in runs[: number + 1]:
            known = [matrix[x, y] for x in rows for y in columns if x != y and not np.isnan(matrix[x, y])]
            means.append(np.mean(known) if known else np.nan)
    heat = heat_map(matrix, order)
    levels = np.frombuffer(base64.b64decode(heat["cells"]), "<u2") / heat["levels"]
    shown = np.where(levels > 1, np.nan, heat["low"] + levels * (heat["high"] - heat["low"]))
    assert heat["block"] == block and shown == pytest.approx(np.array(means), abs=1e-4, nan_ok=True)
