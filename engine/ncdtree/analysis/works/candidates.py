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
_ALWAYS_LOOKED_AT, _FOR_EACH_ITEM = 250_000, 2  # pairs; beyond both, crowded items have a sample of theirs looked at

CANDIDATE = np.dtype(
    [("items", "<i4", 2), ("distance", "<f8"), ("background", "<f4"), ("has_same_pitches", "u1"), ("weight", "<f4")]
)


class Shares(NamedTuple):
    """Each item's nearest, with its share with each."""

    items: Ints  # whose lists these are
    lists: NeighbourLists
    shares: Floats

    @classmethod
    def of(cls, items: Ints, lists: NeighbourLists, sizes: Ints) -> "Shares":
        """Work them out from the distances."""
        shares = np.empty(lists.item.shape, np.float32)
        for rows in bands(shares):
            own = sizes[items[rows], None]
            others = sizes[lists.item[rows]]
            shares[rows] = (1 - lists.distance[rows]) * np.maximum(own, others) / np.sqrt(np.maximum(own * others, 1))
        return cls(items, lists, shares)

    def candidates(self, background: Floats, threshold: float, has_same_pitches: Flags | None = None) -> np.ndarray:
        """Return rows of CANDIDATE, for the pairs that may be at least doubtful."""
        lists = self.lists
        has_same_pitches = np.zeros(lists.item.shape, bool) if has_same_pitches is None else has_same_pitches
        is_chosen = has_same_pitches.copy()
        for band in bands(is_chosen):
            both = background[self.items[band], None] * background[lists.item[band]]
            is_chosen[band] |= self.shares[band] >= np.minimum(DOUBTFUL * threshold * np.sqrt(both), ALL)
        is_chosen &= lists.item >= 0
        weight = np.full(len(background), np.inf)
        weight[self.items] = _thin_out(is_chosen)
        items, places = listed_pairs(lists, is_chosen, self.items)
        rows = np.empty(len(items), CANDIDATE)
        rows["items"] = items
        rows["distance"] = lists.distance[places]
        rows["background"] = np.sqrt(background[items].prod(axis=1))
        rows["has_same_pitches"] = has_same_pitches[places]
        rows["weight"] = weight[items].min(axis=1)
        return rows


def _thin_out(is_chosen: Flags) -> Floats:
    """A work of many copies has pairs by their square. If all are too many, keep so many of each item's as fit: its
    nearest, and others at even steps down its list. Return for how many of an item's pairs each then stands.
    """
    counts = is_chosen.sum(axis=1)
    room = max(_ALWAYS_LOOKED_AT, _FOR_EACH_ITEM * len(counts))
    if counts.sum() <= 2 * room:  # as a rule a pair is in both its lists
        return np.ones(len(counts))
    most = max(each for each in range(1, is_chosen.shape[1] + 1) if np.minimum(counts, each).sum() <= room)
    for band in bands(is_chosen):
        rank = is_chosen[band].cumsum(axis=1) - 1
        is_chosen[band] &= rank * most % np.maximum(counts[band, None], 1) < most
    return np.asarray(np.maximum(counts / (2 * most), 1))


def listed_pairs(lists: NeighbourLists, is_chosen: Flags, items: Ints | None = None) -> tuple[Ints, tuple[Ints, Ints]]:
    """Return each chosen pair once, the lower item first, and its place in the lists of some items, or of all."""
    rows, ranks = np.nonzero(is_chosen & (lists.item >= 0))
    pairs = np.sort(np.column_stack([rows if items is None else items[rows], lists.item[rows, ranks]]))
    firsts = np.unique(pairs[:, 0] << 32 | pairs[:, 1], return_index=True)[1]
    return pairs[firsts], (rows[firsts], ranks[firsts])
