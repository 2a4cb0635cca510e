"""The passages that different works of a collection share, as the job finds them: pair by pair."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags

# Where a passage lies: the piece of the item, the track of its weightiest line, and its first and last onset in ticks.
PLACE = np.dtype([("item", "<i4"), ("piece", "<i4"), ("track", "<i4"), ("first", "<i8"), ("last", "<i8")])
PAIR = np.dtype(
    [("a", PLACE), ("b", PLACE), ("semitones", "<i2"), ("notes", "<i4"), ("bits", "<f4"), ("of_versions", "i1")]
)


class SharedPassages(NamedTuple):
    """Each item is looked up in turn, so a stopped job goes on from those that are still to do."""

    pairs: np.ndarray  # of PAIR
    to_do: Flags  # of each item
    searched: Flags  # of each item: whether it stands for its work

    @property
    def is_whole(self) -> bool:
        """Whether the stage has ended."""
        return not self.to_do.any()
