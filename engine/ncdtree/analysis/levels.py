"""The clusters of a sparse result, on several levels. Each cluster lies within one of the level above.

The main level is the partition into subtrees that best compresses a random walk along the affinities: the map equation
of Rosvall and Bergstrom (PNAS, 2008). The other levels only help a person to walk down the tree. They split the largest
cluster again and again, and a twig that is too small to be a cluster there joins the cluster next to it.
"""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.clusters import split_where_better, x_log_x
from ncdtree.analysis.numbering import numbered_by_size
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.errors import InputError
from ncdtree.jit import kernel
from ncdtree.result.tree import Level
from ncdtree.tree.graph import AN_ITEM, Graph, scored_on
from ncdtree.tree.score import sizes
from ncdtree.tree.sides import sides_of

_TOP, _STEP = 20, 12  # clusters on the first level; about how many times as many a level has as the one above
_LISTED = 150  # items; a larger cluster is parted again on a finer level
_TWIG = 4  # a subtree is a twig if the mean cluster is so many times as large
_TANGENTS = 8


class _Partition(NamedTuple):
    """Which sides of the tree are split into their two parts."""

    split: Flags
    sheds_twig: Flags  # of those, the ones whose smaller part is no cluster of its own


def levels_of(graph: Graph, joins: Ints) -> tuple[list[Level], int]:
    """Return the levels, the coarsest first, and the place of the main one."""
    tree = _HungTree(graph, joins)
    main = tree.of_the_map_equation()
    count = int(main.split.sum()) + 1
    steps = max(1, round(math.log(count / _TOP, _STEP))) if count > 2 * _TOP else 0
    counts = (round(_TOP * (count / _TOP) ** (step / steps)) for step in range(steps))
    levels = [*(tree.level(tree.with_count(each, main.split)) for each in counts), tree.level(main)]
    size = float(np.bincount(levels[-1].cluster).max())
    while size > _LISTED:
        size = max(size / _STEP, _LISTED / 3)
        levels.append(tree.level(tree.no_larger_than(size, main.split)))
    return levels, steps


def level_with(graph: Graph, joins: Ints, count: int) -> Level:
    """Return a level of so many clusters. It splits those of the main level only if they are too few."""
    if not 1 <= count <= graph.items:
        raise InputError(f"{graph.items} items cannot make {count} clusters")
    tree = _HungTree(graph, joins)
    return tree.level(tree.with_count(count, tree.of_the_map_equation().split))


class _HungTree:
    """The tree, hung from the edge that best parts it in two. The last side is the whole of it."""

    def __init__(self, graph: Graph, joins: Ints) -> None:
        n, cut, (parts, wholes) = graph.items, -scored_on(graph, joins).cut / AN_ITEM, sides_of(joins)
        below = sizes(np.ones(n), joins), sizes(cut[:n], joins)
        self._size, self._visits = (np.r_[each, each[0] + each[-1] - each, each[0] + each[-1]] for each in below)
        self._graph, self._cut = graph, np.r_[cut, cut, 0.0]
        edge = 1 + int(np.argmin(((cut + 1e-6) / (below[0] * (n - below[0])))[1:]))
        parts, wholes = np.vstack([parts, [edge, edge + len(cut)]]), np.append(wholes, len(parts))
        self._parts = np.take_along_axis(parts, np.argsort(self._size[parts], kind="stable"), 1)  # the smaller first
        self._wholes = wholes[_still_split(np.ones(len(parts), bool), wholes, self._parts)[wholes]]

    def of_the_map_equation(self) -> _Partition:
        """Its one term that is no sum over clusters is replaced by its tangent, which is moved a few times."""
        n, found, leaving = self._graph.items, [], 1.0
        exits = self._cut / n
        code = x_log_x(exits + self._visits / n) - 2 * x_log_x(exits)
        code[-1] = np.inf  # there are two clusters at least
        for _ in range(_TANGENTS):
            # On a tie, which items with no edge always make, they stay apart.
            worth = -code - math.log2(math.e * leaving) * exits + 1e-9 / n
            split = _still_split(split_where_better(worth, self._wholes, self._parts), self._wholes, self._parts)
            clusters = (sides := self._parts[split].ravel())[~split[sides]]
            leaving = max(float(exits[clusters].sum()), 1e-9)
            found.append((leaving * math.log2(leaving) + code[clusters].sum(), split))
        return _Partition(min(found, key=lambda each: each[0])[1], np.zeros(len(code), bool))

    def with_count(self, count: int, first: Flags) -> _Partition:
        """Split the largest cluster until there are so many. Sides that are not among the `first` come last."""
        order = self._wholes[np.lexsort((-self._size[self._wholes], ~first[self._wholes]))]
        reach = np.count_nonzero(first) if count - 1 <= np.count_nonzero(first) else len(order)
        twig = self._graph.items / (_TWIG * count)
        while len(parting := np.flatnonzero(self._size[self._parts[order[:reach], 0]] >= twig)) < count - 1:
            twig /= 2
        split = np.zeros(len(first), bool)
        split[order[: parting[count - 2] + 1 if count > 1 else 0]] = True
        return _Partition(split, split & (self._size[self._parts[:, 0]] < twig))

    def no_larger_than(self, size: float, first: Flags) -> _Partition:
        """Split the clusters of a partition until none has more items than this, twigs aside."""
        split = first.copy()
        split[self._wholes] |= self._size[self._wholes] > size
        return _Partition(split, split & ~first & (self._size[self._parts[:, 0]] < size / (2 * _TWIG)))

    def level(self, partition: _Partition) -> Level:
        """Number clusters from 1 by falling size. The most typical item of each has most affinity with the rest."""
        sides = _cluster_sides(partition, self._wholes, self._parts)
        names = np.append(sides[-2], sides[1 : self._graph.items])  # leaf 0 is what lies above the last node
        cluster = numbered_by_size(names)
        order, typical = np.lexsort((-_affinity_within(self._graph, cluster), cluster)), np.zeros(len(cluster), bool)
        typical[order[np.diff(cluster[order], prepend=0) > 0]] = True
        return Level(cluster, typical)


@kernel
def _still_split(split: Flags, wholes: Ints, parts: Ints) -> Flags:
    """Keep the splits that the whole tree reaches through splits."""
    kept = np.zeros(len(split), np.bool_)
    kept[-1] = split[-1]
    for side in wholes[::-1]:
        for part in parts[side]:
            kept[part] |= kept[side] and split[part]
    return kept


@kernel
def _cluster_sides(partition: _Partition, wholes: Ints, parts: Ints) -> Ints:
    """Return the cluster that each side lies in, named by a side. A twig joins the first cluster of its sibling."""
    split, sheds_twig = partition
    first, cluster = np.arange(len(split)), np.full(len(split), -1)
    for side in wholes:
        if split[side]:
            first[side] = first[parts[side, 1] if sheds_twig[side] else parts[side, 0]]
    cluster[-1] = -1 if split[-1] else 0
    for side in wholes[::-1]:
        for place, part in enumerate(parts[side]):
            if cluster[side] >= 0:
                cluster[part] = cluster[side]
            elif place == 0 and sheds_twig[side]:
                cluster[part] = first[side]
            elif not split[part]:
                cluster[part] = part
    return cluster


@kernel
def _affinity_within(graph: Graph, cluster: Ints) -> Floats:
    within = np.zeros(len(cluster))
    for item in range(len(cluster)):
        for edge in range(graph.first[item], graph.first[item + 1]):
            within[item] += graph.weight[edge] * (cluster[graph.other[edge]] == cluster[item])
    return within
