"""Deal sets of items to parts, so that each part has its share of all items and of each group."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.arrays import Floats, Ints

NO_PART = -1


class Dealt(NamedTuple):
    """The outcome."""

    part: Ints  # of each item; NO_PART for a new one that is tied to two parts
    crossing: Ints  # the ties between old items that are in two parts


def dealt(ties: Ints, groups: Sequence[str], shares: Floats, before: Ints, order: Ints, seed: int) -> Dealt:
    """Deal the items that have no part `before`. `order` ranks the items by their content, so names play no part."""
    count = len(groups)
    part = before.copy()
    is_new = before == NO_PART
    unit = linked_sets(count, ties[is_new[ties].all(axis=1)])
    tied_to = defaultdict[int, set[int]](set)
    for a, b in np.vstack([ties, ties[:, ::-1]]).tolist():
        if is_new[a] and not is_new[b]:
            tied_to[unit[a]].add(before[b])
    members = defaultdict[int, list[int]](list)
    for item in order[is_new[order]].tolist():
        members[unit[item]].append(item)
    for own, parts in tied_to.items():
        part[members.pop(own)] = min(parts) if len(parts) == 1 else NO_PART

    group = np.unique(groups, return_inverse=True)[1]
    surplus = np.zeros((group.max() + 1, len(shares)))  # items of each group in each part, beyond their share
    np.add.at(surplus, group[part != NO_PART], np.eye(len(shares))[part[part != NO_PART]] - shares)
    of_all = surplus.sum(axis=0)
    units = list(members.values())
    shuffled = [units[k] for k in np.random.default_rng(seed).permutation(len(units))]
    steps = np.eye(len(shares)) - shares
    for items in sorted(shuffled, key=lambda items: -len(items).bit_length()):  # the small ones then even it out
        own_groups, sizes = map(np.array, zip(*Counter(group[items].tolist()).items(), strict=True))
        pull = sizes @ surplus[own_groups] + len(items) * of_all
        weight = sizes @ sizes + len(items) ** 2
        chosen = int(((2 * pull + weight * steps) * steps).sum(axis=1).argmin())  # least squares of all surpluses
        part[items] = chosen
        surplus[own_groups] += sizes[:, None] * steps[chosen]
        of_all += len(items) * steps[chosen]
    old_ties = ties[~is_new[ties].any(axis=1)]
    return Dealt(part, np.unique(np.sort(old_ties[np.not_equal(*before[old_ties].T)]), axis=0))
