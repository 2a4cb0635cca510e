"""Count the phrases that each of some thousand items, the *rows*, shares with each of any number of others.

The rows are indexed once. A rare phrase has a list of the rows that hold it. A common one has a bit for every row, and
another item's common phrases are added up 512 rows at a time, as binary numbers whose digits lie in separate *planes*
(the carry-save adders of Harley and Seal). So a pair costs far less than one step for each phrase that it shares.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints, signed, unsigned
from ncdtree.distance.phrases.simd import LINE_WORDS, load_line, prefetch, store_line
from ncdtree.jit import helper, thread_kernel, tight_helper

ROWS_A_LINE = 32 * LINE_WORDS
_COUNT_BITS = 16  # of an entry, so an index has fewer than 65,536 rows
_COMMON_FROM = 6  # holders for each line of rows; from there on, adding the bits is quicker than walking the list
_AT_ONCE = 16  # phrases that the adders take
_ODD = 0x2545F4914F6CDD1D
_AHEAD = 16  # steps by which a fetch from memory runs ahead of its use


class PackedView(NamedTuple):
    """One view of some items."""

    data: Bytes
    starts: Ints
    lengths: Ints


def packed_view(items: Sequence[bytes]) -> PackedView:
    """Return some strings of bytes as the kernels take them."""
    lengths = np.array([len(item) for item in items])
    data = np.frombuffer(bytearray().join(items), np.uint8)
    return PackedView(data, lengths.cumsum() - lengths, lengths)


class PhraseIndex(NamedTuple):
    """The rows' phrases.

    A rare phrase's entry has the start of its list, above its count. A common one's has the start of its bits, above
    a count of 0. Row r has bit r // `words` of word r % `words`.
    """

    length: int  # of the longer phrases
    rows: int
    words: int  # of a phrase's bits
    table: Ints  # a hash table: each phrase, followed by its entry
    holders: Ints
    bits: Ints  # begins with a phrase that no row has


def index_of(rows: PackedView, length: int) -> PhraseIndex:
    """Index the rows' phrases of this length and of one less."""
    # Large arrays come from numpy, which asks for huge pages. Those that a kernel makes cost a page fault every 4 kB.
    phrases = np.empty(2 * rows.lengths.sum() + 1, np.int64)
    ends = np.empty(len(rows.lengths), np.int64)
    phrases = phrases[: _all_phrases(rows, length, phrases, ends)]
    slots = np.empty(len(phrases), np.int64)
    sample = _one_in_64(phrases)
    size = 16 + 2 * 64 * len(np.unique(sample))
    while not _count_holders(phrases, table := np.zeros(2 * size, np.int64), slots):
        size *= 2
    lines = -(-len(ends) // ROWS_A_LINE)
    words = lines * LINE_WORDS
    listed, common = _make_entries(table, words, _COMMON_FROM * lines)
    index = PhraseIndex(length, len(ends), words, table, np.empty(listed, np.uint16), _aligned(common * words))
    _enter_holders(index, slots, ends)
    return index


def count_phrases(item: bytes, length: int) -> int:
    """Return the number of one item's phrases."""
    view = PackedView(np.frombuffer(bytearray(item), np.uint8), np.zeros(1, np.int64), np.array([len(item)]))
    return _all_phrases(view, length, np.empty(2 * len(item) + 1, np.int64), np.empty(1, np.int64))


def count_shared(index: PhraseIndex, others: PackedView) -> Ints:
    """Return others x rows: the number of phrases that both have."""
    shared = np.empty((len(others.lengths), index.rows), np.int32)
    _count_shared(index, others, shared)
    return shared


def _aligned(count: int) -> Ints:
    """Return so many zeros, from the start of a line of the cache."""
    words = np.zeros(count + LINE_WORDS, np.uint32)
    return words[-words.ctypes.data // 4 % LINE_WORDS :][:count]


@tight_helper
def _home(phrase: int, slots: int) -> int:
    mixed = unsigned(phrase ^ phrase >> 32) * unsigned(0x9E3779B97F4A7C15)
    return (mixed >> unsigned(32)) * unsigned(slots) >> unsigned(32)


@tight_helper
def slot_of(table: Ints, slots: int, stride: int, phrase: int) -> int:
    """Return the place that holds a phrase, or the free one where it belongs."""
    slot = _home(phrase, slots)
    step = unsigned(stride)
    while (table[slot * step] != 0) & (table[slot * step] != phrase):
        slot = slot + unsigned(1) if slot + unsigned(1) < unsigned(slots) else unsigned(0)
    return slot * step


@tight_helper
def _note(seen: Ints, slots: int, phrase: int, found: Ints, count: int) -> int:
    """Append a phrase unless it was seen before, with no branch for the processor to guess."""
    slot = slot_of(seen, slots, 1, phrase)
    is_new = seen[slot] == 0
    seen[slot] = found[unsigned(count)] = phrase
    return count + signed(is_new)


@tight_helper
def _slots_for(symbols: int) -> int:
    """An item has fewer than two phrases for each symbol, and as a rule far fewer."""
    return 16 + 4 * symbols


@tight_helper
def _distinct(items: PackedView, item: int, length: int, seen: Ints, found: Ints) -> int:
    """List an item's phrases, each behind a leading 1, and return their number. The shorter begin the longer."""
    start, symbols = items.starts[item], items.lengths[item]
    slots = _slots_for(symbols)
    lead = 1 << 8 * length
    window = 0
    count = 0
    for slot in range(slots):
        seen[slot] = 0
    for place in range(symbols):
        window = (window << 8 | items.data[unsigned(start + place)]) & lead - 1
        if place >= length - 1:
            count = _note(seen, slots, window | lead, found, count)
    for longer in range(count):
        count = _note(seen, slots, found[longer] >> 8, found, count)
    if symbols >= length - 1:
        count = _note(seen, slots, window & (lead >> 8) - 1 | lead >> 8, found, count)
    return count


@helper
def _longest(items: PackedView) -> int:
    longest = 0
    for symbols in items.lengths:
        longest = max(longest, symbols)
    return longest


@thread_kernel
def _all_phrases(items: PackedView, length: int, phrases: Ints, ends: Ints) -> int:
    """List the phrases of each item in turn, and where each item's end. Return their number."""
    seen = np.empty(_slots_for(_longest(items)), np.int64)
    count = 0
    for item in range(len(ends)):
        count += _distinct(items, item, length, seen, phrases[count:])
        ends[item] = count
    return count


@thread_kernel
def _one_in_64(phrases: Ints) -> Ints:
    """Return all copies of a random share of the phrases, which tells how many distinct ones there are."""
    sample = np.empty(len(phrases) + 1, np.int64)
    count = 0
    for phrase in phrases:
        sample[count] = phrase
        count += phrase * _ODD >> 58 == 0
    return sample[:count]


@thread_kernel
def _count_holders(phrases: Ints, table: Ints, places: Ints) -> bool:
    """Count each phrase in its entry, and note the entry's place. Give up once the table is too full."""
    slots = len(table) // 2
    used = 0
    for number in range(len(phrases)):
        prefetch(table, unsigned(2) * _home(phrases[min(number + _AHEAD, len(phrases) - 1)], slots))
        slot = slot_of(table, slots, 2, phrases[number])
        used += table[slot] == 0
        if 4 * used > 3 * slots:
            return False
        table[slot] = phrases[number]
        places[number] = slot + unsigned(1)
        table[slot + unsigned(1)] += 1
    return True


@thread_kernel
def _make_entries(table: Ints, words: int, common_from: int) -> tuple[int, int]:
    """Turn counts into entries, with each list's end for its start. Return the lists' length, and the bits' rows."""
    listed, common = 0, 1
    for place in range(1, len(table), 2):
        count = table[place]
        if count >= common_from:
            table[place] = common * words << _COUNT_BITS
            common += 1
        elif count:
            listed += count
            table[place] = listed << _COUNT_BITS | count
    return listed, common


@thread_kernel
def _enter_holders(index: PhraseIndex, places: Ints, ends: Ints) -> None:
    """Each row first takes its places in the lists and then writes them, so that no fetch waits for another."""
    table = index.table
    first = 0
    rare = np.empty(len(places) + 1, np.int64)
    common = np.empty(len(places) + 1, np.int64)
    for row in range(len(ends)):
        rares = commons = 0
        for number in range(first, ends[row]):
            prefetch(table, places[unsigned(min(number + 2 * _AHEAD, len(places) - 1))])
            place = unsigned(places[number])
            is_rare = signed(table[place] & (1 << _COUNT_BITS) - 1 != 0)
            table[place] -= is_rare << _COUNT_BITS
            rare[unsigned(rares)] = common[unsigned(commons)] = table[place] >> _COUNT_BITS
            rares += is_rare
            commons = commons + 1 - is_rare
        for number in range(rares):
            index.holders[unsigned(rare[number])] = row
        word = row % index.words
        bit = 1 << row // index.words
        for number in range(commons):
            index.bits[unsigned(common[number] + word)] |= bit
        first = ends[row]


@thread_kernel
def _count_shared(index: PhraseIndex, others: PackedView, shared: Ints) -> None:
    longest = _longest(others)
    seen = np.empty(_slots_for(longest), np.int64)
    found = np.empty(2 * longest + 1, np.int64)
    rare = np.empty(2 * longest + 1, np.int64)
    common = np.empty(2 * longest + 2 * _AT_ONCE, np.int64)
    planes = np.empty(32 * index.words, np.uint32)
    counts = np.empty(32 * index.words, np.uint32)
    for other in range(len(shared)):
        phrases = _distinct(others, other, index.length, seen, found)
        rares, commons = _look_up(index, found, phrases, rare, common)
        _read_planes(planes, index.words, _add_bits(index, common, commons, planes), counts)
        _add_lists(index, rare, rares, counts)
        for row in range(index.rows):
            shared[other, row] = counts[row]


@tight_helper
def _look_up(index: PhraseIndex, phrases: Ints, count: int, rare: Ints, common: Ints) -> tuple[int, int]:
    """List the entries of the rare phrases, and where the common ones' bits start. Return how many there are."""
    table = index.table
    slots = len(index.table) // 2
    rares = 0
    commons = 0
    for number in range(count):
        prefetch(table, unsigned(2) * _home(phrases[unsigned(min(number + _AHEAD, count - 1))], slots))
        entry = table[slot_of(table, slots, 2, phrases[number]) + unsigned(1)]
        is_rare = entry & (1 << _COUNT_BITS) - 1 != 0
        rare[unsigned(rares)] = entry
        common[unsigned(commons)] = entry >> _COUNT_BITS
        rares += signed(is_rare)
        commons += signed(entry != 0) - signed(is_rare)
    return rares, commons


@tight_helper
def _add_lists(index: PhraseIndex, rare: Ints, count: int, counts: Ints) -> None:
    for number in range(count):
        prefetch(index.holders, rare[unsigned(min(number + _AHEAD, count - 1))] >> _COUNT_BITS)
        start = rare[number] >> _COUNT_BITS
        for place in range(start, start + (rare[number] & (1 << _COUNT_BITS) - 1)):
            counts[index.holders[unsigned(place)]] += 1


@tight_helper
def _add(a: Any, b: Any, c: Any) -> tuple[Any, Any]:
    """Add three lines bit by bit; return the low digits and the carries."""
    either = a ^ b
    return either ^ c, a & b | either & c


@tight_helper
def _add_four(bits: Ints, starts: Ints, first: int, word: int, ones: Any, twos: Any) -> tuple[Any, Any, Any]:
    """Add one line of four phrases to the two lowest digits; return those and the carries."""
    a = starts[unsigned(first)] + word
    b = starts[unsigned(first + 1)] + word
    c, d = starts[unsigned(first + 2)] + word, starts[unsigned(first + 3)] + word
    ones, early = _add(ones, load_line(bits, a), load_line(bits, b))
    ones, late = _add(ones, load_line(bits, c), load_line(bits, d))
    twos, carries = _add(twos, early, late)
    return ones, twos, carries


@tight_helper
def _add_bits(index: PhraseIndex, starts: Ints, count: int, planes: Ints) -> int:
    """Add up the bits of some common phrases, and return the number of planes that their sums take."""
    bits = index.bits
    words = index.words
    digits = 4
    while 1 << digits <= count:
        digits += 1
    for word in range(digits * words):
        planes[word] = 0
    for number in range(count, count + 2 * _AT_ONCE):
        starts[number] = 0
    for first in range(0, count, _AT_ONCE):
        for word in range(0, words, LINE_WORDS):
            for number in range(first + _AT_ONCE, first + 2 * _AT_ONCE):
                prefetch(bits, starts[unsigned(number)] + word)
            ones = load_line(planes, word)
            twos = load_line(planes, words + word)
            fours = load_line(planes, 2 * words + word)
            eights = load_line(planes, 3 * words + word)
            ones, twos, a = _add_four(bits, starts, first, word, ones, twos)
            ones, twos, b = _add_four(bits, starts, first + 4, word, ones, twos)
            fours, early = _add(fours, a, b)
            ones, twos, a = _add_four(bits, starts, first + 8, word, ones, twos)
            ones, twos, b = _add_four(bits, starts, first + 12, word, ones, twos)
            fours, late = _add(fours, a, b)
            eights, carries = _add(eights, early, late)
            store_line(planes, word, ones)
            store_line(planes, words + word, twos)
            store_line(planes, 2 * words + word, fours)
            store_line(planes, 3 * words + word, eights)
            for digit in range(4, digits):
                plane = load_line(planes, digit * words + word)
                store_line(planes, digit * words + word, plane ^ carries)
                carries = plane & carries
    return digits


@tight_helper
def _read_planes(planes: Ints, words: int, digits: int, counts: Ints) -> None:
    """Turn the planes' digits into a number for each row."""
    for row in range(len(counts)):
        counts[row] = 0
    for digit in range(digits):
        plane = planes[digit * words : (digit + 1) * words]
        for bit in range(32):
            own = counts[bit * words : (bit + 1) * words]
            for word in range(words):
                own[word] |= np.uint32(np.uint32(plane[word] >> np.uint32(bit)) & np.uint32(1)) << np.uint32(digit)
