"""The `versions` encoding: the set of short phrases in a piece's outer lines, for finding the same piece again.

A phrase holds intervals within the octave, and whether each note comes sooner or later than the one before did. So it
is unmoved by key, octave, tempo and tick size, and bears some freedom of timing. All lines put their phrases into one
set, so it does not matter which track has the tune, nor how often it is doubled.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, distinct_values, signed, unsigned
from ncdtree.distance.compressors import RarePhrases
from ncdtree.distance.rare_phrases import (
    MOST_BITS,
    OF_ALL_NOTES,
    PACE_STEPS,
    PHRASE,
    SAMPLE,
    SECTIONS,
    Code,
    distinct,
    learn,
)
from ncdtree.encodings.encoding import Encoding, Learning
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.lines import in_time, turn
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.table import MUSIC
from ncdtree.jit import kernel, tight_helper

# Each kind of phrase: its intervals, whether repeated notes are merged into one, and whether it holds the rhythm.
KINDS = ((5, True, True), (5, False, True), (7, True, False))
_TOGETHER = 0.4  # of the pulse, within which the notes of a chord begin; it lies between a third and a half
_COVERED_FROM = 5  # semitones beneath a held note
_LONGEST_WAITS = 0.95  # the quantile above which waits are rests, and count no more
_ODD = 0x9E3779B97F4A7C15
_DRUM = 1 << 9
_ABOVE_THE_BASS = 55  # the pitch from which a phrase begins there
_PACES_KNOWN = 127
_LEAPS = 0b0011_1111_1001  # a bit for each interval that is no step, a repeated note included


def views(piece: Piece) -> tuple[bytes]:
    """Return a piece's phrases, all with the longest code."""
    return (phrases_in(piece)[0].tobytes(),)


def phrases_in(piece: Piece) -> tuple[np.ndarray, Flags]:
    """Return rows of PHRASE, and tell those that come above the bass too. Drums have none."""
    keys = np.sort(_keys_of(piece))
    firsts = np.flatnonzero(np.append(True, keys[1:] >> 32 != keys[:-1] >> 32))
    phrases = np.empty(len(firsts), PHRASE)
    phrases["hash"] = keys[firsts] >> 32
    phrases["pace"] = keys[firsts] >> 24 & 0xFF
    phrases["bits"] = MOST_BITS
    anywhere = np.bitwise_or.reduceat(keys, firsts)
    phrases["sections"] = anywhere & 0xFFFF
    return phrases, anywhere >> SECTIONS & 1 > 0


def hashes_in(pieces: Sequence[Piece], one_in: int = 1) -> Ints:
    """Return the hashes of an item's phrases, each once, or only a sample of them. That of all notes is always in."""
    found = [np.empty(0, np.uint32)]
    for piece in pieces:
        hashes = (_keys_of(piece) >> 32).astype(np.uint32)
        found += [hashes[:1], hashes.compress(hashes // one_in * one_in == hashes)]
    return distinct_values(np.concatenate(found))


def _keys_of(piece: Piece) -> Ints:
    """Return the entry of all notes, and then each phrase as often as it comes."""
    everything = in_time(piece.tracks)
    found = [_of_all_notes(everything)]
    if tracks := piece.without_drums():
        whole = everything.where(np.flatnonzero(~everything.drum)) if everything.drum.any() else everything
        length = whole.start[-1] - whole.start[0] + 1
        found += [_phrases(*line, whole.start[0], length) for line in lines(tracks, whole)]
    return np.concatenate(found)


def lines(tracks: list[Notes], whole: Notes) -> list[tuple[Ints, Ints]]:
    """Return the onsets and pitches of each track's highest and lowest notes, and of those that sound in the whole.

    No line is given twice, as that of a single voice would be.
    """
    together = _TOGETHER * pulse_of(whole.start)
    found = dict[bytes, tuple[Ints, Ints]]()
    for notes, heeds_held in [*((track, False) for track in tracks), (whole, True)]:
        columns = np.array(notes[:3], np.int64)
        for side in (1, -1):
            onsets, pitches = _outer_line(columns, side, together, heeds_held)
            found[onsets.tobytes() + pitches.tobytes()] = onsets, pitches
    return list(found.values())


def pulse_of(onsets: Ints | Floats) -> float:
    """Return the wait between onsets in which a typical moment lies. The tiny ones of a played chord weigh little."""
    waits = np.diff(onsets)
    waits = np.sort(waits[waits > 0])
    if not len(waits):
        return 1.0
    elapsed = np.minimum(waits, waits[int(_LONGEST_WAITS * len(waits))]).cumsum()
    return float(waits[elapsed.searchsorted(elapsed[-1] / 2)])


@kernel
def _outer_line(notes: Ints, side: int, together: float, heeds_held: bool) -> tuple[Ints, Ints]:
    """A note joins a chord if it begins soon, and before the chord is half over. `side` is 1 for the highest notes."""
    start = notes[0]
    end = notes[1]
    pitch = notes[2]
    onsets = np.empty_like(start)
    pitches = np.empty_like(start)
    count = 0
    first = 0
    last = 0
    while first < len(start):
        outer = first
        note = first + 1
        length = end[first] - start[first]
        while note < len(start) and start[note] - start[first] <= min(together, length / 2):
            if (side * pitch[note], end[note]) > (side * pitch[outer], end[outer]):
                outer = note
            length = max(length, end[note] - start[first])
            note += 1
        shorter = min(end[last] - start[last], end[outer] - start[outer])
        is_covered = side * (pitch[last] - pitch[outer]) >= _COVERED_FROM and 3 * (end[last] - start[outer]) > shorter
        if not (heeds_held and is_covered and count):
            onsets[count] = start[first]
            pitches[count] = pitch[outer]
            count += 1
            last = outer
        first = note
    return onsets[:count], pitches[:count]


@tight_helper
def _mixed(state: int, symbol: int) -> int:
    state = (state ^ unsigned(symbol)) * unsigned(_ODD)
    return state ^ state >> unsigned(29)


@tight_helper
def _is_stock(steps: Ints, first: int, last: int) -> bool:
    """Tell even scales, trills and broken triads. A small collection cannot show that all pieces have those."""
    pitch = 0
    classes = 1
    count = 1
    leaps = 0
    reversals = 0
    for note in range(unsigned(first + 1), unsigned(last + 1)):
        pitch += steps[note]
        pitch -= 12 * (pitch >= 12)
        count = count + (~classes >> pitch & 1)
        classes = classes | 1 << pitch
        leaps += _LEAPS >> steps[note] & 1
    for note in range(unsigned(first + 2), unsigned(last + 1)):
        reversals += (steps[note] < 6) != (steps[note - unsigned(1)] < 6)
    return (count <= 3) | (leaps == 0) & (reversals <= 1)


@kernel
def _phrases(onsets: Ints, pitches: Ints, begin: int, length: int) -> Ints:
    """Return a number for each phrase of a line: its hash, its pace, whether it is high, and its section's bit."""
    keys = np.empty(len(KINDS) * len(onsets), np.uint64)
    count = 0
    times = np.empty_like(onsets)
    heights = np.empty_like(onsets)
    steps = np.empty_like(onsets)
    turns = np.empty_like(onsets)
    spans = np.zeros(_PACES_KNOWN, np.int64)  # a line has few lengths of phrase, and a logarithm is slow
    paces = np.zeros(_PACES_KNOWN, np.int64)
    for kind in range(len(KINDS)):
        intervals, merges, has_rhythm = KINDS[kind]
        notes = unsigned(0)
        for note in range(len(onsets)):
            step = unsigned(pitches[note] - pitches[max(note - 1, 0)] + 12 * 128) % unsigned(12)
            times[notes] = onsets[note]
            heights[notes] = pitches[note]
            steps[notes] = step
            notes += unsigned((step != 0) | (not merges) | (note == 0))
        for note in range(2, signed(notes)):
            wait = times[note] - times[note - 1]
            before = times[note - 1] - times[note - 2]
            turns[note] = has_rhythm * turn(wait, before)
        section = 0
        for first in range(signed(notes) - intervals):
            state = _mixed(unsigned(kind + 1 << 8), steps[first + 1])
            uneven = 0
            for note in range(unsigned(first + 2), unsigned(first + intervals + 1)):
                state = _mixed(state, steps[note] + 12 * turns[note])
                uneven |= turns[note]
            if not uneven and _is_stock(steps, first, first + intervals):
                continue
            span = times[first + intervals] - times[first]
            slot = unsigned(span) % unsigned(_PACES_KNOWN)
            if spans[slot] != span:
                spans[slot] = span
                paces[slot] = min(1 + int(PACE_STEPS * np.log2(length / span)), 0xFF)
            while (section + 1) * length <= SECTIONS * (times[first] - begin):
                section += 1
            rest = paces[slot] << 24 | (heights[first] >= _ABOVE_THE_BASS) << SECTIONS | 1 << section
            keys[count] = state >> unsigned(32) << unsigned(32) | unsigned(rest)
            count += 1
    return keys[:count]


def _of_all_notes(notes: Notes) -> Ints:
    """Return the entry that is the same for the same chords in the same order, in any key. Drums count here."""
    lowest = notes.pitch[~notes.drum].min(initial=127)
    chord = np.append(0, (notes.start[1:] > notes.start[:-1]).cumsum())
    sounds = distinct_values(chord << 10 | np.where(notes.drum, _DRUM + notes.pitch, notes.pitch - lowest))
    digest = hashlib.sha256(sounds.astype("<i8").tobytes()).digest()
    return np.array([int.from_bytes(digest[:4]) << 32 | OF_ALL_NOTES << 24], np.uint64)


def _learn(sample: Sequence[EncodedItem]) -> Ints:
    return np.array(learn([distinct(item.views[0])["hash"] for item in sample]), np.uint32)


def _with_code(code: Ints, item: EncodedItem) -> EncodedItem:
    view = Code(*code).applied(item.views[0])
    return item if view == item.views[0] else item.with_views(view)


VERSIONS = Encoding(
    "versions",
    ("versions",),
    MUSIC,
    views,
    purpose="finds other sequencings, arrangements and performances of a piece",
    description="as the set of its short melodic phrases, each weighted by its rarity in the collection",
    own_measure="as the summed code lengths of the phrases, from 6 bits for the rarest down to none",
    compressor="phrases",
    measures={"versions": RarePhrases},
    neighbours_from=0,
    learning=Learning(SAMPLE, _learn, _with_code),
    tells_versions=True,
)
