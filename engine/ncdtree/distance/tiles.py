"""Cut the matrix into tiles of about equal work, however much the items differ in size."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, bands
from ncdtree.distance.compressors import Indexed, by_blocks
from ncdtree.distance.measure import PairMeasure, Rows
from ncdtree.distance.ncd import UNWATCHED, Effort
from ncdtree.distance.packed_items import PackedItems

_PAIR_OVERHEAD = 1_000  # what a pair costs however short it is, in bytes
_TILE_BYTES = 2 << 20  # of a tile's items, so that their indexes all stay at hand
_TILE_ITEMS = 128
_FEW_WANTED = 0.1  # of the pairs of a block
_BLOCK_SIZE = 3_000_000  # the compressed sizes of a block's rows add up to this at most, which bounds its index
_TILE_SECONDS = 0.5  # at most, roughly: the work that a kill can cost a rank beyond the last save
_TILES_A_RANK = 40  # at least, so that all ranks finish together
_LEAST_TILE = 200_000  # bytes; below this the messages cost more than the work
_BLOCKS_A_RANK, _NARROWEST = 3, 100  # a block's index pays off only over many pairs


class Tile(NamedTuple):
    """Some pairs."""

    rows: Ints
    columns: Ints
    wanted: Flags  # rows x columns


def missing_tiles(how: PairMeasure, items: PackedItems, matrix: Floats, ranks: int) -> Iterator[Tile]:
    """Yield tiles that hold each pair that is NaN once, cut to suit the measure and the number of ranks."""
    views = list(how.compressors)
    if indexed := by_blocks_alone(how):
        return blocks(items.compressed[views].max(axis=0), matrix, block_width(indexed, len(matrix), ranks))
    lengths = items.lengths[views].sum(axis=0)
    speed = min(compressor.speed for compressor in how.compressors.values())
    share = work_of(lengths, missing_in_rows(matrix)) / (ranks * _TILES_A_RANK)
    return tiles(lengths, matrix, max(min(speed * _TILE_SECONDS, share), _LEAST_TILE))


def by_blocks_alone(how: PairMeasure) -> list[Indexed]:
    """Return a measure's compressors if each takes many pairs at once, and else none."""
    indexed = [each for each in how.compressors.values() if by_blocks(each, how.shortcuts)]
    return indexed if len(indexed) == len(how.compressors) else []


def block_width(compressors: Sequence[Indexed], n: int, ranks: int) -> int:
    """Return the number of items along a side of the tiles that an index takes."""
    widest = min(compressor.widest for compressor in compressors)
    for_the_ranks = min(math.ceil(math.sqrt(2 * _BLOCKS_A_RANK * (ranks - 1))), n // _NARROWEST)
    runs = max(math.ceil(n / widest), for_the_ranks)
    return math.ceil(n / runs)


def missing_in_rows(matrix: Floats) -> Ints:
    """Count the pairs of each item that are NaN."""
    return np.concatenate([np.isnan(matrix[rows]).sum(axis=1) for rows in bands(matrix)])


def tile_distances(
    how: PairMeasure, items: PackedItems, scales: Floats, tile: Tile, effort: Effort = UNWATCHED
) -> Floats:
    """Return rows x columns, with NaN where a pair is not wanted."""
    rows = Rows(how, items.take(tile.rows), effort, is_reused=False)
    keys = rows.keys(items.take(tile.columns), scales[tile.columns], scales[tile.rows], tile.wanted.T)
    return np.where(tile.wanted, how.distances(keys).T, np.nan)


def tiles(lengths: Ints, matrix: Floats, most_work: float) -> Iterator[Tile]:
    """Yield tiles that hold each pair that is NaN once, and at most about `most_work` bytes to compress.

    Items are taken by falling length and the triangle is halved again and again, so that successive tiles
    share items. No row is shorter than a column that it is paired with.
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
            tile_rows = order[rows.start : rows.stop]
            tile_columns = order[columns.start : columns.stop]
            wanted = np.isnan(matrix[np.ix_(tile_rows, tile_columns)]) & np.less.outer(rows, columns)
            if wanted.any():
                yield Tile(tile_rows, tile_columns, wanted)
        elif rows == columns:
            first, second = _halves(rows)
            pending += [(second, second), (first, second), (first, first)]
        elif len(columns) == 1 or (len(rows) > 1 and len(rows) * row_bytes >= len(columns) * column_bytes):
            pending += [(half, columns) for half in reversed(_halves(rows))]
        else:
            pending += [(rows, half) for half in reversed(_halves(columns))]


def blocks(sizes: Ints, matrix: Floats, width: int) -> Iterator[Tile]:
    """Yield tiles for an index: each pair that is NaN once, in runs of at most `width` items.

    An index takes all pairs of a tile. So the items of which least is known have runs of their own, and a tile with
    few pairs to compute is cut down to their rows and columns.
    """
    missing = missing_in_rows(matrix)
    lacks_most = missing == missing.max()
    kinds = [np.flatnonzero(is_of_kind & (missing > 0)) for is_of_kind in (lacks_most, ~lacks_most)]
    runs = [items[run] for items in kinds if len(items) for run in runs_of(sizes[items], width)]
    for rows, columns in combinations_with_replacement(runs, 2):
        wanted = np.isnan(matrix[_place(rows, columns)])
        wanted = np.triu(wanted) if rows is columns else wanted
        if wanted.mean() >= _FEW_WANTED:
            yield Tile(rows, columns, wanted)
        elif wanted.any():
            in_rows, in_columns = wanted.any(axis=1), wanted.any(axis=0)
            yield Tile(rows[in_rows], columns[in_columns], wanted[np.ix_(in_rows, in_columns)])


def runs_of(sizes: Ints, width: int) -> list[Ints]:
    """Cut the items into runs of at most `width`, each with no more than an index can hold."""
    runs = list[Ints]()
    first = 0
    total = 0
    for item, size in enumerate(sizes.tolist()):
        if item > first and (item - first == width or total + size > _BLOCK_SIZE):
            runs.append(np.arange(first, item))
            first = item
            total = 0
        total += size
    runs.append(np.arange(first, len(sizes)))
    return runs


def enter(matrix: Floats, rows: Ints, columns: Ints, distances: Floats) -> int:
    """Fill the gaps in both halves of a matrix from rows x columns, and return the number of pairs that were new."""
    filled = 0
    for place, values in ((_place(rows, columns), distances), (_place(columns, rows), distances.T)):
        before = matrix[place]
        is_new = np.isnan(before) & ~np.isnan(values)
        filled += int(np.count_nonzero(is_new))
        matrix[place] = np.where(is_new, values, before)
    return filled // 2


def work_of(lengths: Ints, pairs: Ints) -> float:
    """Return the bytes that there are to compress, given the number of pairs that each item is in."""
    return float(pairs @ (lengths + _PAIR_OVERHEAD / 2))


def mean_work(lengths: Ints) -> float:
    """Return the same for one typical pair."""
    return 2 * float(lengths.mean()) + _PAIR_OVERHEAD


def tile_work(lengths: Ints, tile: Tile, pairs: Flags) -> float:
    """Return the same for some of a tile's pairs."""
    return work_of(lengths[tile.rows], pairs.sum(axis=1)) + work_of(lengths[tile.columns], pairs.sum(axis=0))


def _place(rows: Ints, columns: Ints) -> tuple[slice, slice] | tuple[Ints, ...]:
    """Return the index of a tile in the matrix: slices, which are much quicker, if its items are successive."""
    if (np.diff(rows) == 1).all() and (np.diff(columns) == 1).all():
        return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.ix_(rows, columns)


def _halves(span: range) -> tuple[range, range]:
    return span[: len(span) // 2], span[len(span) // 2 :]
