"""Grade a tree, and its clusters, against groups known beforehand."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.tree.topology import leaf_count, neighbours_of, to_edges


def nearest_leaves(joins: Ints) -> list[list[int]]:
    """Return, for each leaf, the other leaves that are fewest edges away."""
    n = leaf_count(joins)
    neighbours = neighbours_of(to_edges(joins)).tolist()
    nearest = []
    for leaf in range(n):
        steps = [(leaf, neighbours[leaf][0])]  # outward from the leaf, as (from, to)
        while not (leaves := [node for _, node in steps if node < n]):
            steps = [(node, ahead) for behind, node in steps for ahead in neighbours[node] if ahead != behind]
        nearest.append(sorted(leaves))
    return nearest


def has_groups(groups: Sequence[str]) -> bool:
    """Tell whether the groups can grade a tree: there are several, and one has several items."""
    named = [group for group in groups if group]
    return 1 < len(set(named)) < len(named)


def agreement(nearest: list[list[int]], groups: Sequence[str]) -> float:
    """Return the share of a leaf's nearest leaves that are in its group, averaged over leaves that have one."""
    shares = [
        sum(groups[other] == group for other in others) / len(others)
        for group, others in zip(groups, nearest, strict=True)
        if group
    ]
    return float(np.mean(shares))


def strays(nearest: list[list[int]], groups: Sequence[str]) -> dict[int, list[str]]:
    """Return the leaves with no nearest leaf in their own group, each with the groups that it sits among."""
    among = {leaf: {groups[other] for other in others} - {""} for leaf, others in enumerate(nearest)}
    return {leaf: sorted(near) for leaf, near in among.items() if groups[leaf] and near and groups[leaf] not in near}


def adjusted_rand(cluster: Ints, groups: Sequence[str]) -> float:
    """Return Hubert and Arabie's index over the items with a group: 1 if the clusters are the groups, 0 by chance."""
    named = [(number, group) for number, group in zip(cluster.tolist(), groups, strict=True) if group]
    both, first, second = (
        sum(math.comb(count, 2) for count in Counter(keys).values()) for keys in (named, *zip(*named, strict=True))
    )
    chance = first * second / math.comb(len(named), 2)
    most = (first + second) / 2
    return (both - chance) / (most - chance)
