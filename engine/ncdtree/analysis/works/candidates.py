"""The pairs that are worth a closer look: those that share far more than either shares with its near strangers.

A pair's *share* is the bits that both hold, over the geometric mean of their sizes, so that an excerpt has a fair one.
An item's *background* is its share with items that are near, but too far down its list to be versions of it.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, bands
from ncdtree.distance.neighbours.lists import NeighbourLists

NEAREST = 50  # of each item, among which its versions are looked for
DOUBTFUL = 0.7  # times the threshold, from which a link is doubtful
ALL = 0.99  # a share that links at any threshold

CANDIDATE = np.dtype([("items", "<i4", 2), ("distance", "<f8"), ("background", "<f4"), ("has_same_pitches", "u1")])


class Shares(NamedTuple):
    """Each item's nearest, with its share with each."""

    lists: NeighbourLists
    shares: Floats

    @classmethod
    def of(cls, lists: NeighbourLists, sizes: Ints) -> "Shares":
        """Work them out from the distances."""
        shares = np.empty(lists.item.shape, np.float32)
        for rows in bands(shares):
            own = sizes[rows, None]
            others = sizes[lists.item[rows]]
            shares[rows] = (1 - lists.distance[rows]) * np.maximum(own, others) / np.sqrt(np.maximum(own * others, 1))
        return cls(lists, shares)

    def candidates(self, background: Floats, threshold: float, has_same_pitches: Flags | None = None) -> np.ndarray:
        """Return rows of CANDIDATE, for the pairs that may be at least doubtful."""
        lists = self.lists
        has_same_pitches = np.zeros(lists.item.shape, bool) if has_same_pitches is None else has_same_pitches
        needed = np.minimum(DOUBTFUL * threshold * np.sqrt(background[:, None] * background[lists.item]), ALL)
        items, places = listed_pairs(lists, (self.shares >= needed) | has_same_pitches)
        rows = np.empty(len(items), CANDIDATE)
        rows["items"] = items
        rows["distance"] = lists.distance[places]
        rows["background"] = np.sqrt(background[items].prod(axis=1))
        rows["has_same_pitches"] = has_same_pitches[places]
        return rows


def listed_pairs(lists: NeighbourLists, is_chosen: Flags) -> tuple[Ints, tuple[Ints, Ints]]:
    """Return each chosen pair once, the lower item first, and its place in the lists."""
    rows, ranks = np.nonzero(is_chosen & (lists.item >= 0))
    pairs, firsts = np.unique(np.sort(np.column_stack([rows, lists.item[rows, ranks]])), axis=0, return_index=True)
    return pairs, (rows[firsts], ranks[firsts])
