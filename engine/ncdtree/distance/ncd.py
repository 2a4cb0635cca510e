"""The normalized compression distance of the pairs in a tile."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.compressors import Compressor
from ncdtree.distance.tiles import Tile

_CHECK_ONE_IN = 400  # pairs, and at least one in each tile


class Measured(NamedTuple):
    """What came of a tile."""

    distances: Floats  # rows x columns; NaN where not wanted, or not reached before a stop
    checked: int  # pairs whose shortcut was held against the library
    differed: bool


def ncd(both: float, x: float, y: float) -> float:
    """Return max(0, C(xy) - min(C(x), C(y))) / max(C(x), C(y)), given the three lengths."""
    return max(0, both - min(x, y)) / max(x, y, 1)


def measure(
    compressor: Compressor,
    tile: Tile,
    item: Callable[[int], bytes],
    sizes: Ints,
    shortcuts: bool,
    seed: int | None,
    stopping: Callable[[], bool],
) -> Measured:
    """Compute a tile, given each item's bytes and C(x). The bytewise smaller item comes first in a pair.

    With a seed, a sample of the shortcuts is checked against the library.
    """
    rows, columns = ([item(k) for k in side.tolist()] for side in (tile.rows, tile.columns))
    row_sizes, column_sizes = sizes[tile.rows].tolist(), sizes[tile.columns].tolist()
    pairs = np.argwhere(tile.wanted).tolist()
    sample = set()
    if seed is not None:
        rng = np.random.default_rng([seed, tile.rows[0], tile.columns[0]])
        sample = set(rng.choice(len(pairs), math.ceil(len(pairs) / _CHECK_ONE_IN), replace=False).tolist())
    distances, checked, due = np.full(tile.wanted.shape, np.nan), 0, False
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
