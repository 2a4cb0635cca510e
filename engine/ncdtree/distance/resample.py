"""Half of every item. All keep the same stretches of their own length, so that related ones still overlap."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 20
_LEAST_BLOCK = 16  # bytes of a typical item; shorter blocks would leave little but seams

Stretches = list[tuple[float, float]]  # from and to, as shares of an item's length


def block_count(typical_length: float) -> int:
    """Return the even number of blocks that items of this length are cut into."""
    return int(np.clip(typical_length // (2 * _LEAST_BLOCK) * 2, _FEWEST_BLOCKS, _MOST_BLOCKS))


def draw_half(blocks: int, rng: np.random.Generator) -> Stretches:
    """Draw half of the blocks. Their borders begin at a random place, and the last runs on into the start."""
    kept = rng.permutation(blocks) < blocks // 2
    borders = [0.0, *((np.arange(blocks) + rng.random()) / blocks).tolist(), 1.0]
    runs = [list(run) for keep, run in groupby(range(blocks + 1), lambda block: kept[block % blocks]) if keep]
    return [(borders[run[0]], borders[run[-1] + 1]) for run in runs]


def resampled(item: bytes, stretches: Sequence[tuple[float, float]], grain: int = 1) -> bytes:
    """Return these stretches of an item, joined. They begin and end at multiples of `grain`."""
    count = len(item) // grain
    return b"".join(item[grain * round(start * count) : grain * round(stop * count)] for start, stop in stretches)
