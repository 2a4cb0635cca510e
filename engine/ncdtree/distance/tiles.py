"""Cut the matrix into tiles of about equal work, however much the items differ in size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints

_PAIR_OVERHEAD = 1_000  # what a pair costs however short it is, in bytes
_TILE_BYTES = 2 << 20  # of a tile's items, so that their indexes all stay at hand
_TILE_ITEMS = 128


class Tile(NamedTuple):
    """Some pairs. No row is shorter than a column that it is paired with."""

    rows: Ints
    columns: Ints
    wanted: Flags  # rows x columns


def tiles(lengths: Ints, missing: Flags, most_work: float) -> Iterator[Tile]:
    """Yield tiles that hold each missing pair once, and at most about `most_work` bytes to compress.

    Items are taken by falling length and the triangle is halved again and again, so that successive tiles
    share items.
    """
    order = np.argsort(-lengths, kind="stable")
    before = np.concatenate([[0], np.cumsum(lengths[order] + _PAIR_OVERHEAD // 2)]).tolist()
    pending = [(range(len(order)), range(len(order)))]
    while pending:
        rows, columns = pending.pop()
        row_bytes, column_bytes = (before[side.stop] - before[side.start] for side in (rows, columns))
        work = (row_bytes * len(columns) + column_bytes * len(rows)) / (2 if rows == columns else 1)
        fits = work <= most_work and row_bytes + column_bytes <= _TILE_BYTES and len(rows) + len(columns) <= _TILE_ITEMS
        if fits or len(rows) == len(columns) == 1:
            tile_rows, tile_columns = order[rows.start : rows.stop], order[columns.start : columns.stop]
            wanted = missing[np.ix_(tile_rows, tile_columns)] & np.less.outer(rows, columns)
            if wanted.any():
                yield Tile(tile_rows, tile_columns, wanted)
        elif rows == columns:
            first, second = _halves(rows)
            pending += [(second, second), (first, second), (first, first)]
        elif len(columns) == 1 or (len(rows) > 1 and len(rows) * row_bytes >= len(columns) * column_bytes):
            pending += [(half, columns) for half in reversed(_halves(rows))]
        else:
            pending += [(rows, half) for half in reversed(_halves(columns))]


def work_of(lengths: Ints, missing: Flags) -> float:
    """Return the bytes that the missing pairs give to compress; `missing` is symmetric."""
    return float(missing.sum(axis=1) @ (lengths + _PAIR_OVERHEAD / 2))


def pair_work(first: Ints, second: Ints) -> float:
    """Return the same for pairs with these two lengths each."""
    return float(np.sum(first + second + _PAIR_OVERHEAD))


def _halves(span: range) -> tuple[range, range]:
    return span[: len(span) // 2], span[len(span) // 2 :]
