"""How large a tile of pairs is, given the number of ranks."""

import math

from ncdtree.distance.compressors import Compressor, Indexed

_TILE_SECONDS = 0.5  # at most, roughly: the work that a kill can cost a rank beyond the last save
_TILES_A_RANK = 40  # at least, so that all ranks finish together
_LEAST_TILE = 200_000  # bytes; below this the messages cost more than the work
_BLOCKS_A_RANK, _NARROWEST = 3, 100  # a block's index pays off only over many pairs


def block_width(compressor: Indexed, n: int, ranks: int) -> int:
    """Return the number of items along a side of the tiles that an index takes."""
    runs = max(
        math.ceil(n / compressor.widest), min(math.ceil(math.sqrt(2 * _BLOCKS_A_RANK * (ranks - 1))), n // _NARROWEST)
    )
    return math.ceil(n / runs)


def most_tile_work(compressor: Compressor, work: float, ranks: int) -> float:
    """Return the most bytes that a tile has to compress, given those of the whole view."""
    return max(min(compressor.speed * _TILE_SECONDS, work / (ranks * _TILES_A_RANK)), _LEAST_TILE)
