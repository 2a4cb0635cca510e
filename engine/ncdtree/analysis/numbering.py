"""Clusters and works are numbered by their size. After an update they keep their numbers where they go on."""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.result.tree import Level
from ncdtree.result.update import Numbers, Update

_GOES_ON_FROM = 1 / 3  # of the old items of the smaller of the two, which an old part and a new one must share


def numbered_by_size(names: Ints) -> Ints:
    """Number the parts that these names make, from 1 by falling size, and on a tie by their first items."""
    _, firsts, part, sizes = np.unique(names, return_index=True, return_inverse=True, return_counts=True)
    return np.asarray(1 + np.argsort(np.lexsort((firsts, -sizes)))[part])


def continued(parts: Ints, before: Numbers) -> Ints:
    """Give each part the number of the old part that it shares most with. The others follow the highest, in order."""
    new = parts[before.of_items > 0]
    old = before.of_items[before.of_items > 0]
    pairs, shared = np.unique(np.column_stack([new, old]), axis=0, return_counts=True)
    goes_on = shared >= _GOES_ON_FROM * np.minimum(np.bincount(new)[pairs[:, 0]], np.bincount(old)[pairs[:, 1]])
    numbers = np.zeros(parts.max() + 1, parts.dtype)
    taken = set()
    for part, number in pairs[goes_on][np.argsort(-shared[goes_on], kind="stable")].tolist():
        if not numbers[part] and number not in taken:
            numbers[part] = number
            taken.add(number)
    others = np.setdiff1d(parts, np.flatnonzero(numbers))
    numbers[others] = before.highest + 1 + np.arange(len(others))
    return np.asarray(numbers[parts])


def continued_levels(levels: list[Level], main: int, update: Update | None) -> list[Level]:
    """Do so on each level that has an old one to go on from."""
    olds = (level_before(update, place, main) if update else None for place in range(len(levels)))
    return [
        level._replace(cluster=continued(level.cluster, old)) if old else level
        for level, old in zip(levels, olds, strict=True)
    ]


def level_before(update: Update, place: int, main: int) -> Numbers | None:
    """Levels above the main one are counted from the top, and the others from the main one."""
    if place < main:
        return update.levels[place] if place < update.main_level else None
    return next(iter(update.levels[update.main_level + place - main :]), None)


def share_kept(now: Ints, before: Numbers) -> float:
    """Return the share of the old items whose number is the same."""
    return int((now == before.of_items).sum()) / max(1, int((before.of_items > 0).sum()))
