"""Each item's nearest by the phrases of `versions`, whatever the job's own encoding is.

The items that hold a phrase are listed together, so only pairs that share something cost any time. A large collection
lists only a sample of all phrases, and a list is cut, so the time and the memory grow no faster than the items do.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.works.candidates import NEAREST, Shares
from ncdtree.analysis.works.junk import disorder_of, without_noise
from ncdtree.analysis.works.performances import PITCHES, are_alike, pitch_profile
from ncdtree.arrays import Flags, Floats, Ints, bands, signed, unsigned
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.distance.rare_phrases import SAMPLE, Code, learn
from ncdtree.encodings.versions import hashes_in
from ncdtree.encodings.works_rule import far_median
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.jit import WarmUp, kernel

FINGERPRINT = np.dtype(
    [("listed", "<i4"), ("to_learn", "<i4"), ("junk", "u1"), ("disorder", "<f4"), ("pitches", "u1", PITCHES)]
)
_MOST_LISTED, _MOST_HOLDERS = 32_000_000, 1_000  # phrases of all items; items in the list of one
_ITEM = (1 << 32) - 1  # the part of a key that holds it
_LEAST_BACKGROUND, _MOST_BACKGROUND = 0.005, 0.04
_UNLEARNT = 1 / 6  # a smaller sample lets more stock phrases pass, so the least background rises by this power of it
_OF_THE_USUAL = 3  # times the median background; a higher one is that of a work that fills its items' lists


def music_in(notes: bytes) -> tuple[list[Piece], int]:
    """Return an item's pieces without their tracks of noise, and what is amiss with all of them."""
    if not notes:  # as an item has that an earlier release stored, if its file can no longer be read
        return [], 0
    pieces, junk = zip(*(without_noise(piece.bare()) for piece in pieces_in(notes)), strict=True)
    return list(pieces), int(np.bitwise_and.reduce(junk))


def one_in(sample: Sequence[bytes], count: int) -> int:
    """Return of how many phrases one is listed, given the notes of a few of `count` items."""
    mean = np.mean([len(hashes_in(music_in(notes)[0])) for notes in sample])
    return max(math.ceil(mean * count / _MOST_LISTED), 1)


def fingerprints_of(notes: Sequence[bytes], one_in: int, is_in_sample: Flags) -> list[np.ndarray]:
    """Return a row of FINGERPRINT for each item, the hashes that are listed, and all hashes of the code's sample."""
    rows = []
    listed = []
    to_learn = []
    for item, is_learnt_from in zip(notes, is_in_sample.tolist(), strict=True):
        pieces, junk = music_in(item)
        listed.append(hashes_in(pieces, one_in))
        to_learn.append((listed[-1] if one_in == 1 else hashes_in(pieces)) if is_learnt_from else listed[-1][:0])
        pitches = pitch_profile(pieces[0]) if len(pieces) == 1 else 0
        rows.append((len(listed[-1]), len(to_learn[-1]), junk, sum(map(disorder_of, pieces)), pitches))
    return [np.array(rows, FINGERPRINT), np.concatenate(listed), np.concatenate(to_learn)]


class PhraseLists(NamedTuple):
    """The holders of each phrase that several items have, and the lists that each item is in."""

    holders: Ints
    holder_starts: Ints  # of each list, and their end
    bits: Ints  # of each list's phrase
    lists: Ints
    list_starts: Ints  # of each item, and their end
    sizes: Ints  # of each item, in bits

    @classmethod
    def of(cls, hashes: Ints, counts: Ints, code: Code) -> "PhraseLists":
        """List the phrases of all items, given those of each in turn and how many they are."""
        keys = hashes.astype(np.uint64)
        keys <<= np.uint64(32)
        keys |= np.arange(len(counts), dtype=np.uint32).repeat(counts)
        keys.sort()
        return cls(*_listed(keys, code.hashes.astype(np.int64), code.bits.astype(np.int64), len(counts)))

    def nearest(self, items: Ints) -> NeighbourLists:
        """Return the nearest of some items. Where fewer share anything with one, its list ends early."""
        lists = NeighbourLists(np.full((len(items), NEAREST), NONE, np.int32), np.ones((len(items), NEAREST)))
        _find_nearest(self, items, lists.item, lists.distance)
        return lists


@kernel
def _listed(keys: np.ndarray, code_hashes: Ints, code_bits: Ints, count: int) -> tuple[Ints, ...]:
    """A key is a phrase's hash, above an item. The code's hashes rise too, and end with the highest that can be."""
    holders = np.empty(len(keys), np.int32)
    holder_starts = np.zeros(len(keys) // 2 + 1, np.int32)
    bits = np.empty(len(keys) // 2, np.int8)
    list_starts = np.zeros(count + 2, np.int64)
    sizes = np.zeros(count, np.int64)
    lists = 0
    coded = 0
    first = 0
    while first < len(keys):
        phrase = np.int64(keys[first] >> unsigned(32))
        stop = first + 1
        while stop < len(keys) and np.int64(keys[stop] >> unsigned(32)) == phrase:
            stop += 1
        while code_hashes[coded] < phrase:
            coded += 1
        own_bits = code_bits[coded if code_hashes[coded] == phrase else len(code_bits) - 1]
        is_listed = own_bits > 0 and stop - first > 1
        for key in range(first, stop):
            item = signed(keys[key] & unsigned(_ITEM))
            sizes[item] += own_bits
            holders[holder_starts[lists] + key - first] = item
            list_starts[item + 2] += is_listed
        if is_listed:
            bits[lists] = own_bits
            holder_starts[lists + 1] = holder_starts[lists] + stop - first
            lists += 1
        first = stop
    for item in range(count):
        list_starts[item + 2] += list_starts[item + 1]
    of_items = np.empty(holder_starts[lists], np.int32)
    for number in range(lists):
        for place in range(holder_starts[number], holder_starts[number + 1]):
            of_items[list_starts[holders[place] + 1]] = number
            list_starts[holders[place] + 1] += 1
    return holders[: len(of_items)], holder_starts[: lists + 1], bits[:lists], of_items, list_starts[:-1], sizes


@kernel
def _find_nearest(phrases: PhraseLists, items: Ints, nearest: Ints, distances: Floats) -> None:
    """Fill in the lists of some items. On a tie the lower item comes first."""
    shared = np.zeros(len(phrases.sizes), np.int32)
    met = np.empty(len(phrases.sizes) + 1, np.int32)
    last = nearest.shape[1] - 1
    for row in range(len(nearest)):
        item = items[row]
        others = 0
        for number in phrases.lists[phrases.list_starts[item] : phrases.list_starts[item + 1]]:
            start = phrases.holder_starts[number]
            bits = phrases.bits[number]
            for place in range(start, min(phrases.holder_starts[number + 1], start + _MOST_HOLDERS)):
                other = unsigned(phrases.holders[unsigned(place)])
                met[unsigned(others)] = other
                others += shared[other] == 0
                shared[other] += bits
        for neighbour in met[:others]:
            distance = 1 - shared[neighbour] / max(phrases.sizes[item], phrases.sizes[neighbour])
            shared[neighbour] = 0
            if neighbour == item:
                continue
            rank = last + 1
            while rank and (distance, neighbour) < (distances[row, rank - 1], nearest[row, rank - 1]):
                rank -= 1
                if rank < last:
                    distances[row, rank + 1] = distances[row, rank]
                    nearest[row, rank + 1] = nearest[row, rank]
            if rank <= last:
                distances[row, rank] = distance
                nearest[row, rank] = neighbour


def backgrounds_of(shares: Shares, count: int, known: Floats) -> Floats:
    """Return those of the items whose shares these are, among `count` items of which some have `known` ones."""
    least = _LEAST_BACKGROUND * max(SAMPLE / count, 1) ** _UNLEARNT
    background = np.clip(far_median(shares.shares, count), least, _MOST_BACKGROUND)
    return np.asarray(np.minimum(background, _OF_THE_USUAL * np.median(np.append(known, background))))


def have_same_pitches(items: Ints, nearest: Ints, pitches: np.ndarray) -> Flags:
    """Tell those of some items' nearest that share nearly all their pitches."""
    return np.concatenate(
        [are_alike(pitches[items[rows], None], pitches[nearest[rows]]) for rows in bands(nearest, 1 << 11)]
    )


def _warm_up() -> None:
    hashes = [np.zeros(1, np.uint32)]
    PhraseLists.of(hashes[0], np.ones(1, int), learn(hashes)).nearest(np.arange(1))


LISTS_WARM_UP = WarmUp(_warm_up, 4)
