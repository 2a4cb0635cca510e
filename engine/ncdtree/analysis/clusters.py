"""Part a tree into clusters, each all the leaves on one side of an edge.

A cluster is worth the sum, over its pairs, of their nearness less a resolution, as in the constant Potts model. For
each resolution, the best partition is a dynamic programme. Of those partitions, the one is taken that best compresses a
random walk along the affinities: the map equation of Rosvall and Bergstrom (PNAS, 2008).
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.affinity import Nearness, affinity
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.errors import InputError
from ncdtree.jit import WarmUp, kernel
from ncdtree.tree.score import cuts, problem_of, sizes
from ncdtree.tree.sides import sides_of
from ncdtree.tree.topology import spans

_RESOLUTIONS = 0.15 * 1.15 ** np.arange(26)  # in standard deviations, up to 5
_MARKOV_TIME = 1.5  # steps of the walk for each code word; at 1, a family's closest variants come out apart
CLUSTERS_WARM_UP = WarmUp(lambda: clusters_of(1 - np.eye(4), np.array([(1, 2), (3, 4)], np.int32)), 1)


class Summary(NamedTuple):
    """A cluster at a glance."""

    number: int
    size: int
    typical: int
    groups: list[tuple[str, int]]  # with their counts, the largest first


def summaries(cluster: Ints, typical: Flags, groups: Sequence[str]) -> list[Summary]:
    """Sum up each cluster, the largest first."""
    members = defaultdict(list)
    for number, group in zip(cluster.tolist(), groups, strict=True):
        members[number].append(group)
    found = [
        Summary(number, len(members[number]), item, Counter(filter(None, members[number])).most_common())
        for number, item in sorted(zip(cluster[typical].tolist(), np.flatnonzero(typical).tolist(), strict=True))
    ]
    return sorted(found, key=lambda about: -about.size)


def members_of(cluster: Ints, number: int) -> Flags:
    """Tell the items of the cluster that a user names."""
    if not (within := cluster == number).any():
        why = "an update has ended it" if 1 <= number < cluster.max() else f"they go from 1 to {cluster.max()}"
        raise InputError(f"there is no cluster {number}; {why}")
    return np.asarray(within)


def clusters_of(matrix: Floats, joins: Ints, count: int | None = None) -> tuple[Ints, Flags]:
    """Return each item's cluster, from 1 by falling size, and whether it is the one nearest to the rest of that."""
    n = len(matrix)
    if count is not None and not 1 <= count <= n:
        raise InputError(f"{n} items cannot make {count} clusters")
    members: list[Ints] = [np.arange(n)]
    if count != 1:
        sides = _Sides(matrix, joins)
        candidates = [sides.best_partition(resolution) for resolution in _RESOLUTIONS.tolist()]
        chosen = sides.tidied(min(candidates, key=sides.code_length))
        if count is not None:
            chosen = sides.brought_to(min([chosen, *candidates], key=lambda found: abs(len(found) - count)), count)
        members = [sides.leaves(side) for side in chosen]
    cluster, typical = np.zeros(n, np.int64), np.zeros(n, bool)
    for number, items in enumerate(sorted(members, key=lambda items: (-len(items), items[0])), 1):
        cluster[items] = number
        typical[items[np.argmin([matrix[item, items].sum() for item in items])]] = True
    return cluster, typical


class _Sides:
    """What each side of `tree/sides.py` is worth as a cluster."""

    def __init__(self, matrix: Floats, joins: Ints) -> None:
        n, nearness = len(matrix), Nearness(matrix)
        self._nodes, self._spans = 2 * n - 2, spans(joins)
        self._parts, self._wholes = sides_of(joins)
        wholes = self._wholes
        self._joined: dict[int, list[int]] = dict(zip(wholes.tolist(), self._parts[wholes].tolist(), strict=True))

        def summed(values: Floats) -> Floats:
            below = sizes(values, joins)
            return np.concatenate([below, values.sum() - below])

        self._size = summed(np.ones(n))
        self._pairs = self._size * (self._size - 1) / 2
        self._within = nearness.within(np.tile(cuts(problem_of(matrix), joins), 2), self._size, summed(nearness.offset))
        walk = problem_of(affinity(nearness))
        visits, self._exits = summed(walk.total) / n, _MARKOV_TIME * np.tile(cuts(walk, joins), 2) / n
        self._code = x_log_x(self._exits + visits) - 2 * x_log_x(self._exits)

    def leaves(self, side: int) -> Ints:
        """Return a side's leaves, in rising order."""
        leaves, first, size = self._spans
        below = slice(first[side % self._nodes], first[side % self._nodes] + size[side % self._nodes])
        return np.sort(leaves[below] if side < self._nodes else np.delete(leaves, below))

    def best_partition(self, resolution: float) -> list[int]:
        """Return the two or more sides that part the leaves and are worth most."""
        worth = self._within - resolution * self._pairs
        split = split_where_better(worth, self._wholes, self._parts).tolist()
        edge = 1 + int(np.argmax(worth[1 : self._nodes] + worth[self._nodes + 1 :]))
        pending = [edge, edge + self._nodes]
        for side in pending:
            if split[side]:
                pending += self._joined[side]
        return [side for side in pending if not split[side]]

    def code_length(self, partition: list[int]) -> float:
        """Return the bits that a step of the walk takes with a code book for each cluster, less a constant."""
        exits = self._exits[partition]
        return float(x_log_x(exits.sum()) + self._code[partition].sum())

    def tidied(self, partition: list[int]) -> list[int]:
        """Join clusters that meet while that shortens the code. One resolution for all splits loose ones too far."""
        chosen, exits = set(partition), self._exits[partition].sum()
        for whole, parts in self._joined.items():
            if chosen.issuperset(parts):
                after = exits + self._exits[whole] - self._exits[parts].sum()
                if x_log_x(after) + self._code[whole] < x_log_x(exits) + self._code[parts].sum():
                    chosen.symmetric_difference_update([whole, *parts])
                    exits = after
        return sorted(chosen)

    def brought_to(self, partition: list[int], count: int) -> list[int]:
        """Join the nearest two clusters that meet, or split the one whose parts are farthest, to reach `count`."""
        chosen, wholes = np.isin(np.arange(len(self._size)), partition), self._wholes
        a, b = self._parts[wholes].T
        between = (self._within[wholes] - self._within[a] - self._within[b]) / (self._size[a] * self._size[b])
        for _ in range(abs(len(partition) - count)):
            if len(partition) > count:
                best = np.argmax(np.where(chosen[a] & chosen[b], between, -np.inf))
            else:
                best = np.argmin(np.where(chosen[wholes], between, np.inf))
            chosen[[wholes[best], a[best], b[best]]] ^= True
        return list(np.flatnonzero(chosen))


@kernel
def split_where_better(worth: Floats, wholes: Ints, parts: Ints) -> Flags:
    """Raise each side's worth to that of its best partition, and tell which sides are better split."""
    split = np.zeros(len(worth), np.bool_)
    for side in wholes:
        apart = worth[parts[side, 0]] + worth[parts[side, 1]]
        if apart > worth[side]:
            worth[side], split[side] = apart, True
    return split


def x_log_x(shares: Floats) -> Floats:
    """Return the terms of an entropy, in bits and with the other sign."""
    return np.asarray(shares * np.log2(np.maximum(shares, 1e-300)))
