"""Count the bits that bzip2 spends on a sorted block.

The format leaves the choice of Huffman tables to the encoder. The length is libbz2's only if every choice and
every tie falls as in Julian Seward's encoder (1.0.3 and later), whose method this follows.
"""

import numpy as np

from ncdtree.arrays import Ints, unsigned
from ncdtree.jit import helper, kernel, tight_helper

_GROUP = 50  # symbols coded with one table
_REFINEMENTS = 4
_LONGEST_CODE = 17
_LANE = 10  # bits for one table's cost of a group, at most 50 x 17: six tables add up in one word
# Stream header; block mark, checksum, a flag, the origin; the map's index; counts of tables and groups; trailer.
_FIXED_BITS = 32 + (48 + 32 + 1 + 24) + 16 + (3 + 15) + (48 + 32)


@kernel
def stream_length(runs: Ints) -> int:
    """Return the bytes of a one-block stream, given the runs of its last column."""
    used = np.zeros(256, np.bool_)
    for run in runs:
        used[run & 255] = True
    symbols, alphabet = _move_to_front(runs, used)
    bits = _FIXED_BITS + _coded_bits(symbols, alphabet)
    for sixteen in range(0, 256, 16):
        any_used = False
        for byte in range(sixteen, sixteen + 16):
            any_used |= used[byte]
        bits += 16 * any_used
    return (bits + 7) // 8


@helper
def _move_to_front(runs: Ints, used: np.ndarray) -> tuple[Ints, int]:
    """Return the symbols to be coded, and the size of their alphabet.

    A byte found at depth d > 0 is symbol d+1. A run of depth 0 is its length in bijective base 2, in symbols
    0 and 1. The last symbol ends the block. Each byte's depth is kept, not the list: one vector step moves all.
    """
    one = unsigned(1)
    place = np.zeros(256, np.uint8)
    depth = np.full(256, 255, np.uint8)
    distinct = 0
    for byte in range(256):
        if used[byte]:
            place[byte] = depth[distinct] = distinct
            distinct += 1
    width = (distinct + 63) // 64 * 64
    total = 0
    for run in runs:
        total += run >> 8
    symbols = np.empty(total + 1, np.uint16)
    count = unsigned(0)
    zeros = unsigned(0)
    for run in runs:
        own = place[run & 255]
        found = depth[own]
        if found:
            while zeros:
                zeros -= one
                symbols[count] = zeros & one
                count += one
                zeros = zeros >> one
            symbols[count] = found + 1
            count += one
            for other in range(width):
                old = depth[other]
                depth[other] = np.uint8(0) if old == found else np.uint8(old + np.uint8(old < found))
        zeros += unsigned(run >> 8) - unsigned(found > 0)
    while zeros:
        zeros -= one
        symbols[count] = zeros & one
        count += one
        zeros = zeros >> one
    symbols[count] = distinct + 1
    return symbols[: count + one], distinct + 2


@helper
def _first_tables(symbols: Ints, alphabet: int, tables: int) -> Ints:
    """Part the alphabet into ranges of about equal frequency, each free in one table and dear in the others."""
    frequency = np.zeros(alphabet, np.int64)
    for symbol in symbols:
        frequency[symbol] += 1
    lengths = np.full((tables, alphabet), 15, np.int64)
    left = len(symbols)
    first = 0
    for table in range(tables - 1, -1, -1):
        stop = first
        taken = 0
        while taken < left // (table + 1) and stop < alphabet:
            taken += frequency[stop]
            stop += 1
        if stop - first > 1 and table > 0 and (tables - 1 - table) % 2 == 1:
            stop -= 1
            taken -= frequency[stop]
        for symbol in range(first, stop):
            lengths[table, symbol] = 0
        left = left - taken
        first = stop
    return lengths


@helper
def _choose_tables(symbols: Ints, lengths: Ints, choice: Ints, frequency: Ints) -> None:
    """Give each group its cheapest table, the first on a tie, and keep each table's counts in step."""
    tables, alphabet = lengths.shape
    packed = np.zeros(alphabet, np.int64)
    for table in range(tables):
        for symbol in range(alphabet):
            packed[symbol] |= lengths[table, symbol] << (_LANE * table)
    for group in range(len(choice)):
        first = unsigned(group * _GROUP)
        stop = unsigned(min(len(symbols), (group + 1) * _GROUP))
        costs = 0
        for place in range(first, stop):
            costs += packed[symbols[place]]
        best = 1 << 20
        for table in range(tables):
            best = min(best, (costs >> (_LANE * table) & (1 << _LANE) - 1) << 3 | table)
        old = choice[group]
        new = np.uint8(best & 7)
        if old != new:
            choice[group] = new
            for place in range(first, stop):
                frequency[new, symbols[place]] += 1
            for place in range(first, stop if old < tables else first):
                frequency[old, symbols[place]] -= 1


@helper
def _coded_bits(symbols: Ints, alphabet: int) -> int:
    """Return the bits of the tables, of each group's choice of table, and of the symbols."""
    count = len(symbols)
    tables = 2 + (count >= 200) + (count >= 600) + (count >= 1200) + (count >= 2400)
    lengths = _first_tables(symbols, alphabet, tables)
    frequency = np.zeros((tables, alphabet), np.int64)
    choice = np.full((count + _GROUP - 1) // _GROUP, 255, np.uint8)
    scratch = np.empty((3, 2 * alphabet + 2), np.int64)
    for _ in range(_REFINEMENTS):
        _choose_tables(symbols, lengths, choice, frequency)
        for table in range(tables):
            _code_lengths(frequency[table], lengths[table], scratch)

    bits = 0
    for table in range(tables):  # a table is its first length in 5 bits, then 2 bits a step and 1 to stop
        bits += 5
        for symbol in range(alphabet):
            step = abs(lengths[table, symbol] - lengths[table, max(symbol - 1, 0)])
            bits += 2 * step + 1 + lengths[table, symbol] * frequency[table, symbol]
    depth = np.arange(tables)
    for chosen in choice:  # move-to-front, in unary
        found = depth[chosen]
        for table in range(tables):
            depth[table] += depth[table] < found
        depth[chosen] = 0
        bits += found + 1
    return bits


@tight_helper
def _code_lengths(frequency: Ints, lengths: Ints, scratch: Ints) -> None:
    """Build a Huffman code, halving the counts until no code is too long. Unused symbols count once.

    A heap entry is (count, height, node) in one number. Entries are compared without their nodes, so the
    heap's own moves settle ties.
    """
    n = len(lengths)
    counts = scratch[0]
    heap = scratch[1]
    parent = scratch[2]
    for symbol in range(n):
        counts[symbol] = max(frequency[symbol], 1)
    while True:
        for symbol in range(n):
            _push(heap, symbol + 1, counts[symbol] << 18 | symbol)
        for size in range(n, 1, -1):
            first = _pop(heap, size)
            second = _pop(heap, size - 1)
            node = 2 * n - size
            parent[first & 1023] = parent[second & 1023] = node
            height = 1 + max(first >> 10 & 255, second >> 10 & 255)
            _push(heap, size - 1, ((first >> 18) + (second >> 18)) << 18 | height << 10 | node)
        tallest = heap[1] >> 10 & 255
        if tallest <= _LONGEST_CODE:
            break
        for symbol in range(n):
            counts[symbol] = 1 + counts[symbol] // 2
    parent[2 * n - 2] = 0  # from the root down, each node's parent gives way to its depth
    for node in range(2 * n - 3, -1, -1):
        parent[node] = parent[parent[node]] + 1
    for symbol in range(n):
        lengths[symbol] = parent[symbol]


@tight_helper
def _push(heap: Ints, size: int, entry: int) -> None:
    """Add an entry, which makes the heap `size` long. Its places count from 1."""
    place = unsigned(size)
    while place > 1 and entry | 1023 < heap[place >> unsigned(1)]:
        heap[place] = heap[place >> unsigned(1)]
        place >>= unsigned(1)
    heap[place] = entry


@tight_helper
def _pop(heap: Ints, size: int) -> int:
    """Take the least entry of a heap that is `size` long."""
    least = heap[1]
    entry = heap[size]
    heap[size] = 1 << 62  # so that a lone child needs no test of its own
    place, child = unsigned(1), unsigned(2)
    while child < unsigned(size):
        child += unsigned(heap[child + unsigned(1)] | 1023 < heap[child])
        if entry | 1023 < heap[child]:
            break
        heap[place] = heap[child]
        place = child
        child = child << unsigned(1)
    heap[place] = entry
    return int(least)
