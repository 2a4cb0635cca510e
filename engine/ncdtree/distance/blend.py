"""One distance from the NCDs of several views. Each view is normalised, added to a sum, and then no longer needed.

The distances are relative to the collection: adding items moves them a little. All work is done in place, a band of
rows at a time, since a matrix can take gigabytes.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints, bands

# The last step is a logistic curve, on standard deviations from a typical pair. The quartet cost heeds large
# distances most, and this curve, steep among near pairs and flat among far ones, makes it heed neighbours.
_SLOPE, _MIDPOINT = 0.4, -6.0
_SUMMED_AT_ONCE = 1 << 15
NO_SPREAD, LEAST_MEAN_SQUARE = 1e-9, 1e-6


class Normalisation(NamedTuple):
    """What normalising a view did to each item's distances, which is enough to do the same for a new item."""

    mean: Floats  # taken off first
    divisor: Floats
    remaining_mean: Floats  # taken off last

    def scaled(self, spread: float) -> "Normalisation":
        """Return the normalisation that also divides by a spread. With none, nothing is left."""
        divisor = self.divisor * spread if spread else np.full_like(self.divisor, np.inf)
        return Normalisation(self.mean, divisor, self.remaining_mean / (spread or np.inf))


def blend(views: Iterable[tuple[Floats, Ints]], weights: Sequence[float] = ()) -> Floats:
    """Return distances between 0 and 1, given each view's NCDs, which are overwritten, and compressed sizes."""
    return _blended(views, weights)[0]


def normalisations_of(views: Iterable[tuple[Floats, Ints]], weights: Sequence[float] = ()) -> list[Normalisation]:
    """Return what that blend does to each view."""
    return _blended(views, weights)[1]


def _blended(views: Iterable[tuple[Floats, Ints]], weights: Sequence[float]) -> tuple[Floats, list[Normalisation]]:
    total = None
    normalisations = []
    for number, (matrix, sizes) in enumerate(views):
        normalisations.append(normalise(matrix, sizes, weights[number] if weights else 1.0))
        total = added(total, matrix)
    assert total is not None
    spread = sum_to_distances(total)
    return total, [normalisation.scaled(spread) for normalisation in normalisations]


def normalise(matrix: Floats, sizes: Ints, weight: float = 1.0) -> Normalisation:
    """Take the effect of length out of a view's distances, and standardise them.

    1 - NCD is what two items share over the larger one's size; over the sizes' geometric mean, a short piece can
    be near a long one. Then each item's distances are given one mean and a more even spread, which is `weight`.
    """
    root = np.sqrt(np.maximum(sizes, 1))
    for rows in bands(matrix):
        matrix[rows] = _over_geometric_mean(matrix[rows], root[rows], root)
    mean, first_spread = _standardise(matrix)
    mean_squares = ((matrix[rows] ** 2).mean(axis=1) for rows in bands(matrix))
    spread = np.concatenate([np.maximum(each, LEAST_MEAN_SQUARE) ** 0.25 for each in mean_squares])
    for rows in bands(matrix):
        matrix[rows] /= np.outer(spread[rows], spread)
    remaining_mean, last_spread = _standardise(matrix)
    if weight != 1:
        matrix *= weight
    return Normalisation(mean, spread * first_spread**0.5, remaining_mean).scaled(last_spread / weight)


def most_shared(matrix: Floats, sizes: Ints) -> Floats:
    """Return the most that each item shares with any other in a view. Normalising hides how little that may be."""
    root = np.sqrt(np.maximum(sizes, 1))
    most = []
    for rows in bands(matrix):
        shared = -_over_geometric_mean(matrix[rows], root[rows], root)
        np.fill_diagonal(shared[:, rows], 0.0)
        most.append(shared.max(axis=1))
    return np.concatenate(most)


def added(total: Floats | None, normalised: Floats) -> Floats:
    """Return the sum with one more view, in the memory of the first."""
    return normalised if total is None else np.add(total, normalised, out=total)


def sum_to_distances(total: Floats) -> float:
    """Turn the sum of the normalised views into distances, and return the spread that it had."""
    spread = _standardise(total)[1]
    for rows in bands(total):
        total[rows] = logistic(total[rows])
    np.fill_diagonal(total, 0.0)
    return spread


def blended_row(views: Sequence[tuple[Floats, Ints, Normalisation]]) -> Floats:
    """Return a new item's distances, as if adding it moved no others.

    Each view gives the item's NCDs, all compressed sizes with its own last, and its scaled normalisation.
    """
    total = np.zeros(len(views[0][0]))
    for distances, sizes, normalisation in views:
        root = np.sqrt(np.maximum(sizes, 1))
        row = _over_geometric_mean(distances[None], root[-1:], root[:-1])[0] - normalisation.mean
        row -= row.mean()
        row = row / (normalisation.divisor * max((row**2).mean(), 1e-12) ** 0.25) - normalisation.remaining_mean
        total += row - row.mean()
    return logistic(total)


def _over_geometric_mean(distances: Floats, row_roots: Floats, roots: Floats) -> Floats:
    return np.asarray((distances - 1) * np.maximum.outer(row_roots, roots) / np.minimum.outer(row_roots, roots))


def logistic(deviations: Floats) -> Floats:
    """Return the distances that standard deviations from a typical pair stand for."""
    return np.asarray(0.5 + 0.5 * np.tanh(_SLOPE / 2 * (deviations - _MIDPOINT)))


def deviations_up_to(distances: Floats) -> Floats:
    """Return deviations just beyond those that these distances stand for, whatever the rounding."""
    return np.asarray(_MIDPOINT + 2 / _SLOPE * np.arctanh(np.clip(2 * distances - 1, -1 + 1e-9, 1 - 1e-15)) + 1e-3)


def _standardise(matrix: Floats) -> tuple[Floats, float]:
    """Take out each item's mean, which no quartet tree can see, and scale the rest to a spread of 1; return both."""
    n = len(matrix)
    np.fill_diagonal(matrix, 0.0)
    means = matrix.sum(axis=1) / (n - 2)
    overall = means.sum() / (n - 1)
    for rows in bands(matrix):
        matrix[rows] -= np.add.outer(means[rows], means)
        matrix[rows] += overall
    np.fill_diagonal(matrix, 0.0)
    spread = float(np.sqrt(_sum_of_squares(matrix.reshape(-1)) / (n * (n - 1))))
    if spread <= NO_SPREAD:
        matrix[:] = 0.0
        return means, 0.0
    matrix /= spread
    return means, spread


def _sum_of_squares(values: Floats) -> float:
    """Return `(values**2).sum()` to the last bit, by halving where numpy does, with no array of squares."""
    if len(values) <= _SUMMED_AT_ONCE:
        return float((values**2).sum())
    half = len(values) // 16 * 8
    return _sum_of_squares(values[:half]) + _sum_of_squares(values[half:])
