"""Which items are of one work: as a job has found, or by a manifest's names, which people spell in several ways."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from enum import IntEnum, IntFlag
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.words import listing

HOLDS_ITS_MUSIC = "holds its music"  # words of every reason for which a job drops a file


class Kind(IntEnum):
    """How two items are the same piece."""

    SAME_BYTES, SAME_NOTES, VERSION, EXCERPT = range(4)

    @property
    def words(self) -> str:
        """The name that users see."""
        return self.name.lower().replace("_", " ")


class Junk(IntFlag):
    """What is amiss with a file."""

    DRUMS_ONLY, FEW_NOTES, NOISE, STUCK_NOTES, CUT_SHORT, DAMAGED = (1 << bit for bit in range(6))

    @property
    def words(self) -> str:
        """The names that users see."""
        return "; ".join(str(sign.name).lower().replace("_", " ") for sign in self)


class Why(IntEnum):
    """Why an item stays or goes. All but the first four speak of another item."""

    ALONE, UNCHECKED, DECIDED, IN_MANIFEST = range(4)
    BEST, OWN_MUSIC, PADDED_THERE, HELD_BY_WORSE = range(4, 8)  # it stays
    JUNK, PREFERRED, CUT, THINNER, PADDED, LOSSY, AGREEMENT, SCORE, DISORDER, EQUAL = range(8, 18)  # it goes


# What the closer look has found of a pair. Where a field has two values, they are of each item in turn.
LINK = np.dtype(
    [
        ("items", "<i4", 2),
        ("distance", "<f8"),
        ("shares", "<f4", 2),  # of its bits, which the other holds too
        ("sections", "<u2", 2),  # with a bit for each that is shared
        ("closeness", "<f4"),  # the pair's share, in times its background
        ("strength", "<f4"),  # the same, less what chance may explain; it is held against the threshold
        ("is_same", "?"),  # in all its notes
        ("is_excerpt", "?"),
        ("fit", "i1", 2),  # in the other
        ("held", "<f4", 2),  # the share of its notes or its sound that the other has at the same time
        ("weight", "<f4"),  # the pairs for which it stands, where only a sample of a large work's were looked at
    ]
)


class Fingerprints(NamedTuple):
    """What the search for candidates has worked out of each item's notes. With them, an update adds to the evidence."""

    rows: np.ndarray  # one for each item
    hashes: Ints  # of the listed phrases of each item in turn
    background: Floats
    code: Ints
    one_in: np.ndarray  # of so many phrases, one is listed


class Evidence(NamedTuple):
    """All that a job has measured for its works. They follow from it in a moment, at this threshold or a higher one."""

    threshold: float
    links: np.ndarray
    junk: Ints  # that each item's notes show
    disorder: Floats  # of each item; the lower of two copies has fewer faults
    fingerprints: Callable[[], Fingerprints] | None = None  # of a job with candidates; they may stay in its file


class WorkPairs(NamedTuple):
    """The pairs that share their music, work by work and the nearest first."""

    items: Ints  # pairs x 2
    distance: Floats
    kind: Ints
    sections: Ints  # pairs x 2, with a bit for each section of the item that is shared
    shares: Floats  # pairs x 2


class Advice(NamedTuple):
    """What to do with each item."""

    keep: Flags
    why: Ints
    other: Ints  # the item that the reason speaks of, or else the item itself
    junk: Ints


class FoundWorks(NamedTuple):
    """The items that are the same piece."""

    work: Ints  # of each item, from 1 by falling size
    advice: Advice
    pairs: WorkPairs
    threshold: float | None  # of the job that found them
    dropped_unreadable: Sequence[int] = ()  # the skipped inputs that a person has decided to drop

    def in_order(self) -> Ints:
        """Return the items work by work: its best first, and those that may go last."""
        return np.lexsort((self.advice.why != Why.BEST, ~self.advice.keep, self.work))

    def sets(self) -> list[list[int]]:
        """Return the items of each work that has several: the largest work first, and its best copy first."""
        sizes = np.bincount(self.work)
        order = self.in_order()
        order = order[np.argsort(-sizes[self.work[order]], kind="stable")]
        ends = (-np.sort(-sizes[sizes > 1])).cumsum()
        return [items.tolist() for items in np.split(order, ends)[:-1]]

    def equals(self, other: "FoundWorks") -> bool:
        """Tell whether two say the same in all things."""
        if self.threshold != other.threshold or list(self.dropped_unreadable) != list(other.dropped_unreadable):
            return False
        ours, theirs = ([each.work, *each.advice, *each.pairs] for each in (self, other))
        return all(np.array_equal(a, b) for a, b in zip(ours, theirs, strict=True))


class NamedFile(NamedTuple):
    """The file that a name in a row of decisions stood for, so that the row outlives a change of that name."""

    row: str
    sha256: str
    twins: str  # the labels of the other items with those bytes, one a line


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
    if not works:
        return np.arange(n)
    first: dict[str | int, int] = {}
    names = map(_plain, works)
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
