"""The rows of a square matrix that one process holds, so that several can work on the matrix together."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ncdtree.arrays import Floats, Ints, bands

SUMMED_AT_ONCE = 1 << 15


class Rows:
    """Successive rows, from `first`. This class stands alone, with all of them; a subclass has the others' help.

    Whatever is worked out through it is the same to the last bit, however the rows are shared.
    """

    def __init__(self, values: Floats, first: int = 0) -> None:
        self.values, self.first, self.n = values, first, values.shape[1]

    def joined(self, own: Floats, first: int, count: int) -> Floats:
        """Return so many numbers, of which this holder has some from `first` on, and the other holders the rest."""
        return own

    def following(self) -> Floats:
        """Return the first SUMMED_AT_ONCE values after these rows, if there are any."""
        return np.empty(0)

    def bands(self) -> Iterator[tuple[slice, Floats]]:
        """Yield a few items at a time, with their rows, which may be changed in place."""
        for rows in bands(self.values):
            band = self.values[rows]
            yield slice(self.first + rows.start, self.first + rows.start + len(band)), band

    def of_each(self, parts: list[Floats]) -> Floats:
        """Return a number for every item, given those of each band."""
        return self.joined(np.concatenate([np.empty(0), *parts]), self.first, self.n)

    def clear_diagonal(self) -> None:
        """Set each item's own entry to 0."""
        np.fill_diagonal(self.values[:, self.first :], 0.0)

    def sum_of_squares(self) -> float:
        """Return `(matrix**2).sum()`, by halving where numpy does, with no array of squares."""
        own, after, offset = self.values.reshape(-1), self.following(), self.first * self.n

        def stretch(start: int, stop: int) -> Floats:
            return own[start:stop] if stop <= len(own) else np.concatenate([own[start:], after[: stop - len(own)]])

        edges = _edges(self.n**2) - offset
        first, last = np.searchsorted(edges[:-1], (0, len(own))).tolist()  # of the stretches that begin here
        own_sums = np.array([(stretch(*ends) ** 2).sum() for ends in pairwise(edges[first : last + 1].tolist())])
        return _added_up(iter(self.joined(own_sums, first, len(edges) - 1).tolist()), self.n**2)


def _half(length: int) -> int:
    return length // 16 * 8


@lru_cache(64)
def _edges(length: int) -> Ints:
    """Return where each stretch begins that is summed at once, and where the last ends."""
    if length <= SUMMED_AT_ONCE:
        return np.array([0, length])
    return np.concatenate([_edges(_half(length))[:-1], _half(length) + _edges(length - _half(length))])


def _added_up(sums: Iterator[float], length: int) -> float:
    if length <= SUMMED_AT_ONCE:
        return next(sums)
    return _added_up(sums, _half(length)) + _added_up(sums, length - _half(length))
