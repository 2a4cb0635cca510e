"""Sort the rotations of a pair by merging the two items' own orders.

The longer item is the *host*, and the other the *guest*. Backward search ranks the guest's settled rotations
among the host's. The few *loose* rotations, those at the seams, are placed in both by comparing bytes.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ncdtree.arrays import Bytes, Ints, Keys, signed, unsigned
from ncdtree.distance.bzip2.item import Counts, SortedBlock, popcount, write_run
from ncdtree.jit import helper, kernel, tight_helper

_EFFORT = 24  # words compared for each byte of the block, beyond which libbz2 is the quicker way
_LANES = 4  # stretches of the guest searched at once, so that their memory reads overlap


class Block(NamedTuple):
    """The bytes that bzip2 would sort."""

    text: Bytes  # twice over, so that any rotation can be read straight through
    words: Keys  # the eight bytes from each position of the text
    length: int
    effort: Ints  # one number: the comparisons left


@tight_helper
def _less(block: Block, first: int, second: int) -> bool:
    """Compare two rotations. Equal ones mean a periodic block, which uses up the effort."""
    if block.effort[0] < 0:
        return False
    same = 0
    while same < block.length and block.words[unsigned(first + same)] == block.words[unsigned(second + same)]:
        same += 8
    while same < block.length and block.text[unsigned(first + same)] == block.text[unsigned(second + same)]:
        same += 1
    block.effort[0] = block.effort[0] - same // 8 if same < block.length else -1
    return same < block.length and block.text[first + same] < block.text[second + same]


@tight_helper
def _rank(block: Block, starts: Ints, offset: int, position: int) -> int:
    """Count the rotations, sorted in `starts`, that are less than the one at `position`."""
    low = 0
    high = len(starts)
    while low < high:
        middle = (low + high) // 2
        if _less(block, offset + signed(starts[middle]), position):
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _lay_out(x: SortedBlock, y: SortedBlock, limit: int) -> tuple[Block, int, int]:
    """Return the block of x + y, and where the two cores lie in it."""
    room = len(x.core) + len(y.core) + (x.ends[1] + x.ends[3] + y.ends[1] + y.ends[3]) // 50 + 32
    text = np.empty(2 * room + 8, np.uint8)
    words = as_strided(text[:8].view(np.uint64), (2 * room,), (1,))
    x_at = write_run(text, signed(0), x.ends[0], x.ends[1])
    _copy(x.core, len(x.core), text, x_at)
    joined = x.ends[3] * (x.ends[2] == y.ends[0])
    y_at = write_run(text, x_at + len(x.core), x.ends[2], x.ends[3] - joined)
    y_at = write_run(text, y_at, y.ends[0], y.ends[1] + joined)
    _copy(y.core, len(y.core), text, y_at)
    length = write_run(text, y_at + len(y.core), y.ends[2], y.ends[3])
    _copy(text, length, text, length)
    return (Block(text, words, length, np.full(1, _EFFORT * length + 10_000 if length < limit else -1)), x_at, y_at)


@helper
def _copy(source: Bytes, count: int, target: Bytes, position: int) -> None:
    for place in range(count):
        target[unsigned(position + place)] = source[place]


@helper
def _rank_guest(
    block: Block, host: SortedBlock, host_at: int, counts: Counts, guest: SortedBlock, guest_at: int
) -> Ints:
    """Return, for each row of the guest, the number of the host's rows that are less.

    rank(cW) is the number of rows that begin with a byte below c, plus the rows less than W that follow a c.
    The host's last settled rotation is followed by a loose one, which has no row, so it is counted apart.
    """
    rows = len(guest.start)
    ranks = np.empty(rows + 1, np.uint32)
    ranks[rows] = len(host.start) + 1
    edge = host_at + len(host.start)
    edge_byte = block.text[edge - 1]
    edge_rank = unsigned(_rank(block, host.start, host_at, edge))
    stretch = (rows + _LANES - 1) // _LANES
    tops, carried = np.empty(_LANES, np.uint64), np.empty(_LANES, np.uint64)
    for lane in range(_LANES):  # stretches may overlap, which only repeats a little work
        tops[lane] = min(rows, (lane + 1) * stretch)
        carried[lane] = _rank(block, host.start, host_at, guest_at + signed(tops[lane]))
    for step in range(1, stretch + 1):
        for lane in range(_LANES):
            position = tops[lane] - unsigned(step)
            rank = carried[lane]
            byte = guest.core[position]
            beyond = (byte == edge_byte) & (rank > edge_rank)
            if rank == edge_rank and byte == edge_byte:
                beyond = _less(block, edge, guest_at + signed(position) + 1)
            entry = counts.entries[counts.column[byte] + (rank >> unsigned(5))]
            earlier = (entry >> unsigned(32)) & ((unsigned(1) << (rank & unsigned(31))) - unsigned(1))
            rank = (entry & unsigned(0xFFFFFFFF)) + unsigned(popcount(earlier) + beyond)
            carried[lane] = ranks[guest.row[position]] = rank
    return ranks


@helper
def _sorted_loose(block: Block, x: SortedBlock, x_at: int, y: SortedBlock, y_at: int) -> Ints:
    """Return the positions of the loose rotations in rising order, by binary insertion."""
    loose = np.empty(block.length - len(x.start) - len(y.start), np.uint32)
    count = 0
    for first, stop in ((signed(0), x_at), (x_at + len(x.start), y_at), (y_at + len(y.start), block.length)):
        for position in range(first, stop):
            place = _rank(block, loose[:count], signed(0), position)
            for later in range(count, place, -1):
                loose[later] = loose[later - 1]
            loose[place] = position
            block.effort[0] -= (count - place) // 8
            count += 1
    return loose


@helper
def _interleave(
    block: Block, host: SortedBlock, host_at: int, guest: SortedBlock, guest_at: int, ranks: Ints, loose: Ints
) -> Ints:
    """Return the last column as runs, each its length times 256 plus its byte. Neighbours may be alike."""
    one = unsigned(1)
    runs = np.empty(block.length + 1, np.uint32)
    count = unsigned(0)
    host_seam, guest_seam = block.text[host_at - 1], block.text[guest_at - 1]
    host_row = host_run = guest_row = guest_run = unsigned(0)
    for place in range(len(loose) + 1):
        host_stop, guest_stop = unsigned(len(host.start)), unsigned(len(guest.start))
        if place < len(loose):
            host_stop = unsigned(_rank(block, host.start, host_at, signed(loose[place])))
            guest_stop = unsigned(_rank(block, guest.start, guest_at, signed(loose[place])))
        if block.effort[0] < 0:
            return runs[:0]
        while host_row < host_stop or guest_row < guest_stop:
            until = min(host_stop, unsigned(ranks[guest_row])) if guest_row < guest_stop else host_stop
            while host_row < until:
                end = min(until, unsigned(host.run_end[host_run]))
                byte = host_seam if host_run == host.seam_run else host.run_byte[host_run]
                runs[count] = (end - host_row) << unsigned(8) | byte
                count += one
                host_row = end
                host_run += unsigned(end == host.run_end[host_run])
            while guest_row < guest_stop and ranks[guest_row] <= host_row:
                end = min(guest_stop, unsigned(guest.run_end[guest_run]))
                if ranks[end - one] > host_row:
                    end = guest_row + one
                    while ranks[end] <= host_row:
                        end += one
                byte = guest_seam if guest_run == guest.seam_run else guest.run_byte[guest_run]
                runs[count] = (end - guest_row) << unsigned(8) | byte
                count += one
                guest_row = end
                guest_run += unsigned(end == guest.run_end[guest_run])
        if place < len(loose):
            runs[count] = 256 + block.text[loose[place] + block.length - 1]
            count += one
    return runs[:count]


@kernel
def last_column(host: SortedBlock, counts: Counts, guest: SortedBlock, host_first: bool, limit: int) -> Ints:
    """Return the runs of the pair's Burrows-Wheeler transform, or none if libbz2 should take the pair.

    That is so if the block would reach `limit` bytes, or if rotations at the seams tie for too long.
    """
    x, y = (host, guest) if host_first else (guest, host)
    block, x_at, y_at = _lay_out(x, y, limit)
    host_at, guest_at = (x_at, y_at) if host_first else (y_at, x_at)
    loose = _sorted_loose(block, x, x_at, y, y_at)
    if block.effort[0] < 0:
        return np.empty(0, np.uint32)
    ranks = _rank_guest(block, host, host_at, counts, guest, guest_at)
    return _interleave(block, host, host_at, guest, guest_at, ranks, loose)
