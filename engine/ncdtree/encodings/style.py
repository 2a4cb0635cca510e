"""The `style` encoding: several views of a piece's notes, each a byte for every note or chord.

Pitches enter only as intervals, and times only as ratios to the piece's own pulse. So a view is unmoved by
transposition, by tempo, and by the ticks per beat.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.encodings.encoding import Encoding
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.table import MUSIC
from ncdtree.jit import kernel

_TOGETHER = 8  # notes that begin within 1/8 of the pulse are one chord
_FOLD = 251  # a prime that folds a set of pitch classes into a byte
_CLASSES = 0xFFF
ONE_NOTE = 9 * 1 + 1  # in `texture`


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


class Score(NamedTuple):
    """A piece, ready for the views."""

    pulse: float  # the usual time between onsets, in ticks
    whole: Chords
    parts: Chords
    sounding: Sounding


def intervals(score: Score) -> Ints:
    """The interval from each note to the next, over all tracks, and whether a new chord begins."""
    whole = score.whole
    return np.asarray(_held(np.diff(whole.notes.pitch), 48) + 128 * np.diff(whole.chord))


def figures(score: Score) -> Ints:
    """Within each track, the interval from each note to the next, and the time between them."""
    parts = score.parts
    wait = np.diff(parts.onset[parts.chord])
    length = np.where(wait > 0, 1 + _doublings(np.maximum(wait, 1) / score.pulse, 1, -1, 2), 0)
    return _within(parts.part[parts.chord], _held(np.diff(parts.notes.pitch), 20) + 41 * length)


def melody(score: Score) -> Ints:
    """Within each track, the step of each chord's top note, and the chord's size."""
    parts = score.parts
    return _within(parts.part, 4 * _held(np.diff(parts.highest), 13) + np.minimum(parts.size[1:], 4) - 1)


def bass(score: Score) -> Ints:
    """Within each track, the step of each chord's lowest note."""
    return _within(score.parts.part, _held(np.diff(score.parts.lowest), 24))


def skyline(score: Score) -> Ints:
    """The step of the highest sounding note."""
    return _held(np.diff(score.sounding.highest), 24)


def harmony(score: Score) -> Ints:
    """The sounding pitch classes, counted from the bass."""
    return _rotated(score.sounding.classes, score.sounding.lowest % 12) % _FOLD


def scales(score: Score) -> Ints:
    """The pitch classes of each three chords in a row, whatever their key."""
    classes = score.sounding.classes
    return np.asarray(_KEYLESS[classes[2:] | classes[1:-1] | classes[:-2]] % _FOLD)


def texture(score: Score) -> Ints:
    """How many notes sound at each onset, and how many of them are new."""
    return np.asarray(9 * np.minimum(score.sounding.voices, 8) + np.minimum(score.whole.size, 8))


def rhythm(score: Score) -> Ints:
    """The ratio of each time between onsets to the one before."""
    waits = np.diff(score.whole.onset)
    return _doublings(waits[1:] / waits[:-1], 3, -12, 12)


def dynamics(score: Score) -> Ints:
    """Each note's velocity, from the piece's median. With flat velocities this view says nothing."""
    velocity = score.whole.notes.velocity
    return _held((velocity - int(np.median(velocity))) // 2, 30)


_VIEWS = (intervals, figures, melody, bass, skyline, harmony, scales, texture, rhythm, dynamics)
VIEWS = tuple(view.__name__ for view in _VIEWS)


def views(piece: Piece) -> tuple[bytes, ...]:
    """Return a piece's views."""
    score = score_of(piece)
    return tuple(view(score).astype(np.uint8).tobytes() for view in _VIEWS)


def score_of(piece: Piece) -> Score:
    """Gather a piece's notes. Drums are left out, unless there is nothing else."""
    tracks = piece.without_drums() or piece.tracks
    notes = Notes(*(np.concatenate(column) for column in zip(*tracks, strict=True)))
    in_time = notes.where(np.argsort(notes.start, kind="stable"))
    pulse = _pulse(in_time)
    whole = _chords(in_time, np.zeros_like(notes.start), pulse)
    parts = _chords(notes, np.repeat(np.arange(len(tracks)), [len(track.start) for track in tracks]), pulse)
    return Score(pulse, whole, parts, _sounding(whole, pulse))


def _pulse(notes: Notes) -> float:
    """Return the median time between onsets, leaving out the small ones within a chord played by hand."""
    waits = np.diff(notes.start)
    waits = waits[waits * _TOGETHER * 2 > np.median(notes.end - notes.start)]
    return float(np.median(waits)) if len(waits) else 1.0


def _chords(notes: Notes, part: Ints, pulse: float) -> Chords:
    """Gather notes that come part by part, and within each in the order in which they begin."""
    begins = np.concatenate([[True], (np.diff(notes.start) * _TOGETHER > pulse) | (part[1:] != part[:-1])])
    first, chord = np.flatnonzero(begins), np.cumsum(begins) - 1
    onset, size = notes.start[first], np.bincount(chord)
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


def _within(part: Ints, steps: Ints) -> Ints:
    """Leave out the steps that lead from one part into the next."""
    return np.asarray(steps[part[1:] == part[:-1]])


def _held(values: Ints, limit: int) -> Ints:
    """Hold values to ±limit, and count them from 0."""
    return np.minimum(np.maximum(values, -limit), limit) + limit


def _doublings(ratios: np.ndarray, steps: int, low: int, high: int) -> Ints:
    """Round ratios to `steps` a doubling, hold them between two such steps, and count them from 0."""
    return np.asarray(np.clip(np.round(np.log2(ratios) * steps), low, high) - low, np.int64)


def _rotated(classes: Ints, key: Ints | int) -> Ints:
    return (classes >> key | classes << 12 - key) & _CLASSES


# Each set of pitch classes, in its least rotation.
_KEYLESS: Ints = np.min([_rotated(np.arange(_CLASSES + 1), key) for key in range(12)], axis=0)

STYLE = Encoding("style", VIEWS, MUSIC, views, compressor="phrases")
