"""What an encoding that finds versions says of them. `analysis/linking.py` joins the items into works by it.

A pair's *share* is the bits that both hold, over the geometric mean of their sizes, so that an excerpt has a fair one.
An item's *background* is its share with items that are near, but too far down its list to be versions of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.overlap import Overlap
from ncdtree.jit import WarmUp

_WINDOW = 10  # neighbours, whose median share is the background


class WorksRule(NamedTuple):
    """Two items may be one work if their share is `threshold` times their backgrounds."""

    threshold: float  # unless the job gives another
    backgrounds: Callable[[Ints, Floats, Ints], Floats]  # from each item's nearest, its shares with them, and the sizes
    overlap: Callable[[bytes, bytes], Overlap]  # the closer look at a pair that reaches the threshold
    warm_ups: tuple[WarmUp, ...] = ()


def far_median(shares: Floats) -> Floats:
    """Return each item's median share with the last few of its nearest, leaving out the farthest quarter of all."""
    near_enough = shares[:, : 3 * len(shares) // 4]
    return np.asarray(np.median(near_enough[:, -_WINDOW:], axis=1))
