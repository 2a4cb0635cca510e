"""The work on one item that all its pairs share.

An item's first and last runs may merge with a partner's, so only the *core* between them has a fixed
run-length coding. A suffix of the core is *settled* if it occurs just once there: two settled rotations
then differ inside the core, and keep their order whatever follows it.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints, signed, unsigned
from ncdtree.distance.bzip2.suffixes import suffix_array
from ncdtree.jit import helper, kernel

_MOST_UNSETTLED = 4_096  # each is placed by a search of its own, in every pair


class SortedBlock(NamedTuple):
    """A run-length coded item. A *row* is a place in the order of its settled rotations."""

    ends: Ints  # the first run's byte and length, then the last run's
    core: Bytes
    start: Ints  # of each row's rotation
    row: Ints  # of the rotation at each settled position
    run_end: Ints  # the runs of the byte before each row's rotation: the row after each run
    run_byte: Bytes  # and its byte
    seam_run: int  # position 0 has a run to itself, since the byte before it depends on the partner


class Counts(NamedTuple):
    """How many of an item's rows come before a byte followed by any rotation: an FM-index."""

    column: Ints  # for each byte, where its entries begin
    entries: Ints  # for each 32 rows: the count up to them, and above it a bit for each that follows the byte


def prepare(data: bytes, limit: int) -> SortedBlock | None:
    """Index an item, or return None if it is too uniform to gain by it or alone fills a block of `limit`."""
    if not data:
        return None
    first = len(data) - len(data.lstrip(data[:1]))
    last = len(data) - len(data.rstrip(data[-1:]))
    if first + last >= len(data):
        return None
    core = block_bytes(data[first:-last])
    if len(core) >= limit:
        return None
    text = core.tobytes()
    unsettled = 1
    while unsettled <= _MOST_UNSETTLED and text.find(text[-unsettled - 1 :]) < len(text) - unsettled - 1:
        unsettled += 1 + unsettled // 4
    if unsettled > _MOST_UNSETTLED or unsettled >= len(core):
        return None
    order = suffix_array(core)
    start = order[order < len(core) - unsettled].astype(np.uint32)
    return SortedBlock(np.array([data[0], first, data[-1], last]), core, start, *_rows_and_runs(core, start))


@helper
def write_run(block: Bytes, position: int, byte: int, length: int) -> int:
    """Code a run as bzip2 does, and return the next position: up to 255 bytes become four and a count."""
    while length > 0:
        piece = min(length, 255)
        for _ in range(min(piece, 4)):
            block[position] = byte
            position += 1
        if piece >= 4:
            block[position] = piece - 4
            position += 1
        length -= piece
    return position


def block_bytes(data: bytes) -> Bytes:
    """Return bytes as they enter a bzip2 block."""
    return _shorten_runs(np.frombuffer(data, np.uint8))


@kernel
def _shorten_runs(data: Bytes) -> Bytes:
    block = np.empty(len(data) + len(data) // 4 + 1, np.uint8)
    position, start = 0, 0
    for end in range(1, len(data) + 1):
        if end == len(data) or data[end] != data[start]:
            position = write_run(block, position, signed(data[start]), end - start)
            start = end
    return block[:position].copy()


@kernel
def _rows_and_runs(core: Bytes, start: Ints) -> tuple[Ints, Ints, Bytes, int]:
    rows = len(start)
    row = np.empty(rows, np.uint32)
    run_end = np.empty(rows, np.uint32)
    run_byte = np.empty(rows, np.uint8)
    runs = 0
    seam_run = 0
    previous = -2
    for place in range(rows):
        row[start[place]] = place
        byte = signed(core[start[place] - 1]) if start[place] else -1
        runs += byte != previous
        run_end[runs - 1] = place + 1
        run_byte[runs - 1] = max(byte, 0)
        previous = byte
        if byte < 0:
            seam_run = runs - 1
    return row, run_end[:runs].copy(), run_byte[:runs].copy(), seam_run


@kernel
def count_rows(item: SortedBlock) -> Counts:
    """Build an item's counts. They are large, so a rank holds those of one item at a time."""
    rows = len(item.start)
    words = rows // 32 + 1
    occurs = np.zeros(256, np.int64)
    for position in range(rows):
        occurs[item.core[position]] += 1
    # Bytes that the item lacks share a column with their neighbours if the same count comes before them.
    column = np.empty(256, np.uint32)
    columns = 0
    for byte in range(256):
        columns += byte == 0 or occurs[byte] > 0 or occurs[byte - 1] > 0
        column[byte] = (columns - 1) * words
    entries = np.zeros(columns * words, np.uint64)
    for position in range(1, rows):
        row = item.row[position]
        entries[column[item.core[position - 1]] + row // 32] |= unsigned(1) << unsigned(32 + row % 32)
    before = 0
    for byte in range(256):
        if byte == 0 or column[byte] != column[byte - 1]:
            count = before
            for word in range(column[byte], column[byte] + words):
                ones = popcount(entries[word])
                entries[word] |= unsigned(count)
                count += ones
        before += occurs[byte]
    return Counts(column, entries)


@helper
def popcount(bits: int) -> int:
    """Count the ones. LLVM knows this idiom, and emits one instruction."""
    bits -= (bits >> unsigned(1)) & unsigned(0x5555555555555555)
    bits = (bits & unsigned(0x3333333333333333)) + ((bits >> unsigned(2)) & unsigned(0x3333333333333333))
    bits = (bits + (bits >> unsigned(4))) & unsigned(0x0F0F0F0F0F0F0F0F)
    return signed((bits * unsigned(0x0101010101010101)) >> unsigned(56))
