"""Which ranks hold the rows of a matrix while it is computed and blended.

Rank 0 alone holds them, unless there are views to blend and so many ranks that they would spend their time waiting for
it. Then each holds some rows, and rank 0 sees a matrix whole only to save work that is under way.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.rows import SUMMED_AT_ONCE, Rows
from ncdtree.distance.tiles import Tile, enter_half
from ncdtree.parallel.team import Team

_SPREAD_FROM = 8  # ranks. Fewer gain little, and on one node would pay with two more matrices at each save


def are_many(ranks: int) -> bool:
    """Tell whether so many ranks share the holding and the writing of views."""
    return ranks >= _SPREAD_FROM


def bundle_height(n: int) -> int:
    """Return the number of rows that stay together: enough for a whole stretch of a sum, and a chunk of a file."""
    return -(-SUMMED_AT_ONCE // n)


def holder_count(n: int, views: int, ranks: int) -> int:
    """Return how many ranks hold rows. Each has a bundle at least."""
    return max(1, min(ranks, n // bundle_height(n))) if views > 1 and are_many(ranks) else 1


class Holders:
    """The first ranks of a team, each with an even share of the bundles of rows. Every rank calls every method."""

    def __init__(self, team: Team, n: int, count: int) -> None:
        self.team, self.count, self.are_several = team, count, count > 1
        self._starts = np.full(team.size + 1, n)
        self._starts[:count] = np.arange(count) * (n // bundle_height(n)) // count * bundle_height(n)
        self._counts, self._n = np.diff(self._starts), n

    def rows(self, values: Floats) -> Rows:
        """Return this rank's part of a matrix."""
        return _HeldRows(self, values, int(self._starts[self.team.rank]))

    def unknown(self) -> Rows:
        """Return a matrix of NaN with a zero diagonal."""
        rows = self.rows(np.full((self._counts[self.team.rank], self._n), np.nan))
        rows.clear_diagonal()
        return rows

    def deal(self, matrix: Floats | None) -> Rows:
        """Take over rank 0's matrix. If rank 0 is the only holder, it is not copied."""
        if self.are_several:
            return self.rows(self.team.link.scatter_rows(matrix, self._counts, self.team.wait))
        return self.rows(np.empty((0, self._n)) if matrix is None else matrix)

    def whole(self, rows: Rows | None) -> Floats | None:
        """Return the matrix, if there is one, on rank 0. If rank 0 is the only holder, it is not copied."""
        if rows is None:
            return None
        if self.are_several:
            return self.team.link.gather_rows(rows.values, self._counts, self.team.wait)
        return rows.values if self.team.is_root else None

    def share(self, rows: Rows) -> Floats:
        """Return the matrix on every rank."""
        return self.team.link.share_rows(rows.values, self._counts, self.team.wait)

    def enter(self, rows: Rows, tiles: Iterable[tuple[Tile, Floats]]) -> None:
        """Bring the tiles that each rank has computed to the holders of their rows, and of their columns."""
        letters: defaultdict[int, list[tuple[Ints, Ints, Floats]]] = defaultdict(list)
        for tile, distances in tiles:
            for items, others, values in ((tile.rows, tile.columns, distances), (tile.columns, tile.rows, distances.T)):
                holders = np.searchsorted(self._starts, items, "right") - 1
                for rank in np.unique(holders).tolist():
                    letters[rank].append((items[holders == rank] - self._starts[rank], others, values[holders == rank]))
        for letter in self.team.trade(letters):
            while letter:
                enter_half(rows.values, *letter.pop())


class _HeldRows(Rows):
    def __init__(self, holders: Holders, values: Floats, first: int) -> None:
        super().__init__(values, first)
        self._team, self._last = holders.team, holders.count - 1

    def joined(self, own: Floats, first: int, count: int) -> Floats:
        numbers = np.full(count, -0.0)  # adding it changes no bit of any number, not even of 0.0
        numbers[first : first + len(own)] = own
        self._team.link.add_up(numbers, self._team.wait)
        return numbers

    def following(self) -> Floats:
        rank = self._team.rank
        letters = {rank - 1: self.values.reshape(-1)[:SUMMED_AT_ONCE]} if 0 < rank <= self._last else {}
        return next(iter(self._team.trade(letters, int(rank < self._last))), np.empty(0))
