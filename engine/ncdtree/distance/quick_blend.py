"""The blend of `blend.py` in a third of the time, for a user who waits. It differs from that only by rounding.

A job does not use it, since a job's matrix must stay the same to the last bit from release to release.
Each step is one pass over the pairs above the diagonal, which also adds up what the next step needs.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.blend import LEAST_MEAN_SQUARE, NO_SPREAD, sum_to_distances
from ncdtree.jit import vector_kernel


def quick_blend(views: Iterable[tuple[Floats, Ints]], weights: Sequence[float], n: int) -> Floats:
    """Return the distances of n items, given each view's NCDs, which are overwritten, and compressed sizes."""
    total = np.zeros((n, n))
    ones = np.ones(n)
    for number, (matrix, sizes) in enumerate(views):
        squares = _rescale(matrix, _offsets(_over_geometric_mean(matrix, np.sqrt(np.maximum(sizes, 1)))), ones)[1]
        spread = _spread(squares)
        if spread > NO_SPREAD:
            divisors = np.maximum(squares / (n * spread**2), LEAST_MEAN_SQUARE) ** 0.25 * spread**0.5
            sums = _rescale(matrix, 0 * ones, 1 / divisors)[0]
            spread = _spread(_rescale(matrix, _offsets(sums), ones)[1])
            if spread > NO_SPREAD:
                _add(total, matrix, (weights[number] if weights else 1.0) / spread)
    total += total.T
    sum_to_distances(total)
    return total


def _offsets(sums: Floats) -> Floats:
    means = sums / (len(sums) - 2)
    return np.asarray(means - means.sum() / (len(sums) - 1) / 2)


def _spread(squares: Floats) -> float:
    return float(np.sqrt(squares.mean() / (len(squares) - 1)))


@vector_kernel
def _over_geometric_mean(matrix: Floats, roots: Floats) -> Floats:
    """Return each item's sum."""
    sums = np.zeros(len(matrix))
    for x in range(len(matrix)):
        row = matrix[x, x + 1 :]
        theirs = roots[x + 1 :]
        their_sums = sums[x + 1 :]
        own = roots[x]
        own_sum = 0.0
        for y in range(len(row)):
            row[y] = value = (row[y] - 1) * max(own, theirs[y]) / min(own, theirs[y])
            their_sums[y] += value
            own_sum += value
        sums[x] += own_sum
    return sums


@vector_kernel
def _rescale(matrix: Floats, offsets: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """Take both items' offsets off each pair, and multiply by their factors. Return each item's sum, and squares."""
    sums, squares = np.zeros(len(matrix)), np.zeros(len(matrix))
    for x in range(len(matrix)):
        row = matrix[x, x + 1 :]
        their_offsets = offsets[x + 1 :]
        their_factors = factors[x + 1 :]
        their_sums = sums[x + 1 :]
        their_squares = squares[x + 1 :]
        offset = offsets[x]
        factor = factors[x]
        own_sum = own_squares = 0.0
        for y in range(len(row)):
            row[y] = value = (row[y] - offset - their_offsets[y]) * factor * their_factors[y]
            their_sums[y] += value
            their_squares[y] += value * value
            own_sum = own_sum + value
            own_squares = own_squares + value * value
        sums[x] += own_sum
        squares[x] += own_squares
    return sums, squares


@vector_kernel
def _add(total: Floats, matrix: Floats, factor: float) -> None:
    for x in range(len(matrix)):
        sums, row = total[x, x + 1 :], matrix[x, x + 1 :]
        for y in range(len(row)):
            sums[y] += factor * row[y]
