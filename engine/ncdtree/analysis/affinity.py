"""How much nearer two items are than a typical pair, for any kind of distance."""

import math

import numpy as np

from ncdtree.arrays import Floats, bands


class Nearness:
    """Distances as standard deviations below a typical pair's, once each item's own mean is taken out.

    Each item's nearness to all others adds up to 0. It is worked out from the matrix whenever it is asked for.
    """

    def __init__(self, matrix: Floats) -> None:
        n = len(matrix)
        self._matrix, self._spread = matrix, 1.0
        means = matrix.sum(axis=1) / (n - 2)
        self.offset: Floats = means - means.sum() / (n - 1) / 2  # a pair's typical distance is the sum of its two
        spread = math.sqrt(sum(float((self.rows(rows) ** 2).sum()) for rows in bands(matrix)) / (n * (n - 1)))
        self._spread = spread if spread > 1e-9 * means.mean() else math.inf  # the rest is rounding

    def rows(self, rows: slice) -> Floats:
        """Return some items' nearness to all, and 0 to themselves."""
        nearness = (np.add.outer(self.offset[rows], self.offset) - self._matrix[rows]) / self._spread
        np.fill_diagonal(nearness[:, rows], 0.0)
        return np.asarray(nearness)

    def within(self, cut: Floats, size: Floats, offset: Floats) -> Floats:
        """Return the summed nearness of the pairs in sets, given each set's cut, size and summed offset."""
        typical = (len(self.offset) - size) * offset + size * (self.offset.sum() - offset)
        return np.asarray((cut - typical) / (2 * self._spread))


def affinity(nearness: Nearness) -> Floats:
    """Return the cube of nearness, and 0 for pairs that are not near, with rows that add up to 1 on average.

    The cube leaves each item a few neighbours that count. Each is then scaled by the fourth root of its two items'
    sums, so that a tight family does not outweigh all others, and an item that is like nothing still weighs little.
    """
    n = len(nearness.offset)
    weights = np.empty((n, n))
    for rows in bands(weights):
        near = np.maximum(nearness.rows(rows), 0.0)
        weights[rows] = near * near * near
    scale = np.maximum(weights.sum(axis=1), 1e-12) ** -0.25
    for rows in bands(weights):
        weights[rows] *= np.outer(scale[rows], scale)
    weights /= weights.sum() / n or 1.0
    return weights
