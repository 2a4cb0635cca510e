"""A piece's notes gathered into chords, and what sounds at each: the ground of `style` and of the traits."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.formats.notes import Notes, Piece
from ncdtree.jit import kernel

_TOGETHER = 8  # notes that begin within 1/8 of the pulse are one chord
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
    notes = Notes(*(np.concatenate(column) for column in zip(*tracks, strict=True)))
    in_time = notes.where(np.argsort(notes.start, kind="stable"))
    pulse = _pulse(in_time)
    whole = _chords(in_time, np.zeros_like(notes.start), pulse)
    parts = _chords(notes, np.repeat(np.arange(len(tracks)), [len(track.start) for track in tracks]), pulse)
    return ChordedPiece(pulse, whole, parts, _sounding(whole, pulse))


def _pulse(notes: Notes) -> float:
    """Return the median time between onsets, leaving out the small ones within a chord played by hand."""
    waits = np.diff(notes.start)
    waits = waits[waits * _TOGETHER * 2 > np.median(notes.end - notes.start)]
    return float(np.median(waits)) if len(waits) else 1.0


def _chords(notes: Notes, part: Ints, pulse: float) -> Chords:
    """Gather notes that come part by part, and within each in the order in which they begin."""
    begins = np.concatenate([[True], (np.diff(notes.start) * _TOGETHER > pulse) | (part[1:] != part[:-1])])
    first = np.flatnonzero(begins)
    chord = np.cumsum(begins) - 1
    onset = notes.start[first]
    size = np.bincount(chord)
    notes = notes.where(np.argsort(chord << 14 | notes.pitch << 7 | notes.velocity))
    return Chords(notes, chord, onset, size, notes.pitch[first], notes.pitch[first + size - 1], part[first])


def _sounding(chords: Chords, pulse: float) -> Sounding:
    sounding = Sounding(*(np.full(len(chords.onset), start) for start in (0, 127, 0, 0)))
    stop = np.maximum(np.searchsorted(chords.onset, chords.notes.end - pulse / _TOGETHER), chords.chord + 1)
    _hear(chords.notes.pitch, chords.chord, stop, sounding, np.zeros(128, np.int64))
    return sounding


@kernel
def _hear(pitches: Ints, chord: Ints, stop: Ints, sounding: Sounding, heard_until: Ints) -> None:
    """Let each note sound from its chord until before `stop`. A pitch that is sounding already counts once."""
    for note in range(len(pitches)):
        pitch = pitches[note]
        for onset in range(max(chord[note], heard_until[pitch]), stop[note]):
            sounding.voices[onset] += 1
            sounding.lowest[onset] = min(sounding.lowest[onset], pitch)
            sounding.highest[onset] = max(sounding.highest[onset], pitch)
            sounding.classes[onset] |= 1 << pitch % 12
        heard_until[pitch] = max(heard_until[pitch], stop[note])


def clip(values: Ints, limit: int) -> Ints:
    """Clip values to ±limit, and count them from 0."""
    return np.minimum(np.maximum(values, -limit), limit) + limit


def doublings(ratios: np.ndarray, steps: int, low: int, high: int) -> Ints:
    """Round ratios to `steps` a doubling, hold them between two such steps, and count them from 0."""
    return np.asarray(np.clip(np.round(np.log2(ratios) * steps), low, high) - low, np.int64)


def rotated(classes: Ints, key: Ints | int) -> Ints:
    return (classes >> key | classes << 12 - key) & CLASSES
