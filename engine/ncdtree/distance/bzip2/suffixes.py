"""Suffix sorting in linear time, by induced sorting (Nong, Zhang and Chan, 2009).

The ready-made sorters on PyPI start a thread on every core, which ranks that share a node cannot have.
A suffix *rises* if it is less than the next; a *valley* is a rising suffix after one that is not.
"""

import numpy as np

from ncdtree.arrays import Bytes, Flags, Ints, signed
from ncdtree.jit import helper, kernel


def suffix_array(text: Bytes) -> Ints:
    """Return the starts of the text's suffixes, in rising order."""
    closed = np.zeros(len(text) + 1, np.int32)
    closed[:-1] = text
    closed[:-1] += 1
    return _sort(closed, 257)[1:]


def _sort(text: Ints, symbols: int) -> Ints:
    """Sort the suffixes of a text that ends in its only 0. Each level at most halves the text."""
    rises, valleys = _classify(text)
    names, distinct = _name_valleys(text, rises, valleys, _induce(text, rises, valleys, symbols))
    order = np.argsort(names) if distinct == len(names) else _sort(names, distinct)
    return _induce(text, rises, valleys[order], symbols)


@kernel
def _classify(text: Ints) -> tuple[Flags, Ints]:
    n = len(text)
    rises = np.ones(n, np.bool_)
    valleys = np.empty(n // 2 + 2, np.int32)
    for i in range(n - 2, -1, -1):
        rises[i] = (text[i] < text[i + 1]) | ((text[i] == text[i + 1]) & rises[i + 1])
    count = 0
    for i in range(1, n):
        valleys[count] = i
        count += rises[i] & (not rises[i - 1])
    return rises, valleys[:count]


@helper
def _bucket_edges(counts: Ints, edges: Ints, ends: int) -> None:
    """Set where each symbol's suffixes begin or, with `ends` 1, end."""
    total = 0
    for symbol in range(len(counts)):
        edges[symbol] = total + counts[symbol] * ends
        total += counts[symbol]


@kernel
def _induce(text: Ints, rises: Flags, valleys: Ints, symbols: int) -> Ints:
    """Order all suffixes from the order of the valleys: the falling ones upward, then the rising ones down."""
    n = len(text)
    counts, edges = np.zeros(symbols, np.int32), np.empty(symbols, np.uint32)
    for symbol in text:
        counts[symbol] += 1
    order = np.zeros(n, np.int32)
    _bucket_edges(counts, edges, signed(1))
    for place in range(len(valleys) - 1, -1, -1):
        edges[text[valleys[place]]] -= 1
        order[edges[text[valleys[place]]]] = valleys[place]
    _bucket_edges(counts, edges, signed(0))
    for place in range(n):
        before = order[place] - 1
        if before >= 0 and not rises[before]:
            symbol = np.uint32(text[before])
            order[edges[symbol]] = before
            edges[symbol] += 1
    _bucket_edges(counts, edges, signed(1))
    for place in range(n - 1, -1, -1):
        before = order[place] - 1
        if before >= 0 and rises[before]:
            symbol = np.uint32(text[before])
            edges[symbol] -= 1
            order[edges[symbol]] = before
    return order


@kernel
def _name_valleys(text: Ints, rises: Flags, valleys: Ints, order: Ints) -> tuple[Ints, int]:
    """Number the stretches from each valley to the next in rising order, equal ones alike."""
    number = np.empty(len(text) // 2 + 1, np.int32)  # of the valley at twice each index: none are adjacent
    for place in range(len(valleys)):
        number[valleys[place] // 2] = place
    names = np.zeros(len(valleys), np.int32)
    name = 0
    previous = 0
    previous_length = -1
    for start in order[1:]:
        if start > 0 and rises[start] and not rises[start - 1]:
            place = number[start // 2]
            length = valleys[place + 1] - start + 1
            same = 0
            while length == previous_length and same < length and text[start + same] == text[previous + same]:
                same += 1
            name += same < length
            names[place] = name
            previous = start
            previous_length = length
    return names, name + 1
