"""The normalized compression distance of the pairs in a tile."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.tiles import Tile

_CHECK_ONE_IN, _CHECK_AT_LEAST = 400, 2
_CHECK_ONE_COUNT_IN = 100_000
_CHECKS_OF_A_BLOCK = 8  # an index takes a pair so quickly that one in 400 would be most of the work


class Measured(NamedTuple):
    """What came of a tile."""

    distances: Floats  # rows x columns; NaN where not wanted, or not reached before a stop
    checked: int  # pairs whose shortcut was held against the library
    differed: bool


class Checks:
    """One rank's choice of the pairs to check against the library."""

    def __init__(self, seed: int) -> None:
        self.start(seed)

    def start(self, seed: int) -> None:
        """Begin to count again, with other draws."""
        self._seed = seed
        self.made = 0
        self.differed = False

    def count(self, made: int, differed: bool) -> None:
        """Note how some checks went."""
        self.made, self.differed = self.made + made, self.differed or bool(differed)

    def of_count(self, shape: tuple[int, ...]) -> tuple[int, ...] | None:
        """Draw a place among some counts of shared phrases, if there are many or this rank has checked few."""
        if self.made >= _CHECK_AT_LEAST and np.prod(shape) < _CHECK_ONE_COUNT_IN:
            return None
        return tuple(np.random.default_rng([self._seed, self.made]).integers(shape).tolist())

    def sample(self, tile: Tile, pairs: int) -> set[int]:
        """Draw a small share of a tile's pairs, and one at least until this rank has checked a few."""
        draws = np.random.default_rng([self._seed, tile.rows[0], tile.columns[0]]).random(pairs)
        least = draws.min(initial=1.0) if self.made < _CHECK_AT_LEAST else 0.0
        return set(np.flatnonzero(draws <= max(1 / _CHECK_ONE_IN, least)).tolist())

    def of_block(self, tile: Tile) -> list[list[int]]:
        """Draw a few places in a tile whose pairs are all computed at once."""
        rng = np.random.default_rng([self._seed, tile.rows[0], tile.columns[0]])
        return list(rng.integers(tile.wanted.shape, size=(min(_CHECKS_OF_A_BLOCK, 1 + tile.wanted.size // 100), 2)))


def ncd(both: Ints, x: Ints, y: Ints) -> Floats:
    """Return max(0, C(xy) - min(C(x), C(y))) / max(C(x), C(y)), given the three lengths."""
    return np.asarray(np.maximum(both - np.minimum(x, y), 0) / np.maximum(np.maximum(x, 1), y))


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
    if by_blocks(compressor, shortcuts):
        both = compressor.all_pairs(rows, columns)
        known = tile.wanted
        sample = checks.of_block(tile) if checks and compressor.has_library else []
    else:
        drawn = checks.sample(tile, int(tile.wanted.sum())) if checks else set()
        both, sample = _one_by_one(compressor, rows, columns, tile.wanted, shortcuts, drawn, stopping)
        known = both >= 0
    differed = any(both[r, c] != compressor.size(b"".join(sorted((rows[r], columns[c])))) for r, c in sample)
    distances = np.where(known, ncd(both, sizes[tile.rows, None], sizes[tile.columns]), np.nan)
    return Measured(distances, len(sample), differed)


def _one_by_one(
    compressor: Compressor,
    rows: list[bytes],
    columns: list[bytes],
    wanted: Flags,
    shortcuts: bool,
    drawn: set[int],
    stopping: Callable[[], bool],
) -> tuple[Ints, list[list[int]]]:
    """Return C(xy) of the pairs reached, -1 of the others, and the first shortcut taken from each drawn pair on."""
    both = np.full(wanted.shape, -1)
    sample = []
    due = False
    for number, (row, column) in enumerate(np.argwhere(wanted).tolist()):
        if stopping():
            break
        x, y = sorted((rows[row], columns[column]))
        quick = compressor.shortcut(x, y) if shortcuts else None
        both[row, column] = compressor.size(x + y) if quick is None else quick
        due |= number in drawn
        if due and quick is not None:
            sample.append([row, column])
            due = False
    return both, sample
