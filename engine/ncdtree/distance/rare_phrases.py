"""Items as sets of phrases that each have a code length, and the bits that two such items share.

A phrase that many pieces hold is cheap to write and tells nothing of any one of them. So the code lengths are learnt
from a sample of the collection, and then written into every item. A pair's distance needs nothing but the pair.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints, signed, unsigned
from ncdtree.distance.phrases.simd import prefetch
from ncdtree.jit import kernel

# An item is a row of these, by rising hash. Only `overlap.py` heeds the last two.
PHRASE = np.dtype([("hash", "<u4"), ("bits", "u1"), ("pace", "u1"), ("sections", "<u2")])
SECTIONS = 16  # equal stretches of a piece; `sections` has a bit for each in which the phrase begins
PACE_STEPS = 12  # `pace` is the logarithm of how often the phrase fits into the piece, in these steps a doubling
OF_ALL_NOTES = 0  # the `pace` of the one entry that is no phrase, but a hash of all the piece's notes
MOST_BITS = 6  # of a phrase that one piece holds; each doubling of its holders takes one off

SAMPLE = 2_000  # items
_A_COPY = 0.5  # of the phrases of the larger, which two items of the sample share
_TRIED_ONE_IN = 8  # of all hashes, to tell that
_GUESSES = 6
_HASH = (1 << 32) - 1
_AHEAD = 16  # steps by which a fetch from memory runs ahead of its use


class Code(NamedTuple):
    """The code lengths of the phrases that two or more pieces of the sample hold."""

    hashes: Ints  # rising, and closed by the highest hash that there can be
    bits: Ints

    def applied(self, item: bytes) -> bytes:
        """Return an item with its code lengths, and with each phrase once even if it is several files joined."""
        found = distinct(item)
        bits = np.empty(len(found), np.uint8)
        _look_up(found["hash"].copy(), self.hashes, self.bits, np.zeros(len(found), np.int64), bits)
        found["bits"] = bits
        return found.tobytes()


@kernel
def _look_up(wanted: Ints, hashes: Ints, their_bits: Ints, places: Ints, bits: Ints) -> None:
    """Hashes are spread evenly, so the gap to a wanted one tells about how far on it is.

    Each guess is made for all hashes before the next, so that no fetch from memory waits for another.
    """
    for _ in range(_GUESSES):
        for number in range(len(wanted)):
            gap = signed(wanted[number]) - signed(hashes[unsigned(places[number])])
            places[number] = min(max(places[number] + (gap * len(hashes) >> 32), 0), len(hashes) - 1)
    for number in range(len(wanted)):
        place = places[number]
        while place and hashes[place - 1] >= wanted[number]:
            place -= 1
        while hashes[place] < wanted[number]:
            place += 1
        bits[number] = their_bits[place] if hashes[place] == wanted[number] else MOST_BITS


def learn(sample: Sequence[Ints]) -> Code:
    """Count the holders of each hash. Close copies count once, or a much-copied piece would seem to be all stock."""
    own = sorted((hashes.astype(np.uint32) for hashes in sample), key=np.ndarray.tobytes)
    tried = [hashes[hashes % _TRIED_ONE_IN == 0].astype(np.int64) | 1 << 32 for hashes in own]
    sizes = np.array([len(each) for each in tried])
    counted = list[int]()
    shared = _shared(tried, tried)
    for item in range(len(own)):
        if not (shared[item, counted] > _A_COPY * np.maximum(sizes[item], sizes[counted])).any():
            counted.append(item)
    hashes, holders = np.unique(np.concatenate([own[item] for item in counted]), return_counts=True)
    bits = np.maximum(MOST_BITS - np.round(np.log2(holders[holders > 1])), 0)
    return Code(np.append(hashes[holders > 1], np.uint32(_HASH)), np.append(bits, MOST_BITS).astype(np.uint8))


def total_bits(item: bytes) -> int:
    """Return the code length of an item, or of several joined. Each phrase is written once."""
    return int(distinct(item)["bits"].sum())


def shared_bits(rows: Sequence[bytes], columns: Sequence[bytes]) -> Ints:
    """Return rows x columns: the code length of the phrases that both have."""
    ours, theirs = ([np.frombuffer(item, np.int64) for item in side] for side in (rows, columns))
    return _shared(ours, theirs)


def distinct(item: bytes) -> np.ndarray:
    """Return each phrase once, of an item or of several that are joined."""
    found = np.frombuffer(item, PHRASE)
    hashes = found["hash"]
    if (hashes[1:] > hashes[:-1]).all():
        return found.view(np.int64).copy().view(PHRASE)  # numpy copies rows of fields far more slowly
    return found[np.unique(hashes, return_index=True)[1]]


def _shared(rows: Sequence[Ints], columns: Sequence[Ints]) -> Ints:
    """Each phrase is one number here, with its hash in the lowest 32 bits and its code length in the next 8."""
    if len(rows) > len(columns):  # indexing a phrase takes less time than looking it up
        return _shared(columns, rows).T
    keys = np.concatenate([(_not_free(own) & _HASH) << 30 | column for column, own in enumerate(columns)])
    keys.sort()
    shift = 32 - len(keys).bit_length()
    first = _directory(keys, shift)
    shared = np.zeros((len(rows), len(columns)), np.int32)
    for own, row in zip(rows, shared, strict=True):
        _add_holders(_not_free(own), keys, first, shift, row)
    return shared


def _not_free(phrases: Ints) -> Ints:
    return phrases[phrases & 0xFF << 32 > 0]


@kernel
def _directory(keys: Ints, shift: int) -> Ints:
    """Return where the keys begin whose hashes have each value of their highest bits."""
    first = np.zeros((1 << 32 - shift) + 1, np.uint32)
    for key in keys:
        first[(key >> 30 + shift) + 1] += 1
    for place in range(1, len(first)):
        first[place] += first[place - 1]
    return first


@kernel
def _add_holders(phrases: Ints, keys: Ints, first: Ints, shift: int, shared: Ints) -> None:
    """Add each phrase's bits to the columns that hold it. A key is a phrase's hash, above the number of a column."""
    last = len(phrases) - 1
    for number in range(len(phrases)):
        prefetch(first, (phrases[unsigned(min(number + 2 * _AHEAD, last))] & _HASH) >> shift)
        prefetch(keys, first[unsigned((phrases[unsigned(min(number + _AHEAD, last))] & _HASH) >> shift)])
        wanted = phrases[number] & _HASH
        bits = phrases[number] >> 32 & 0xFF
        for place in range(first[unsigned(wanted >> shift)], first[unsigned((wanted >> shift) + 1)]):
            key = keys[unsigned(place)]
            shared[unsigned(key & (1 << 30) - 1)] += bits * (key >> 30 == wanted)
