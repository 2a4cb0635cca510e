"""Join linked items into works, so that neither a medley nor one wrong link merges two pieces."""

from collections import defaultdict
from itertools import repeat

import numpy as np

from ncdtree.analysis.works.corrections import Corrections
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.rare_phrases import SECTIONS

_PART = 2 / 3  # of a piece's length, up to which a stretch of it is only a part
_APART_UP_TO = 3 * SECTIONS // 5  # the smaller of two parts that are apart has no more
_LINKED, _AS_LARGE_AS = 1 / 4, 10  # of the pairs between two works that become one; a larger work counts as so many


def in_medleys(links: Ints, sections: Ints) -> Flags:
    """Tell the links to a medley: an item that shares different parts with two others, which are not linked.

    A link that covers most of the item gives way only to a whole piece in the rest, and not to a chance likeness.
    """
    is_in_medley = np.zeros(len(links), bool)
    counts = np.bitwise_count(sections)
    parts = defaultdict(list)
    is_most = counts > _PART * SECTIONS
    is_partial = (counts > 0) & (counts < SECTIONS)
    is_partial &= np.isin(links, links[is_partial & (counts <= _APART_UP_TO)])
    linked = set((links[:, 0].astype(np.int64) << 32 | links[:, 1]).tolist())
    for link, side in np.argwhere(is_partial).tolist():
        parts[int(links[link, side])].append((link, side, int(links[link, 1 - side]), int(sections[link, side])))
    for of_one_item in parts.values():
        for link, side, item, part in of_one_item:
            is_in_medley[link] |= any(
                _are_apart(part, other_part)
                and min(item, other) << 32 | max(item, other) not in linked
                and (not is_most[link, side] or is_most[other_link, 1 - other_side])
                for other_link, other_side, other, other_part in of_one_item
            )
    return is_in_medley


def _are_apart(a: int, b: int) -> bool:
    return 3 * (a & b).bit_count() <= min(a.bit_count(), b.bit_count())


class _Works:
    """Works as they grow. Each knows what it may not be joined with."""

    def __init__(self, count: int, corrections: Corrections) -> None:
        self.of_items = list(range(count))
        self._members = dict[int, list[int]]()
        self._names = dict(corrections.work_names)
        self._apart = defaultdict[int, list[int]](list)
        for a, b in corrections.different:
            self._apart[a].append(b)
            self._apart[b].append(a)

    def members(self, item: int) -> list[int]:
        return self._members.setdefault(self.of_items[item], [item])

    def may_join(self, a: int, b: int) -> bool:
        ours, theirs = self.of_items[a], self.of_items[b]
        names = {self._names[work] for work in (ours, theirs) if work in self._names}
        return len(names) < 2 and all(self.of_items[k] != theirs for k in self._apart.get(ours, ()))

    def join(self, a: int, b: int) -> None:
        smaller, larger = sorted((self.members(a), self.members(b)), key=len)
        gone, kept = self.of_items[smaller[0]], self.of_items[larger[0]]
        if gone == kept:
            return
        for item in self._members.pop(gone):
            self.of_items[item] = kept
        larger += smaller
        self._apart[kept] += self._apart.pop(gone, [])
        if gone in self._names:
            self._names[kept] = self._names.pop(gone)


def joined(count: int, links: Ints, is_sure: Flags, corrections: Corrections, weights: Floats | None = None) -> Ints:
    """Go through the links in order. Two works become one if enough of their pairs are linked, so that none chain.

    What a person has joined, such as two movements, need not be alike. So it is left out of that count.
    """
    alike = _Works(count, Corrections())
    works = _Works(count, corrections)
    for a, b in corrections.same:
        works.join(a, b)
    partners = defaultdict(list)
    firsts, seconds = links.reshape(-1, 2).T.tolist()
    for a, b, weight in zip(firsts, seconds, repeat(1) if weights is None else weights.tolist(), strict=False):
        partners[a].append((b, weight))
        partners[b].append((a, weight))
    for a, b, is_enough in zip(firsts, seconds, is_sure.tolist(), strict=True):
        if alike.of_items[a] == alike.of_items[b] or not works.may_join(a, b):
            continue
        smaller, larger = sorted((alike.members(a), alike.members(b)), key=len)
        theirs = alike.of_items[larger[0]]
        between = sum(weight for k in smaller for other, weight in partners[k] if alike.of_items[other] == theirs)
        if is_enough or between >= _LINKED * min(len(smaller), _AS_LARGE_AS) * min(len(larger), _AS_LARGE_AS):
            alike.join(a, b)
            works.join(a, b)
    return np.array(works.of_items)
