"""Which items are of one work: as a job has found, or by a manifest's names, which people spell in several ways."""

import re
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.words import listing


class Kind(IntEnum):
    """How two items are the same piece."""

    SAME_BYTES, SAME_NOTES, VERSION, EXCERPT = range(4)

    @property
    def words(self) -> str:
        """The name that users see."""
        return self.name.lower().replace("_", " ")


class WorkPairs(NamedTuple):
    """The pairs that share their music, work by work and the nearest first."""

    items: Ints  # pairs x 2
    distance: Floats
    kind: Ints
    sections: Ints | None  # pairs x 2, with a bit for each section of the item that is shared; only `versions` tells


class FoundWorks(NamedTuple):
    """The items that are the same piece."""

    work: Ints  # of each item, from 1 by falling size
    keep: Flags  # one item of each work
    pairs: WorkPairs
    threshold: float | None  # of the job that found them

    def sets(self) -> list[list[int]]:
        """Return the items of each work that has several: the largest work first, and its copy to keep first."""
        sizes = np.bincount(self.work)
        order = np.lexsort((~self.keep, self.work, -sizes[self.work]))
        ends = (-np.sort(-sizes[sizes > 1])).cumsum()
        return [items.tolist() for items in np.split(order, ends)[:-1]]


def with_found(works: Sequence[str] | None, found: Ints) -> list[str]:
    """Return names under which items are of one work if their names say so, or their numbers in `found`."""
    n = len(found)
    before = None
    first = np.arange(n)
    partitions = (work_numbers(works, n), np.unique(found, return_inverse=True)[1])
    while not np.array_equal(first, before):  # type: ignore[arg-type]
        before = first
        for numbers in partitions:
            least = np.full(n, n)
            np.minimum.at(least, numbers, first)
            first = least[numbers]
    names = {k: f"found work {found[k]}" for k in np.flatnonzero(np.bincount(first) > 1).tolist()}
    names |= {k: name for k, name in zip(first.tolist(), works or (), strict=False) if name}
    return [names.get(k, "") for k in first.tolist()]


def work_numbers(works: Sequence[str] | None, n: int) -> Ints:
    """Return a number for each item, which those of one work share."""
    first: dict[str | int, int] = {}
    names = map(_plain, works or [""] * n)
    return np.array([first.setdefault(name or item, item) for item, name in enumerate(names)])


def spelling_warnings(works: Sequence[str] | None) -> list[str]:
    """Return the warning of names that differ but are taken for one work, if there are any."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(filter(None, works or ())):
        spellings[_plain(name)].append(f'"{name}"')
    alike = [" = ".join(names) for names in spellings.values() if len(names) > 1]
    if not alike:
        return []
    return [f"these names differ only in letter case or blanks, so they count as one work: {listing(alike)}"]


def _plain(name: str) -> str:
    """Leave out letter case and blanks, except for a blank between digits: op. 1 12 is not op. 11 2."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(name.split())).casefold()
