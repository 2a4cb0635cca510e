"""Which items are copies or versions of one piece, so that all of them count as one source.

Two items are of one *family* if each shares rare seeds with the other all along its material. A quotation fills only a
part of a piece, however often it is repeated, and a medley is only in part each of its songs.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.jit import WarmUp, kernel
from ncdtree.result.record import Record
from ncdtree.result.seed_index import PARTS, SeedIndex

_MOST_HOLDERS, _NO_WEIGHT_AT = 128, 4_096  # of a rare seed; a seed weighs a bit for each halving of its holders
_MOST_ENTRIES, _DRAWN_OF, _ODD = 50_000_000, 1_009, 0x9E3779B1  # that are used; and how a sample is drawn
_SHARE, _PARTS_SHARED = 0.06, 6  # of the weight in an eighth; of the eighths


class RareSeeds(NamedTuple):
    """The entries of the rare seeds, seed after seed."""

    place: Ints
    part: Ints
    holders: Ints  # of each seed

    @classmethod
    def among(cls, entries: Ints, count: int, of_all: int) -> "RareSeeds":
        """Return those of some whole lists, from an index of `count` items. Of very many entries, it is a sample."""
        seeds, places = np.divmod(entries // PARTS, count)
        distinct, holders = np.unique(seeds, return_counts=True)
        is_drawn = distinct * _ODD % _DRAWN_OF * of_all < _DRAWN_OF * _MOST_ENTRIES
        is_rare = is_drawn & (holders <= _MOST_HOLDERS)
        taken = is_rare.repeat(holders)
        parts = entries[taken] % PARTS
        return cls(places[taken].astype(np.int32), parts.astype(np.int8), holders[is_rare].astype(np.int32))


def sharing(rare: RareSeeds, count: int, first: int, stop: int) -> Ints:
    """Return the pairs of places in which the second holds enough of the first, which is of this range."""
    list_starts = np.append(0, rare.holders.cumsum())
    pairs = _sharing(rare, list_starts, np.log2(_NO_WEIGHT_AT / rare.holders), count, first, stop)
    return np.column_stack(np.divmod(pairs, count))


def mutual(pairs: Ints, count: int) -> Ints:
    """Return the pairs that are there in both orders."""
    return pairs[np.isin(pairs @ [count, 1], pairs @ [1, count])]


@kernel
def _sharing(rare: RareSeeds, list_starts: Ints, weights: Floats, count: int, first: int, stop: int) -> Ints:
    """Return a * count + b for each b that holds enough of enough eighths of a."""
    last = np.full(count, -1)  # each place's entries are chained from its last back to its first
    before = np.empty(len(rare.place), np.int32)
    seed = np.empty(len(rare.place), np.int32)
    for number in range(len(weights)):
        for entry in range(list_starts[number], list_starts[number + 1]):
            seed[entry] = number
            before[entry] = last[rare.place[entry]]
            last[rare.place[entry]] = entry
    shared = np.zeros((count, PARTS), np.float32)
    met_by = np.full(count, -1)
    met = np.empty(count, np.int64)
    pairs = [0][:0]
    for place in range(first, stop):
        others = 0
        entry = last[place]
        while entry >= 0:
            for listed in range(list_starts[seed[entry]], list_starts[seed[entry] + 1]):
                other = rare.place[listed]
                shared[other, rare.part[entry]] += weights[seed[entry]]
                if met_by[other] != place:
                    met_by[other] = place
                    met[others] = other
                    others += 1
            entry = before[entry]
        for other in met[:others]:
            parts = 0
            for part in range(PARTS):
                parts += shared[other, part] > _SHARE * shared[place, part]
            if parts >= _PARTS_SHARED and other != place:
                pairs.append(place * count + other)
        for other in met[:others]:
            for part in range(PARTS):
                shared[other, part] = 0
    return np.array(pairs)


def links_by(names: Sequence[Hashable]) -> Ints:
    """Link each item with the first that has its name."""
    firsts: dict[Hashable, int] = {}
    return np.array([(item, firsts.setdefault(name, item)) for item, name in enumerate(names)])


def index_by_works(record: Record) -> SeedIndex:
    """Return a record's index, in which the versions that the job has found are of one family too.

    A job's works may also join two pieces by one long passage. That is left to be found as a passage.
    A manifest's works may be the movements of a sonata, which are no copies of each other.
    """
    assert record.index
    links = [links_by(record.index.family.tolist())]
    if record.found_works and (sections := record.found_works.pairs.sections) is not None:
        links.append(record.found_works.pairs.items[(2 * np.bitwise_count(sections) > SECTIONS).all(axis=1)])
    return replace(record.index, family=families_of(len(record.labels), np.vstack(links)))


def families_of(count: int, links: Ints) -> Ints:
    """Return the lowest item that each is linked with, directly or through others."""
    family = np.arange(count)
    while (family[links[:, 0]] != family[links[:, 1]]).any():
        lowest = family[links].min(axis=1)
        np.minimum.at(family, links[:, 0], lowest)
        np.minimum.at(family, links[:, 1], lowest)
        family = family[family]
    return family


FAMILY_WARM_UP = WarmUp(lambda: sharing(RareSeeds.among(np.arange(0, 2 * PARTS, PARTS), 2, 2), 2, 0, 2), 2)
