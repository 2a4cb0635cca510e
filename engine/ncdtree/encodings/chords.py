"""A piece's notes gathered into chords, and what sounds at each: the ground of `style` and of the traits."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints, median
from ncdtree.formats.notes import Notes, Piece
from ncdtree.jit import kernel, tight_helper

_TOGETHER = 8  # notes that begin within 1/8 of the pulse are one chord
_PLACE_BITS = 24  # of a note among those of a piece
CLASSES = 0xFFF


class Chords(NamedTuple):
    """Notes gathered by onset: those of the whole piece, or of one track after another."""

    notes: Notes  # chord by chord, each from its lowest note up
    chord: Ints  # of each note
    onset: Ints  # the rest have an entry for each chord
    size: Ints
    lowest: Ints
    highest: Ints
    part: Ints  # the number of its track


class Sounding(NamedTuple):
    """What is heard at each chord's onset, held notes included."""

    voices: Ints
    lowest: Ints
    highest: Ints
    classes: Ints  # a bit for each pitch class


class ChordedPiece(NamedTuple):
    """A piece, ready for the views."""

    pulse: float  # the usual time between onsets, in ticks
    whole: Chords
    parts: Chords
    sounding: Sounding


def score_of(piece: Piece) -> ChordedPiece:
    """Gather a piece's notes. Drums are left out, unless there is nothing else."""
    tracks = piece.without_drums() or piece.tracks
    notes = Notes._make(map(np.concatenate, zip(*tracks, strict=True)))
    by_time = notes.start.argsort(kind="stable")
    pulse = _pulse(notes, by_time)
    part = np.arange(len(tracks)).repeat([len(track.start) for track in tracks])
    whole = _chords(notes, by_time, np.zeros(len(part), np.int64), pulse)
    parts = _chords(notes, np.arange(len(part)), part, pulse)
    sounding = np.zeros((len(Sounding._fields), len(whole.onset)), np.int64)
    _hear(whole.notes.pitch, whole.notes.end, whole.chord, whole.onset, pulse, sounding, np.zeros(128, np.int64))
    return ChordedPiece(pulse, whole, parts, Sounding(*sounding))


def _pulse(notes: Notes, by_time: Ints) -> float:
    """Return the median time between onsets, leaving out the small ones within a chord played by hand."""
    start = notes.start[by_time]
    waits = start[1:] - start[:-1]
    waits = waits[waits * (_TOGETHER * 2) > median(notes.end - notes.start)]
    return median(waits) if len(waits) else 1.0


def _chords(notes: Notes, order: Ints, part: Ints, pulse: float) -> Chords:
    """Gather notes whose `order` goes part by part, and within each as they begin. That order is changed."""
    table = np.empty((len(Chords._fields) - 1, len(order)), np.int64)
    count = _gather(notes.start, notes.pitch, notes.velocity, part, pulse, order, table)
    return Chords(notes.where(order), table[0], *table[1:, :count])


@kernel
def _gather(start: Ints, pitch: Ints, velocity: Ints, part: Ints, pulse: float, order: Ints, table: Ints) -> int:
    """Fill in a row for each field of Chords but the notes, put those in their order, and count the chords."""
    count = 0
    first = 0
    while first < len(order):
        stop = first + 1
        while stop < len(order) and part[stop] == part[first]:
            if (start[order[stop]] - start[order[stop - 1]]) * _TOGETHER > pulse:
                break
            stop += 1
        table[1, count] = start[order[first]]
        for place in range(first, stop):
            note = order[place]
            table[0, place] = count
            order[place] = (pitch[note] << 7 | velocity[note]) << 2 * _PLACE_BITS | place << _PLACE_BITS | note
        _sort(order, first, stop)
        for place in range(first, stop):
            order[place] &= (1 << _PLACE_BITS) - 1
        table[2, count] = stop - first
        table[3, count] = pitch[order[first]]
        table[4, count] = pitch[order[stop - 1]]
        table[5, count] = part[first]
        count += 1
        first = stop
    return count


@tight_helper
def _sort(keys: Ints, first: int, stop: int) -> None:
    """Shell's sort, which is quick for the few notes of a chord, and not slow for a million."""
    gap = (stop - first) // 3 | 1
    while gap:
        for place in range(first + gap, stop):
            key = keys[place]
            while place >= first + gap and keys[place - gap] > key:
                keys[place] = keys[place - gap]
                place -= gap
            keys[place] = key
        gap = gap // 3 | 1 if gap > 1 else 0


@kernel
def _hear(pitches: Ints, end: Ints, chord: Ints, onset: Ints, pulse: float, sounding: Ints, heard_until: Ints) -> None:
    """Let each note sound from its chord until just before its end. A pitch that is sounding already counts once."""
    for note in range(len(pitches)):
        pitch = pitches[note]
        at = max(chord[note], heard_until[pitch])
        while at < len(onset) and (at == chord[note] or onset[at] < end[note] - pulse / _TOGETHER):
            sounding[1, at] = min(sounding[1, at], pitch) if sounding[0, at] else pitch
            sounding[2, at] = max(sounding[2, at], pitch)
            sounding[3, at] |= 1 << pitch % 12
            sounding[0, at] += 1
            at += 1
        heard_until[pitch] = at


def rotated(classes: Ints, key: Ints | int) -> Ints:
    return (classes >> key | classes << 12 - key) & CLASSES
