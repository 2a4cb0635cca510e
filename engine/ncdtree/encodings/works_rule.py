"""What an encoding that has no notes says of its works. `analysis/works/` joins the items by it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.holding import Holding
from ncdtree.distance.overlap import Overlap
from ncdtree.jit import WarmUp

_WINDOW = 10  # neighbours, whose median share is the background


class WorksRule(NamedTuple):
    """Two items may be one work if their share is `threshold` times their backgrounds."""

    threshold: float  # unless the job gives another
    backgrounds: Callable[[Ints, Floats, Ints], Floats]  # from each item's nearest, its shares with them, and the sizes
    overlap: Callable[[bytes, bytes, float], Overlap]  # the closer look at a pair, given its distance
    holding: Callable[[bytes, bytes], Holding]  # what the second holds of the first
    warm_ups: tuple[WarmUp, ...] = ()


def far_median(shares: Floats, count: int | None = None) -> Floats:
    """Return each item's median share with the last few of its nearest, leaving out the farthest quarter of all."""
    near_enough = shares[:, : 3 * (count or len(shares)) // 4]
    return np.asarray(np.median(near_enough[:, -_WINDOW:], axis=1))
