"""One distance from the NCDs of several views."""

from collections.abc import Iterable

import numpy as np

from ncdtree.arrays import Floats, Ints

# The last step is a logistic curve, on standard deviations from a typical pair. The quartet cost heeds large
# distances most, and this curve, steep among near pairs and flat among far ones, makes it heed neighbours.
_SLOPE, _MIDPOINT = 0.4, -6.0


def blend(views: Iterable[tuple[Floats, Ints]]) -> Floats:
    """Return distances between 0 and 1, given each view's NCDs and compressed sizes.

    They are relative to the collection: adding items moves them a little.
    """
    total = sum(_evened(matrix, sizes) for matrix, sizes in views)
    distances = 0.5 + 0.5 * np.tanh(_SLOPE / 2 * (_standardised(np.asarray(total)) - _MIDPOINT))
    np.fill_diagonal(distances, 0.0)
    return np.asarray(distances)


def _evened(matrix: Floats, sizes: Ints) -> Floats:
    """Return a view's distances with the effect of length evened out.

    1 - NCD is what two items share over the larger one's size; over the sizes' geometric mean, a short piece can
    be near a long one. Then each item's distances are given one mean and a more even spread.
    """
    root = np.sqrt(np.maximum(sizes, 1))
    distances = _standardised((matrix - 1) * np.maximum.outer(root, root) / np.minimum.outer(root, root))
    spread = np.maximum((distances**2).mean(axis=1), 1e-6) ** 0.25
    return _standardised(distances / np.outer(spread, spread))


def _standardised(matrix: Floats) -> Floats:
    """Take out each item's mean, which no quartet tree can see, and scale the rest to a spread of 1."""
    n = len(matrix)
    np.fill_diagonal(matrix, 0.0)
    means = matrix.sum(axis=1) / (n - 2)
    centred = matrix - np.add.outer(means, means) + means.sum() / (n - 1)
    np.fill_diagonal(centred, 0.0)
    spread = np.sqrt((centred**2).sum() / (n * (n - 1)))
    return np.asarray(centred / spread) if spread > 1e-9 else np.zeros((n, n))
