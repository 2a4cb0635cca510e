import numpy as np
import pytest

from ncdtree.distance.blend import added, blend, blended_row, normalise, sum_to_distances
from ncdtree.distance.quick_blend import quick_blend
from tests import make


def slow_blend(views):
    def standardised(matrix):
        n, matrix = len(matrix), matrix * (1 - np.eye(len(matrix)))
        means = matrix.sum(axis=1) / (n - 2)
        centred = (matrix - np.add.outer(means, means) + means.sum() / (n - 1)) * (1 - np.eye(n))
        spread = np.sqrt((centred**2).sum() / (n * (n - 1)))
        return centred / spread if spread > 1e-9 else 0 * centred

    def normalised(matrix, sizes):
        distances = standardised((matrix - 1) * np.maximum.outer(sizes, sizes) / np.sqrt(np.outer(sizes, sizes)))
        spread = np.maximum((distances**2).mean(axis=1), 1e-6) ** 0.25
        return standardised(distances / np.outer(spread, spread))

    deviations = standardised(sum(normalised(*view) for view in views))
    return (1 - np.eye(len(deviations))) / (1 + np.exp(-0.4 * (deviations + 6)))


def made_up_views(n):
    """Return three views, and a fourth that says nothing."""
    sizes = np.random.default_rng(n).integers(400, 900, size=(3, n))
    return [*((make.point_matrix(n, k) / 9, sizes[k]) for k in range(3)), (1 - np.eye(n), np.full(n, 5))]


@pytest.mark.parametrize("n", [4, 30, 401])
def test_the_blend_in_place_follows_the_formula(n):
    assert blend(made_up_views(n)) == pytest.approx(slow_blend(made_up_views(n)), abs=1e-12)


def test_a_new_row_by_the_normalisations_is_nearly_that_of_a_new_blend():
    views, total, normalisations = made_up_views(300), None, []
    for matrix, sizes in views:
        known = matrix[:-1, :-1].copy()
        normalisations.append(normalise(known, sizes[:-1]))
        total = added(total, known)
    spread = sum_to_distances(total)
    row = blended_row(
        [(m[-1, :-1], sizes, e.scaled(spread)) for (m, sizes), e in zip(views, normalisations, strict=True)]
    )
    exact = slow_blend(views)[-1, :-1]
    assert np.abs(row - exact).max() < 0.1 * exact.std()


def test_the_quick_blend_is_the_blend_but_for_rounding():
    def views():
        return [*made_up_views(90), (1 - np.eye(90), np.full(90, 7))]  # the last has no spread

    weights = np.arange(1.0, 1 + len(views())).tolist()
    assert quick_blend(views(), weights, 90) == pytest.approx(blend(views(), weights), abs=1e-12)
