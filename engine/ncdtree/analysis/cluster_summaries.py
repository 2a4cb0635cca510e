"""What is asked of a partition of the items. `levels.py` finds the partitions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.errors import InputError


class ClusterSummary(NamedTuple):
    """A cluster at a glance."""

    number: int
    size: int
    typical: int
    groups: list[tuple[str, int]]  # with their counts, the largest first


def summaries(cluster: Ints, typical: Flags, groups: Sequence[str]) -> list[ClusterSummary]:
    """Sum up each cluster, the largest first."""
    members = defaultdict(list)
    for number, group in zip(cluster.tolist(), groups, strict=True):
        members[number].append(group)
    found = [
        ClusterSummary(number, len(members[number]), item, Counter(filter(None, members[number])).most_common())
        for number, item in sorted(zip(cluster[typical].tolist(), np.flatnonzero(typical).tolist(), strict=True))
    ]
    return sorted(found, key=lambda about: -about.size)


def members_of(cluster: Ints, number: int) -> Flags:
    """Tell the items of the cluster that a user names."""
    within = cluster == number
    if not within.any():
        why = "an update has ended it" if 1 <= number < cluster.max() else f"they go from 1 to {cluster.max()}"
        raise InputError(f"there is no cluster {number}; {why}")
    return np.asarray(within)
