"""The tree as rows: a row for each cluster, or for each item of a cluster that is open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.rooted import Rooted, from_centre, hung_from

WHOLE_UP_TO = 150  # items; the labels of a larger tree cannot all be read at once, so drawings open on its clusters
LARGEST_SHOWN = 40  # clusters

Point = tuple[float, float]


def outline_of(joins: Ints, cluster: Ints) -> Rooted:
    """Hang a tree so that each cluster's leaves follow one another: from its centre, unless that is inside one."""
    tree = from_centre(joins)
    n = len(cluster)
    only = [*cluster.tolist(), *[0] * (n - 2)]  # the cluster that all leaves below a node are in, or 0
    for node in reversed(tree.order):
        below = {only[child] for child in tree.children[node]}
        if len(below) == 1:
            only[node] = below.pop()
    sides = [only[child] for child in tree.children[tree.root]]
    central = sorted(sides)[1]
    if central == 0 or sides.count(central) != 2:
        return tree
    # The centre's cluster is all but one subtree, which is found by leaving its own branches aside.
    node = tree.root
    while len(rest := [child for child in tree.children[node] if only[child] != central]) == 1:
        if only[rest[0]]:  # the only other cluster
            return hung_from(joins, node, lambda child: child == rest[0])
        node = rest[0]
    return hung_from(joins, node)


class Fork(NamedTuple):
    """A node at which the ways to two leaves part. Of two forks above a leaf, the larger is nearer the root."""

    size: int  # the leaves below it
    support: float | None  # of the branch above it


class Outline:
    """The leaves in a row, and the fork between each and the one before. Any rows can be joined from those alone."""

    def __init__(self, joins: Ints, cluster: Ints, values: Floats | None) -> None:
        tree = outline_of(joins, cluster)
        order = np.array(tree.order)
        steps = np.flatnonzero(order < len(cluster))
        self.leaves = order[steps]
        self.place = np.argsort(self.leaves)
        self._size = np.array(tree.size)
        self._support = np.full(len(order), np.nan) if values is None else values[tree.edge].round(6)
        self._support[tree.root] = np.nan
        forks = np.array(tree.parent)[order[steps[:-1] + 1]]
        self._keys = np.r_[0, self._size[forks] << 32 | forks, 0]  # of the fork before each place, by its size
        self._first_side, *_, self._last_side = tree.children[tree.root]

    def forks(self, borders: Ints) -> list[Fork | None]:
        """Return the largest fork before the places from each border up to the next. The borders rise."""
        keys = np.maximum.reduceat(self._keys[borders[0] : borders[-1] + 1], borders - borders[0])[:-1]
        keys[np.diff(borders) == 0] = 0
        return [Fork(key >> 32, self._support_above(key & 0xFFFF_FFFF)) if key else None for key in keys.tolist()]

    def support_of(self, items: Ints) -> float | None:
        """Return that of the branch which parts these items from all others, if the tree has one."""
        places = self.place[items]
        first, last = int(places.min()), int(places.max())
        count = len(self.leaves)
        if not 1 < len(items) < count - 1 or last - first + 1 != len(items):
            return None
        fork = int(self._keys[first + 1 : last + 1].max()) & 0xFFFF_FFFF
        if self._size[fork] == len(items):
            return self._support_above(fork)
        rest = self._last_side if first == 0 else self._first_side
        is_all_but_one_side = (first == 0 or last == count - 1) and self._size[rest] == count - len(items)
        return self._support_above(rest) if is_all_but_one_side else None

    def _support_above(self, node: int) -> float | None:
        support = float(self._support[node])
        return None if np.isnan(support) else support

    def branches(self, rows: Sequence[tuple[int, float | None]]) -> list[tuple[list[Point], float | None]]:
        """Return the lines that join some rows, each a leaf with its support. The root is at x = 0, the rows at 1.

        A line has the support of the branch just above the fork or the row that it leads to.
        """
        forks = self.forks(self.place[[leaf for leaf, _ in rows]] + 1)
        lines = []
        waiting = list[tuple[Fork, list[_End]]]()
        for row, fork in enumerate([*forks, None]):
            end = _End(0, row, rows[row][1])
            while waiting and (fork is None or waiting[-1][0].size < fork.size):
                whole, parts = waiting.pop()
                parts.append(end)
                end = _End(1 + max(part.height for part in parts), (parts[0].row + end.row) / 2, whole.support)
                lines += [([end[:2], (end.height, part.row), part[:2]], part.support) for part in parts]
            if fork and waiting and waiting[-1][0].size == fork.size:  # the root has three sides
                waiting[-1][1].append(end)
            elif fork:
                waiting.append((fork, [end]))
        x = 1 - np.linspace(0, 1, end.height + 1) ** 0.7
        return [([(float(x[height]), row) for height, row in line], support) for line, support in lines]


class _End(NamedTuple):
    """Where a line ends."""

    height: int
    row: float
    support: float | None
