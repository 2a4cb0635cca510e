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
from ncdtree.distance.rare_phrases import OF_ALL_NOTES, PHRASE, SAMPLE, Code, distinct, learn
from ncdtree.encodings.versions import views
from ncdtree.encodings.works_rule import far_median
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.jit import WarmUp, kernel

SKETCH = np.dtype(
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


def phrases_of(pieces: Sequence[Piece]) -> bytes:
    """Return the phrases of an item."""
    return b"".join(views(piece)[0] for piece in pieces)


def one_in(sample: Sequence[bytes], count: int) -> int:
    """Return of how many phrases one is listed, given the notes of a few of `count` items."""
    mean = np.mean([len(phrases_of(music_in(notes)[0])) / PHRASE.itemsize for notes in sample])
    return max(math.ceil(mean * count / _MOST_LISTED), 1)


def sketches_of(notes: Sequence[bytes], one_in: int, is_in_sample: Flags) -> list[np.ndarray]:
    """Return a row of SKETCH for each item, the hashes that are listed, and all hashes of the code's sample."""
    rows = []
    listed = []
    to_learn = []
    for item, is_learnt_from in zip(notes, is_in_sample.tolist(), strict=True):
        pieces, junk = music_in(item)
        phrases = distinct(phrases_of(pieces))
        hashes = phrases["hash"]
        listed.append(hashes[(hashes % one_in == 0) | (phrases["pace"] == OF_ALL_NOTES)])
        to_learn.append(hashes if is_learnt_from else hashes[:0])
        pitches = pitch_profile(pieces[0]) if len(pieces) == 1 else 0
        rows.append((len(listed[-1]), len(to_learn[-1]), junk, sum(map(disorder_of, pieces)), pitches))
    return [np.array(rows, SKETCH), np.concatenate(listed), np.concatenate(to_learn)]


class PhraseLists(NamedTuple):
    """The holders of each phrase that several items have, and the lists that each item is in."""

    holders: Ints
    holder_starts: Ints  # of each list, and their end
    bits: Ints  # of each list's phrase
    lists: Ints
    list_starts: Ints  # of each item, and their end
    sizes: Ints  # of each item, in bits

    @classmethod
    def of(cls, hashes: Sequence[Ints], code: Code) -> "PhraseLists":
        """List the phrases of all items."""
        keys = np.empty(sum(map(len, hashes)), np.uint64)
        stop = 0
        for item, own in enumerate(hashes):
            stop += len(own)
            keys[stop - len(own) : stop] = own.astype(np.uint64) << 32 | item
        keys.sort()
        return cls(*_listed(keys, code.hashes.astype(np.int64), code.bits.astype(np.int64), len(hashes)))

    def nearest(self, first: int, stop: int) -> NeighbourLists:
        """Return the nearest of some items. Where fewer share anything with one, its list ends early."""
        lists = NeighbourLists(np.full((stop - first, NEAREST), NONE, np.int32), np.ones((stop - first, NEAREST)))
        _find_nearest(self, first, lists.item, lists.distance)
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
def _find_nearest(phrases: PhraseLists, first: int, nearest: Ints, distances: Floats) -> None:
    """Fill in the lists of the items from `first` on. On a tie the lower item comes first."""
    shared = np.zeros(len(phrases.sizes), np.int32)
    met = np.empty(len(phrases.sizes) + 1, np.int32)
    last = nearest.shape[1] - 1
    for row in range(len(nearest)):
        item = first + row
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


def phrase_candidates(lists: NeighbourLists, sizes: Ints, pitches: np.ndarray, threshold: float) -> np.ndarray:
    """Return the pairs that share enough phrases, or nearly all their pitches."""
    count = len(sizes)
    shares = Shares.of(lists, sizes)
    least = _LEAST_BACKGROUND * max(SAMPLE / count, 1) ** _UNLEARNT
    background = np.clip(far_median(shares.shares), least, _MOST_BACKGROUND)
    background = np.minimum(background, _OF_THE_USUAL * np.median(background))
    has_same_pitches: Flags = np.concatenate(
        [are_alike(pitches[rows, None], pitches[lists.item[rows]]) for rows in bands(lists.item, 1 << 11)]
    )
    return shares.candidates(background, threshold, has_same_pitches)


def _warm_up() -> None:
    hashes = [np.zeros(1, np.uint32)]
    PhraseLists.of(hashes, learn(hashes)).nearest(0, 1)


LISTS_WARM_UP = WarmUp(_warm_up, 4)
