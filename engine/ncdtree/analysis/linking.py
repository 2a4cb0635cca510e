"""Part a collection into works: link the pairs that share far more than chance gives, by its encoding's rule."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.works import NEAREST, kinds_of, listed_pairs, works_from
from ncdtree.arrays import Flags, Floats, Ints, bands
from ncdtree.distance.overlap import Overlap
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.encodings.works_rule import WorksRule
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Kind, WorkPairs

_MOSTLY, _ALL = 0.5, 0.99  # the shares that link two items even if it is all loops, and at any threshold
_PART = 2 / 3  # of a piece's length, up to which a stretch of it is only a part
_LINKED, _AS_LARGE_AS = 1 / 3, 10  # of the pairs between two works that become one; a larger work counts as so many


class Candidates(NamedTuple):
    """The pairs whose share reaches the threshold, the lower item first."""

    items: Ints  # pairs x 2
    distance: Floats
    share: Floats
    background: Floats


def candidates_in(record: Record, rule: WorksRule, threshold: float) -> Candidates:
    """Return the pairs that are worth a closer look."""
    lists = record.distances.nearest(NEAREST)
    sizes = record.compressed_sizes
    shares = np.empty(lists.item.shape, np.float32)
    for rows in bands(shares):
        own = sizes[rows, None]
        others = sizes[lists.item[rows]]
        shares[rows] = (1 - lists.distance[rows]) * np.maximum(own, others) / np.sqrt(np.maximum(own * others, 1))
    background = rule.backgrounds(lists.item, shares, sizes)
    needed = np.minimum(threshold * np.sqrt(background[:, None] * background[lists.item]), _ALL)
    items, places = listed_pairs(lists, shares >= needed)
    return Candidates(items, lists.distance[places], shares[places], np.sqrt(background[items].prod(axis=1)))


def parted(record: Record, found: Candidates, overlaps: Sequence[Overlap], threshold: float) -> FoundWorks:
    """Return the works, given what each candidate shares."""
    table = np.array([(*each[:3], *each.sections) for each in overlaps], float).reshape(-1, 5)
    is_link = (table[:, 0] > 0) | (found.share >= _MOSTLY) | (table[:, 1] >= threshold * found.background)
    items = found.items[is_link]
    table = table[is_link]
    strength = (found.share / found.background)[is_link]
    is_copy = table[:, 0] > 0
    ratio = table[:, 2]
    sections = table[:, 3:].astype(np.uint16)
    is_in_medley = _in_medleys(items, sections) & ~is_copy
    own, other = record.compressed_sizes[items].T
    is_cut = ((ratio <= _PART) & (own <= other)) | ((1 / ratio <= _PART) & (other <= own))
    kind = np.minimum(kinds_of(record, items), np.where(is_copy, Kind.SAME_NOTES, Kind.VERSION))
    kind[(kind == Kind.VERSION) & (is_cut | is_in_medley)] = Kind.EXCERPT
    joining = np.lexsort((-strength, ~is_copy))
    joining = joining[~is_in_medley[joining]]
    work = _joined(len(record.labels), items[joining], is_copy[joining])
    return works_from(record, work, WorkPairs(items, found.distance[is_link], kind, sections), threshold)


def _in_medleys(links: Ints, sections: Ints) -> Flags:
    """Tell the links to a medley: an item that shares different parts with two others, which are not linked.

    A link that covers most of the item gives way only to a whole piece in the rest, and not to a chance likeness.
    """
    linked = set(map(tuple, links.tolist()))
    is_in_medley = np.zeros(len(links), bool)
    counts = np.bitwise_count(sections)
    parts = defaultdict(list)
    is_most = counts > _PART * SECTIONS
    for link, side in np.argwhere((counts > 0) & (counts < SECTIONS)).tolist():
        parts[int(links[link, side])].append((link, side, int(links[link, 1 - side]), int(sections[link, side])))
    for of_one_item in parts.values():
        for link, side, item, part in of_one_item:
            is_in_medley[link] |= any(
                _are_apart(part, other_part)
                and (min(item, other), max(item, other)) not in linked
                and (not is_most[link, side] or is_most[other_link, 1 - other_side])
                for other_link, other_side, other, other_part in of_one_item
            )
    return is_in_medley


def _are_apart(a: int, b: int) -> bool:
    return 3 * (a & b).bit_count() <= min(a.bit_count(), b.bit_count())


def _joined(n: int, links: Ints, is_copy: Flags) -> Ints:
    """Go through the links in order. Two works become one if enough of their pairs are linked, so that none chain."""
    work = list(range(n))
    members = dict[int, list[int]]()
    partners = defaultdict(list)
    for a, b in links.tolist():
        partners[a].append(b)
        partners[b].append(a)
    for (a, b), is_sure in zip(links.tolist(), is_copy.tolist(), strict=True):
        if work[a] == work[b]:
            continue
        smaller, larger = sorted((members.setdefault(work[item], [item]) for item in (a, b)), key=len)
        between = sum(work[other] == work[larger[0]] for item in smaller for other in partners[item])
        if is_sure or between >= _LINKED * min(len(smaller), _AS_LARGE_AS) * min(len(larger), _AS_LARGE_AS):
            del members[work[smaller[0]]]
            for item in smaller:
                work[item] = work[larger[0]]
            larger += smaller
    return np.array(work)
