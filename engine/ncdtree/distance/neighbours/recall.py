"""Some landmarks have no part in the sketches. Their rows are measured in full anyway, and so test the candidates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists, Offers

NEAREST = 10  # of each row


class ExactRows(NamedTuple):
    """The true nearest of some items."""

    items: Ints
    lists: NeighbourLists

    def offers(self, others: Ints, distances: Floats) -> Offers:
        """Return the entries that may be among them, given others x these items."""
        distances = np.where(np.not_equal.outer(others, self.items), distances, np.nan)
        is_near = ~np.isnan(distances) & ~(distances > np.sort(distances, axis=0)[:NEAREST][-1])
        places, rows = np.nonzero(is_near)
        return Offers(rows.astype(np.int32), others[places].astype(np.int32), distances[places, rows])

    def share_found(self, is_found: Callable[[Ints, Ints], Flags], neighbours: int) -> float:
        """Return the share of their nearest, or of the fewer that a job keeps, for which a test of pairs holds."""
        rows, ranks = np.nonzero(self.lists.item[:, :neighbours] != NONE)
        return float(is_found(self.items[rows], self.lists.item[rows, ranks]).mean()) if len(rows) else np.nan


def is_listed(lists: Ints, items: Ints, others: Ints) -> Flags:
    """Tell the items that have the others in their lists."""
    return np.asarray((lists[items] == others[:, None]).any(axis=1))
