"""Cut all pairs into tiles, and find the nearest in one. The cut depends on the items alone, never on the ranks."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.compressors import Indexed
from ncdtree.distance.measure import PairMeasure, Rows, at_once
from ncdtree.distance.neighbours.lists import Offers, empty_lists, offer_block, offers_of, side_of
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrases.shared import ROWS_A_LINE

TILE_SECONDS = 2.0  # roughly, unless the tuned kernel takes the tile
_MOST_ROWS, _MOST_COLUMNS = 4_096, 32_768  # of the tuned kernel, whose index pays off only over many pairs
ROW_BYTES = 100 << 20  # of all rows of a tile, which bounds their index
_BANDS_AT_LEAST, _BANDS_AT_MOST = 5, 3_000  # of rows: enough to share among ranks, and few enough to list
_TILES_A_BAND = 16  # at least, if the rows are few


class TileSpan(NamedTuple):
    """A tile: the pairs of these rows and columns in which the row is the lower item."""

    rows: range
    columns: range

    @property
    def pairs(self) -> int:
        """The number of its pairs."""
        rows, columns = self
        among_rows = len(range(columns.start, min(rows.stop, columns.stop)))
        lower = max(0, columns.start - rows.start) * among_rows + math.comb(among_rows, 2)
        return lower + (len(columns) - among_rows) * len(rows)


class Tiling:
    """The tiles of n items: bands of rows, each with the columns from its own first item on.

    An update has only so many `rows`, which are its first items.
    """

    def __init__(self, how: PairMeasure, lengths: Ints, rows: int | None = None) -> None:
        self._n = n = lengths.shape[1]
        self._rows = rows = rows or n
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

    def __getitem__(self, number: int) -> TileSpan:
        band = int(np.searchsorted(self._ends, number, "right"))
        row = band * self._height
        place = number - int(self._ends[band - 1] if band else 0)
        column = row + place * self._width
        rows = range(row, min(row + self._height, self._rows))
        return TileSpan(rows, range(column, min(column + self._width, self._n)))


def nearest_in_tile(
    rows: Rows,
    span: TileSpan,
    read: Callable[[Ints], PackedItems],
    scales: Floats,
    limits: list[Floats],
    count: int,
    order: Ints | None = None,
) -> list[Offers]:
    """Return the pairs that are among the `count` nearest of a row, or of a column, and within its limit.

    If the items are in another `order` than the record's, the lists hold the record's numbers, by which ties go.
    """
    row_items, column_items = (np.array(side) if order is None else order[side.start : side.stop] for side in span)
    of_rows, of_columns = (empty_lists(side, count) for side in limits)
    row_numbers = np.array(span.rows)
    step = at_once(rows.items.lengths)
    for first in span.columns[::step]:
        numbers = np.arange(first, min(first + step, span.columns.stop))
        wanted = np.greater.outer(numbers, row_numbers) if rows.how.is_costly else None
        keys = rows.keys(read(numbers), scales[numbers], scales[row_numbers], wanted)
        place = first - span.columns.start
        columns = side_of(of_columns, column_items, slice(place, place + step))
        offer_block(side_of(of_rows, row_items), columns, first - span.rows.start, keys)
    return [offers_of(of_rows, span.rows.start), offers_of(of_columns, span.columns.start)]
