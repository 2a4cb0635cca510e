"""The named traits of harmony and key: chords, the motion of the outer voices, scales and pitch classes."""

from collections.abc import Iterable

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.chords import CLASSES, rotated
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, only

_SETS = np.arange(CLASSES + 1)  # of pitch classes, a bit for each
_SIZE = np.array([classes.bit_count() for classes in _SETS.tolist()])
_PASSAGE = 8  # onsets
# How well each degree fits a major and a minor key, as Krumhansl and Kessler measured it (Psychological Review, 1982).
_FIT = np.array(
    [
        [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
        [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
    ]
)
_KEYS = np.array([np.roll((fit - fit.mean()) / fit.std(), keynote) for fit in _FIT for keynote in range(12)])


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
    return _test((_SETS & ~_in_any_key(*degrees) == 0).any(axis=0) & (least <= _SIZE))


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
    "chords of five or more different notes": _test(_SIZE >= 5),
    "chords with a semitone or a major seventh": _holding(0, 1),
    "chords with a tritone": _holding(0, 6),
}


def _chords(music: Music) -> Events:
    return only(music.sounding.voices > 1, music.onsets, music.sounding.classes)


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
    return only(_IS_TRIAD(sounding.classes), music.onsets, rotated(sounding.classes, sounding.lowest % 12))


def _outer_voices(music: Music) -> Events:
    """Return the moves of the highest and the lowest note, and the interval between them before the move."""
    top = music.sounding.highest
    bass = music.sounding.lowest
    has_two = music.sounding.voices > 1
    return only(has_two[1:] & has_two[:-1], music.onsets[:-1], np.diff(top), np.diff(bass), (top - bass)[:-1] % 12)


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
    "chromatic passages": _test(_SIZE >= 9),
}


def _degrees(music: Music) -> Events:
    """Return each note's semitones above the keynote, and whether the key is minor. One key serves the whole piece."""
    notes = music.whole.notes
    key = int((_KEYS @ np.bincount(notes.pitch % 12, notes.end - notes.start, 12)).argmax())
    return music.whole.chord, (notes.pitch - key) % 12, np.full(len(notes.pitch), key >= 12)


def _equals(wanted: int) -> Test:
    return lambda value, *_: value == wanted


_DEGREE_NAMES = {
    0: "the keynote",
    1: "the flat second degree",
    5: "the fourth degree",
    6: "the sharp fourth degree",
    7: "the fifth degree",
    8: "the flat sixth degree",
    10: "the flat seventh degree",
    11: "the leading note",
}
_DEGREES: dict[str, Test] = {name: _equals(degree) for degree, name in _DEGREE_NAMES.items()}
_DEGREES["a minor key"] = lambda degree, is_minor: is_minor

_NOTE_NAMES = ("C", "C sharp", "D", "E flat", "E", "F", "F sharp", "G", "A flat", "A", "B flat", "B")
_PITCHES = {f"the note {name}": _equals(pitch) for pitch, name in enumerate(_NOTE_NAMES)}
_PITCHES["black keys"] = lambda pitch: _bits((1, 3, 6, 8, 10)) >> pitch & 1 == 1

TALLIES = (
    Tally("harmony", "the chords", _chords, _CHORDS),
    Tally("harmony", "the major and minor triads", _triads, _POSITIONS),
    Tally("harmony", "the outer voices' moves", _outer_voices, _MOTIONS),
    Tally("harmony", f"passages of {_PASSAGE} onsets", _passages, _SCALES),
    Tally("harmony", "the notes", _degrees, _DEGREES),
    Tally("key", "the notes", lambda music: (music.whole.chord, music.whole.notes.pitch % 12), _PITCHES),
)
