"""Cut all pairs into tiles, and find the nearest in one. The cut depends on the items alone, never on the ranks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.compressors import Indexed
from ncdtree.distance.measure import PairMeasure, Rows, at_once
from ncdtree.distance.neighbours.lists import NONE, Offers, empty_lists, offer_block, offers_of, side_of
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrases.shared import ROWS_A_LINE

TILE_SECONDS = 2.0  # roughly, unless the tuned kernel takes the tile
_MOST_ROWS, _MOST_COLUMNS = 4_096, 32_768  # of the tuned kernel, whose index pays off only over many pairs
ROW_BYTES = 100 << 20  # of all rows of a tile, which bounds their index
_BANDS_AT_LEAST, _BANDS_AT_MOST = 5, 3_000  # of rows: enough to share among ranks, and few enough to list
_TILES_A_BAND = 16  # at least, if the rows are few


class Tile(NamedTuple):
    """The pairs of some rows, which rise, and some columns. Among the rows themselves each pair counts once."""

    rows: Ints
    columns: Ints

    def ahead(self) -> Ints:
        """Return with how many of the first rows each column is paired."""
        places = self.rows.searchsorted(self.columns)
        return np.where(np.append(self.rows, NONE)[places] == self.columns, places, len(self.rows))

    @property
    def pairs(self) -> int:
        """The number of its pairs."""
        return int(self.ahead().sum())


def most_rows(lengths: Ints) -> int:
    """Return how many of these items fit into the rows of a tile of the tuned kernel."""
    return min(_MOST_ROWS, max(1, int(ROW_BYTES * lengths.shape[1] / max(1, lengths.sum()))))


class Tiling:
    """The tiles of n items: bands of rows, each with the columns from its own first item on.

    An update has only some items as rows, which are `open`, and come first.
    """

    def __init__(self, how: PairMeasure, lengths: Ints, open_items: Ints | None = None) -> None:
        self._n = n = lengths.shape[1]
        self._rows = rows = n if open_items is None else len(open_items)
        self._order = np.arange(n) if open_items is None else np.append(open_items, np.delete(np.arange(n), open_items))
        fitting = max(1, int(ROW_BYTES / max(1, lengths.sum() / n)))
        if how.is_tuned:
            height = min(_MOST_ROWS, ROWS_A_LINE * max(1, round(n / (_BANDS_AT_LEAST * ROWS_A_LINE))))
            width = _MOST_COLUMNS if rows == n else min(_MOST_COLUMNS, n // _TILES_A_BAND)
        else:
            pairs = TILE_SECONDS / how.pair_seconds(lengths)
            widest = [each.widest for each in how.compressors.values() if isinstance(each, Indexed)]
            height = max(1, min(int(pairs**0.5), n // _BANDS_AT_LEAST, rows, *widest))
            width = min(int(pairs / height), _MOST_COLUMNS if rows == n else n // _TILES_A_BAND)
        self._height = max(min(height, fitting, rows), rows // _BANDS_AT_MOST)
        self._width = max(width, self._height)
        self._ends = np.cumsum(-(-(n - np.arange(0, rows, self._height)) // self._width))

    def __len__(self) -> int:
        return int(self._ends[-1])

    def __getitem__(self, number: int) -> Tile:
        rows, columns = self._span(number)
        return Tile(self._order[rows.start : rows.stop], self._order[columns.start : columns.stop])

    def sizes(self) -> Floats:
        """Return the pairs of each tile."""
        sizes = np.empty(len(self))
        for number in range(len(self)):
            rows, columns = self._span(number)
            among_rows = len(range(columns.start, min(rows.stop, columns.stop)))
            sizes[number] = math.comb(among_rows, 2) + (len(columns) - among_rows) * len(rows)
        return sizes

    def _span(self, number: int) -> tuple[range, range]:
        band = int(np.searchsorted(self._ends, number, "right"))
        row = band * self._height
        place = number - int(self._ends[band - 1] if band else 0)
        column = row + place * self._width
        return range(row, min(row + self._height, self._rows)), range(column, min(column + self._width, self._n))


def nearest_in_tile(
    rows: Rows, tile: Tile, read: Callable[[Ints], PackedItems], scales: Floats, limits: list[Floats], count: int
) -> list[Offers]:
    """Return the pairs that are among the `count` nearest of a row, or of a column, and within its limit."""
    of_rows, of_columns = (empty_lists(side, count) for side in limits)
    ahead = tile.ahead()
    step = at_once(rows.items.lengths)
    for first in range(0, len(tile.columns), step):
        part = slice(first, first + step)
        numbers = tile.columns[part]
        wanted = np.greater.outer(ahead[part], np.arange(len(tile.rows))) if rows.how.is_costly else None
        keys = rows.keys(read(numbers), scales[numbers], scales[tile.rows], wanted)
        offer_block(side_of(of_rows, tile.rows), side_of(of_columns, tile.columns, part), ahead[part], keys)
    return [offers_of(of_rows, tile.rows), offers_of(of_columns, tile.columns)]
