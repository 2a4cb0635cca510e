"""The named traits of harmony and key: chords, the motion of the outer voices, scales and pitch classes."""

from collections.abc import Iterable

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.chords import CLASSES, rotated
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, between, only

_SETS = np.arange(CLASSES + 1)  # of pitch classes, a bit for each
SIZE = np.array([classes.bit_count() for classes in _SETS.tolist()])
_PASSAGE = 8  # onsets


def _bits(degrees: Iterable[int]) -> int:
    return sum(1 << degree for degree in degrees)


def _in_any_key(*degrees: int) -> Ints:
    return rotated(np.array(_bits(degrees)), np.arange(12))[:, None]


def _test(table: Flags) -> Test:
    return lambda classes: table[classes]


def _chord(*shapes: tuple[int, ...]) -> Test:
    return _test(np.isin(_SETS, [_in_any_key(*shape) for shape in shapes]))


def _holding(*degrees: int) -> Test:
    shapes = _in_any_key(*degrees)
    return _test((_SETS & shapes == shapes).any(axis=0))


def _within(least: int, *degrees: int) -> Test:
    return _test((_SETS & ~_in_any_key(*degrees) == 0).any(axis=0) & (least <= SIZE))


_SEVENTHS = [(0, 4, 7, 10), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9), (0, 4, 7, 11)]
IS_WITHIN_A_CHORD = np.any([_within(1, *shape)(_SETS) for shape in _SEVENTHS], axis=0)  # for each set of pitch classes

_CHORDS: dict[str, Test] = {
    "bare octaves": _chord((0,)),
    "bare fifths and fourths": _chord((0, 7)),
    "bare thirds and sixths": _chord((0, 3), (0, 4)),
    "major triads": _chord((0, 4, 7)),
    "minor triads": _chord((0, 3, 7)),
    "diminished triads": _chord((0, 3, 6)),
    "augmented triads": _chord((0, 4, 8)),
    "suspended fourths and seconds": _chord((0, 5, 7)),
    "dominant sevenths": _chord((0, 4, 7, 10), (0, 4, 10)),
    "minor seventh chords": _chord((0, 3, 7, 10)),
    "major seventh chords": _chord((0, 4, 7, 11)),
    "half-diminished sevenths": _chord((0, 3, 6, 10)),
    "diminished sevenths": _chord((0, 3, 6, 9)),
    "chords of five or more different notes": _test(SIZE >= 5),
    "chords with a semitone or a major seventh": _holding(0, 1),
    "chords with a tritone": _holding(0, 6),
}


def _are_chords(music: Music) -> Flags:
    """Tell the onsets that bring a chord, and not only a note that moves against the others.

    Two notes at least are struck. And no outer voice passes by step while the other outer voice stays.
    """
    sounding = music.sounding
    top, bass = (np.abs(np.diff(line, prepend=-99, append=-99)) for line in (sounding.highest, sounding.lowest))
    is_passing = np.zeros(len(music.onsets), bool)
    for own, other in ((top, bass), (bass, top)):
        is_step = between(own, 1, 2)
        is_passing |= is_step[:-1] & is_step[1:] & (other[:-1] == 0)
    return np.asarray((music.whole.size > 1) & (music.sounding.voices > 1) & ~is_passing)


def _chords(music: Music) -> Events:
    return only(_are_chords(music), music.onsets, music.sounding.classes)


def _over(*shapes: tuple[int, ...]) -> Test:
    return _test(np.isin(_SETS, [_bits(shape) for shape in shapes]))


_IS_TRIAD = _chord((0, 4, 7), (0, 3, 7))
_POSITIONS = {
    "triads in root position": _over((0, 4, 7), (0, 3, 7)),
    "sixth chords (first inversion)": _over((0, 3, 8), (0, 4, 9)),
    "six-four chords (second inversion)": _over((0, 5, 9), (0, 5, 8)),
}


def _triads(music: Music) -> Events:
    sounding = music.sounding
    is_triad = _IS_TRIAD(sounding.classes) & _are_chords(music)
    return only(is_triad, music.onsets, rotated(sounding.classes, sounding.lowest % 12))


def _outer_voices(music: Music) -> Events:
    """Return the moves of the highest and the lowest note, and the interval between them before the move."""
    top = music.sounding.highest
    bass = music.sounding.lowest
    voices = music.sounding.voices
    are_the_same = (voices[1:] > 1) & (np.diff(voices) == 0)  # or else a voice has come in, or dropped out
    return only(are_the_same, music.onsets[:-1], np.diff(top), np.diff(bass), (top - bass)[:-1] % 12)


def _is_third_or_sixth(interval: Ints) -> Flags:
    return np.asarray(_bits((3, 4, 8, 9)) >> interval % 12 & 1 == 1)


_MOTIONS: dict[str, Test] = {
    "contrary motion": lambda top, bass, apart: top * bass < 0,
    "movement over a held or repeated bass": lambda top, bass, apart: (top != 0) & (bass == 0),
    "movement under a held or repeated top note": lambda top, bass, apart: (top == 0) & (bass != 0),
    "parallel thirds and sixths": lambda top, bass, apart: (
        (top * bass > 0) & (abs(top - bass) < 2) & _is_third_or_sixth(apart) & _is_third_or_sixth(apart + top - bass)
    ),
    "parallel fifths": lambda top, bass, apart: (top != 0) & (top == bass) & (apart == 7),
    "parallel octaves": lambda top, bass, apart: (top != 0) & (top == bass) & (apart == 0),
}


def _passages(music: Music) -> Events:
    classes = music.sounding.classes
    count = max(len(music.onsets) - _PASSAGE + 1, 0)
    return music.onsets[:count], np.bitwise_or.reduce([classes[k : k + count] for k in range(_PASSAGE)])


_SCALES = {
    "diatonic passages": _within(1, 0, 2, 4, 5, 7, 9, 11),
    "pentatonic passages": _within(5, 0, 2, 4, 7, 9),
    "whole-tone passages": _within(5, 0, 2, 4, 6, 8, 10),
    "chromatic passages": _test(SIZE >= 9),
}


def _equals(wanted: int) -> Test:
    return lambda value, *_: value == wanted


_NOTE_NAMES = "C,C sharp or D flat,D,D sharp or E flat,E,F,F sharp or G flat,G,G sharp or A flat,A,A sharp or B flat,B"
_PITCHES = {f"the note {name}": _equals(pitch) for pitch, name in enumerate(_NOTE_NAMES.split(","))}
_PITCHES["black keys"] = lambda pitch: _bits((1, 3, 6, 8, 10)) >> pitch & 1 == 1

TALLIES = (
    Tally("harmony", "the chords", _chords, _CHORDS),
    Tally("harmony", "the major and minor triads", _triads, _POSITIONS),
    Tally("harmony", "the outer voices' moves", _outer_voices, _MOTIONS),
    Tally("harmony", f"passages of {_PASSAGE} onsets", _passages, _SCALES),
    Tally("key", "the notes", lambda music: (music.whole.chord, music.whole.notes.pitch % 12), _PITCHES),
)
