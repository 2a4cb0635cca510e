"""The sets that links make, directly or through others."""

from collections.abc import Hashable, Sequence

import numpy as np

from ncdtree.arrays import Ints


def links_by(names: Sequence[Hashable]) -> Ints:
    """Link each item with the first that has its name."""
    firsts: dict[Hashable, int] = {}
    return np.array([(item, firsts.setdefault(name, item)) for item, name in enumerate(names)])


def linked_sets(count: int, links: Ints) -> Ints:
    """Return the lowest item that each is linked with, directly or through others."""
    least = np.arange(count)
    while (least[links[:, 0]] != least[links[:, 1]]).any():
        lowest = least[links].min(axis=1)
        np.minimum.at(least, links[:, 0], lowest)
        np.minimum.at(least, links[:, 1], lowest)
        least = least[least]
    return least
