"""The dictionary of an item's short phrases, as sorted numbers."""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.jit import kernel


def phrases(data: bytes, length: int) -> Ints:
    """Return the distinct substrings of `length` bytes and of one less, each behind a leading 1."""
    symbols = np.frombuffer(data, np.uint8).astype(np.int64)
    shorter = longer = np.ones(len(data) + 1, np.int64)
    for offset in range(length):
        shorter, longer = longer, longer[:-1] << 8 | symbols[offset:]
    found = np.sort(np.concatenate([shorter, longer]))
    return np.asarray(found[np.diff(found, prepend=0) > 0])


def across(x: bytes, y: bytes, length: int) -> Ints:
    """Return the phrases at the seam of x + y; some may be those of x or y too."""
    seam = x[1 - length :] + y[: length - 1]
    found = {seam[start : start + size] for size in (length - 1, length) for start in range(len(seam) - size + 1)}
    return np.array([int.from_bytes(b"\x01" + phrase) for phrase in found], np.int64)


@kernel
def union_size(first: Ints, second: Ints, seam: Ints) -> int:
    """Count the distinct phrases of two dictionaries and their seam."""
    i = j = shared = 0
    while i < len(first) and j < len(second):
        a, b = first[i], second[j]
        shared += a == b
        i, j = i + (a <= b), j + (b <= a)
    count = len(first) + len(second) - shared
    for phrase in seam:
        known = False
        for dictionary in (first, second):
            place = np.searchsorted(dictionary, phrase)
            known |= place < len(dictionary) and dictionary[place] == phrase
        count += not known
    return count
