"""The rows of a square matrix that one process holds, so that several can work on the matrix together."""

from collections.abc import Iterator

import numpy as np

from ncdtree.arrays import Floats, bands

SUMMED_AT_ONCE = 1 << 15


class Rows:
    """Successive rows, from `first`. This class stands alone, with all of them; a subclass has the others' help.

    Whatever is worked out through it is the same to the last bit, however the rows are shared.
    """

    def __init__(self, values: Floats, first: int = 0) -> None:
        self.values, self.first, self.n = values, first, values.shape[1]

    def joined(self, own: Floats) -> Floats:
        """Return these numbers with those of all other holders, in the order of their rows."""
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
        return self.joined(np.concatenate([np.empty(0), *parts]))

    def clear_diagonal(self) -> None:
        """Set each item's own entry to 0."""
        np.fill_diagonal(self.values[:, self.first :], 0.0)

    def sum_of_squares(self) -> float:
        """Return `(matrix**2).sum()`, by halving where numpy does, with no array of squares."""
        own, after, offset = self.values.reshape(-1), self.following(), self.first * self.n

        def stretch(start: int, stop: int) -> Floats:
            return own[start:stop] if stop <= len(own) else np.concatenate([own[start:], after[: stop - len(own)]])

        beginning_here = _stretches(-offset, self.n**2 - offset, len(own))
        sums = self.joined(np.array([(stretch(*ends) ** 2).sum() for ends in beginning_here]))
        return _added_up(iter(sums.tolist()), self.n**2)


def _half(length: int) -> int:
    return length // 16 * 8


def _stretches(start: int, stop: int, below: int) -> Iterator[tuple[int, int]]:
    """Yield the stretches that are summed at once, of those that begin from 0 to `below`."""
    if stop - start <= SUMMED_AT_ONCE:
        yield from [(start, stop)] * (0 <= start < below)
    elif stop > 0 and start < below:
        yield from _stretches(start, middle := start + _half(stop - start), below)
        yield from _stretches(middle, stop, below)


def _added_up(sums: Iterator[float], length: int) -> float:
    if length <= SUMMED_AT_ONCE:
        return next(sums)
    return _added_up(sums, _half(length)) + _added_up(sums, length - _half(length))
