"""How much one task is, of reading or of a view, given the number of ranks."""

import math

from ncdtree.distance.compressors import Compressor, Indexed
from ncdtree.distance.tiles import TILE_ITEMS

_BATCH, _BATCHES_A_RANK = 16, 20  # files in a message at most; messages at least, so that all ranks finish together
_TILE_SECONDS = 0.5  # at most, up to 250 ranks: the work that a kill can cost a rank beyond the last save
_TILES_A_RANK = 40  # at least, so that all ranks finish together
_LEAST_TILE = 200_000  # bytes; below this the messages cost more than the work
_SERVING = 0.001  # seconds of a tile for each rank, at least: some three times what rank 0 spends on it
_BLOCKS_A_RANK, _NARROWEST = 3, 100  # a block's index pays off only over many pairs


def batch_size(n: int, ranks: int) -> int:
    """Return the number of items that a rank reads for one message."""
    return min(_BATCH, 1 + n // (_BATCHES_A_RANK * ranks))


def block_width(compressor: Indexed, n: int, ranks: int) -> int:
    """Return the number of items along a side of the tiles that an index takes."""
    runs = max(
        math.ceil(n / compressor.widest), min(math.ceil(math.sqrt(2 * _BLOCKS_A_RANK * (ranks - 1))), n // _NARROWEST)
    )
    return math.ceil(n / runs)


def tile_limits(compressor: Compressor, work: float, ranks: int) -> tuple[float, int]:
    """Return the most bytes to compress, and the most items, of a tile. Rank 0 must keep up with all ranks' tiles."""
    least = max(compressor.speed * _SERVING * ranks, _LEAST_TILE)
    most = max(compressor.speed * _TILE_SECONDS, 2 * least)
    return min(max(work / (ranks * _TILES_A_RANK), least), most), max(TILE_ITEMS, round(8 * math.sqrt(ranks)))


def are_too_brief(compressor: Indexed, work: float, per_side: float, ranks: int) -> bool:
    """Tell whether all ranks would ask for a view's blocks, so many along its side, faster than rank 0 can answer."""
    return work / (per_side * (per_side + 1) / 2) < compressor.block_speed * _SERVING * ranks
