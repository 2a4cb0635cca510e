"""The normalized compression distance of the pairs in a tile."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.compressors import Compressor
from ncdtree.distance.tiles import Tile

_CHECK_ONE_IN, _CHECK_AT_LEAST = 400, 2


class Measured(NamedTuple):
    """What came of a tile."""

    distances: Floats  # rows x columns; NaN where not wanted, or not reached before a stop
    checked: int  # pairs whose shortcut was held against the library
    differed: bool


class Checks:
    """One rank's choice of the pairs to check against the library."""

    def __init__(self, seed: int) -> None:
        self._seed, self.made = seed, 0

    def sample(self, tile: Tile, pairs: int) -> set[int]:
        """Draw a small share of a tile's pairs, and one at least until this rank has checked a few."""
        draws = np.random.default_rng([self._seed, tile.rows[0], tile.columns[0]]).random(pairs)
        least = draws.min() if self.made < _CHECK_AT_LEAST else 0.0
        return set(np.flatnonzero(draws <= max(1 / _CHECK_ONE_IN, least)).tolist())


def ncd(both: float, x: float, y: float) -> float:
    """Return max(0, C(xy) - min(C(x), C(y))) / max(C(x), C(y)), given the three lengths."""
    return max(0, both - min(x, y)) / max(x, y, 1)


def measure(
    compressor: Compressor,
    tile: Tile,
    item: Callable[[int], bytes],
    sizes: Ints,
    shortcuts: bool,
    checks: Checks | None,
    stopping: Callable[[], bool],
) -> Measured:
    """Compute a tile, given each item's bytes and C(x). The bytewise smaller item comes first in a pair.

    With `checks`, a sample of the shortcuts is checked against the library.
    """
    rows, columns = ([item(k) for k in side.tolist()] for side in (tile.rows, tile.columns))
    row_sizes, column_sizes = sizes[tile.rows].tolist(), sizes[tile.columns].tolist()
    pairs = np.argwhere(tile.wanted).tolist()
    distances, checked, due = np.full(tile.wanted.shape, np.nan), 0, False
    sample = checks.sample(tile, len(pairs)) if checks else ()
    for number, (row, column) in enumerate(pairs):
        if stopping():
            break
        x, y = sorted((rows[row], columns[column]))
        both = compressor.shortcut(x, y) if shortcuts else None
        due |= number in sample
        if both is None:
            both = compressor.size(x + y)
        elif due:
            checked, due = checked + 1, False
            if both != compressor.size(x + y):
                return Measured(np.full_like(distances, np.nan), checked, True)
        distances[row, column] = ncd(both, row_sizes[row], column_sizes[column])
    return Measured(distances, checked, False)
