"""The dictionary of an item's short phrases, as sorted numbers."""

import numpy as np

from ncdtree.arrays import Ints


def phrases(data: bytes, length: int) -> Ints:
    """Return the distinct substrings of `length` bytes and of one less, each behind a leading 1."""
    symbols = np.frombuffer(data, np.uint8).astype(np.int64)
    shorter = longer = np.ones(len(data) + 1, np.int64)
    for offset in range(length):
        shorter, longer = longer, longer[:-1] << 8 | symbols[offset:]
    found = np.sort(np.concatenate([shorter, longer]))
    return np.asarray(found[np.diff(found, prepend=0) > 0])
