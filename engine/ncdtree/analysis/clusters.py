"""Find the clusters of a tree, on several levels. Each cluster lies within one of the level above.

The main level is the partition into subtrees that best compresses a random walk along the affinities: the map equation
of Rosvall and Bergstrom (PNAS, 2008). The more steps the walk takes for each code word, its *Markov time*, the larger
the clusters are. A longer time is taken only where much less affinity then lies between clusters, as where a group has
tight subgroups, and never beyond the greatest modularity, after which clusters only merge into giants.

The other levels only help a person to walk down the tree. They split the largest cluster again and again, and a twig
that is too small to be a cluster there joins the cluster next to it.
"""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.numbering import numbered_by_size
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.errors import InputError
from ncdtree.jit import kernel
from ncdtree.result.tree import Level
from ncdtree.tree.graph import AN_ITEM, Graph, scored_on
from ncdtree.tree.score import sizes
from ncdtree.tree.topology import sides_of

_TOP, _STEP = 20, 12  # clusters on the first level; about how many times as many a level has as the one above
_LISTED = 150  # items; a larger cluster is parted again on a finer level
_TWIG = 4  # a subtree is a twig if the mean cluster is so many times as large
_TANGENTS = 12
_LEAST_LEAVING = 1e-9  # of the walk, from cluster to cluster
_MARKOV_TIMES = (1.0, 1.25, 1.5, 2.0)
_SHORTER_TIMES = (1.5, 1.25, 1.0, 0.8, 0.6, 0.4)  # for a user who asks for more clusters


class _Partition(NamedTuple):
    """Which sides of the tree are split into their two parts."""

    split: Flags
    sheds_twig: Flags  # of those, the ones whose smaller part is no cluster of its own


def levels_of(graph: Graph, joins: Ints) -> tuple[list[Level], int]:
    """Return the levels, the coarsest first, and the place of the main one."""
    tree = _HungTree(graph, joins)
    main = tree.main_partition()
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
    """Return a level of so many clusters. If those of the main level are too few, a shorter walk finds more."""
    if not 1 <= count <= graph.items:
        raise InputError(f"{graph.items} items cannot make {count} clusters")
    tree = _HungTree(graph, joins)
    split = tree.main_partition().split
    for markov_time in _SHORTER_TIMES:
        if np.count_nonzero(split) + 1 < count:
            split = tree.of_the_map_equation(markov_time)
    return tree.level(tree.with_count(count, split))


class _HungTree:
    """The tree, hung from the edge that best parts it in two. The last side is the whole of it."""

    def __init__(self, graph: Graph, joins: Ints) -> None:
        n = graph.items
        cut = -scored_on(graph, joins).cut / AN_ITEM
        leaves_below = sizes(np.ones(n), joins)
        self._graph = graph
        self._cut = np.r_[cut, cut, 0.0]
        self._size = _of_all_sides(leaves_below)
        self._visits = _of_all_sides(sizes(cut[:n], joins))
        sparsity = (cut + 1e-6) / (leaves_below * (n - leaves_below))
        edge = 1 + int(np.argmin(sparsity[1:]))
        parts, wholes = sides_of(joins)
        wholes = np.append(wholes, len(parts))
        parts = np.vstack([parts, [edge, edge + len(cut)]])
        self._parts = np.take_along_axis(parts, np.argsort(self._size[parts], kind="stable"), 1)  # the smaller first
        self._wholes = wholes[_still_split(np.ones(len(parts), bool), wholes, self._parts)[wholes]]

    def main_partition(self) -> _Partition:
        """Return the map equation's, at the Markov time that best keeps the affinity within clusters for its length."""
        splits = [self.of_the_map_equation(time) for time in _MARKOV_TIMES]
        coarsest = int(np.argmax([self._modularity(split) for split in splits]))
        leaks = [self._leak(split) * math.sqrt(time) for split, time in zip(splits, _MARKOV_TIMES, strict=True)]
        return _Partition(splits[int(np.argmin(leaks[: coarsest + 1]))], np.zeros(len(self._cut), bool))

    def of_the_map_equation(self, markov_time: float) -> Flags:
        """Return the sides to split.

        The one term that is no sum over clusters is replaced by a tangent, which leaves a dynamic programme. Bisection
        looks for the tangent that touches at its own partition's rate of leaving, since that partition is the best.
        """
        n = self._graph.items
        exits = markov_time * self._cut / n
        code = _x_log_x(exits + self._visits / n) - 2 * _x_log_x(exits)
        code[-1] = np.inf  # there are two clusters at least
        found = []
        low = _LEAST_LEAVING
        high = markov_time
        for _ in range(_TANGENTS):
            touches_at = math.sqrt(low * high)
            # On a tie, which items with no edge always make, they stay apart.
            worth = -code - math.log2(math.e * touches_at) * exits + 1e-9 / n
            split = _still_split(_split_where_better(worth, self._wholes, self._parts), self._wholes, self._parts)
            clusters = self._clusters(split)
            leaving = max(float(exits[clusters].sum()), _LEAST_LEAVING)
            found.append((leaving * math.log2(leaving) + code[clusters].sum(), split))
            low, high = (touches_at, high) if leaving > touches_at else (low, touches_at)
        return min(found, key=lambda each: each[0])[1]

    def _clusters(self, split: Flags) -> Ints:
        sides = self._parts[split].ravel()
        return np.asarray(sides[~split[sides]])

    def _leak(self, split: Flags) -> float:
        """Return the share of the affinity that lies between clusters."""
        return float(self._cut[self._clusters(split)].sum() / (self._visits[-1] or 1.0))

    def _modularity(self, split: Flags) -> float:
        """Return the share that lies within clusters, less what would by chance (Newman, 2006)."""
        shares = self._visits[self._clusters(split)] / (self._visits[-1] or 1.0)
        return 1 - self._leak(split) - float((shares**2).sum())

    def with_count(self, count: int, first: Flags) -> _Partition:
        """Split the largest cluster until there are so many. Sides that are not among the `first` come last."""
        order = self._wholes[np.lexsort((-self._size[self._wholes], ~first[self._wholes]))]
        smaller_part = self._size[self._parts[:, 0]]
        if count - 1 < np.count_nonzero(first):
            order = order[first[order]]
        else:  # all of their clusters stay, however small
            smaller_part = np.where(first, np.inf, smaller_part)
        items = self._graph.items
        twig = items / (_TWIG * count) if items > _LISTED else 1.0  # in a small tree, every cluster is a subtree
        while len(parting := np.flatnonzero(smaller_part[order] >= twig)) < count - 1:
            twig /= 2
        split = np.zeros(len(first), bool)
        split[order[: parting[count - 2] + 1 if count > 1 else 0]] = True
        return _Partition(split, split & (smaller_part < twig))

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
        order = np.lexsort((-_affinity_within(self._graph, cluster), cluster))
        typical = np.zeros(len(cluster), bool)
        typical[order[np.diff(cluster[order], prepend=0) > 0]] = True
        return Level(cluster, typical)


def _of_all_sides(below: Floats) -> Floats:
    """Given a sum below each node, add that of the rest of the tree, and last that of the whole."""
    whole = below[0] + below[-1]
    return np.concatenate([below, whole - below, [whole]])


def _x_log_x(shares: Floats) -> Floats:
    """Return the terms of an entropy, in bits and with the other sign."""
    return np.asarray(shares * np.log2(np.maximum(shares, 1e-300)))


@kernel
def _split_where_better(worth: Floats, wholes: Ints, parts: Ints) -> Flags:
    """Raise each side's worth to that of its best partition, and tell which sides are better split."""
    split = np.zeros(len(worth), np.bool_)
    for side in wholes:
        apart = worth[parts[side, 0]] + worth[parts[side, 1]]
        if apart > worth[side]:
            worth[side] = apart
            split[side] = True
    return split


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
    first = np.arange(len(split))
    cluster = np.full(len(split), -1)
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
