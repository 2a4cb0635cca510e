"""The dictionary of an item's short phrases, as sorted numbers."""

import numpy as np

from ncdtree.arrays import Ints, distinct_values


def phrases(data: bytes, length: int) -> Ints:
    """Return the distinct substrings of `length` bytes and of one less, each behind a leading 1."""
    width = np.uint32 if length <= 4 else np.int64  # narrow numbers sort faster
    symbols: Ints = np.frombuffer(data, np.uint8).astype(width)
    shorter = longer = symbols
    for offset in range(1, length):
        shorter = longer
        longer = longer[:-1] << 8 | symbols[offset:]
    return np.concatenate([_distinct(shorter, length - 1), _distinct(longer, length)])


def _distinct(found: Ints, length: int) -> Ints:
    return np.asarray(np.add(distinct_values(found), 1 << 8 * length, dtype=np.int64))


def count_in_both(a: Ints, b: Ints) -> int:
    """Return the number of phrases that two dictionaries share."""
    return len(np.intersect1d(a, b, assume_unique=True))
