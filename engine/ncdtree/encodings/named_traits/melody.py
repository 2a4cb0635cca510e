"""The named traits of melody: the intervals of the outer voices, and the figures within each part."""

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.named_traits.harmony import IS_WITHIN_A_CHORD
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, between, only

_SEMITONES = {
    "semitones": (1, 1),
    "whole tones": (2, 2),
    "thirds": (3, 4),
    "fourths": (5, 5),
    "fifths": (7, 7),
    "sixths": (8, 9),
}


def _moves(music: Music, pitch: Ints, ends: Ints, is_outer: Flags) -> Events:
    """Return the intervals between the outer notes of a part, unless another part has the outer note in between."""
    chords = np.flatnonzero(is_outer)
    at = music.onset_of_parts[chords]
    turn = np.cumsum(np.bincount(at, minlength=len(music.onsets)) > 0)[at]
    return only(music.lead_on(chords, ends[chords]) & (np.diff(turn) == 1), at[:-1], np.diff(pitch[chords]))


def _top_line(music: Music) -> Events:
    """Its notes are those that are the highest sounding when they are struck."""
    pitch = music.parts.highest
    return _moves(music, pitch, music.top_ends, pitch == music.sounding.highest[music.onset_of_parts])


def _bass(music: Music) -> Events:
    """Its notes are the lowest sounding when they are struck, under some other."""
    parts = music.parts
    at = music.onset_of_parts
    is_bass = (parts.lowest == music.sounding.lowest[at]) & (music.sounding.voices[at] > 1)
    return _moves(music, parts.lowest, parts.notes.end[parts.size.cumsum() - parts.size], is_bass)


def _intervals(where: str) -> dict[str, Test]:
    def of(low: int, high: int) -> Test:
        return lambda move: between(move, low, high)

    tests: dict[str, Test] = {"repeated notes": lambda move: move == 0}
    for name, (low, high) in _SEMITONES.items():
        tests |= {f"rising {name}": of(low, high), f"falling {name}": of(-high, -low)}
    tests |= {
        "tritones": lambda move: abs(move) == 6,
        "sevenths": lambda move: between(abs(move), 10, 11),
        "octave leaps": lambda move: abs(move) == 12,
        "leaps beyond an octave": lambda move: abs(move) > 12,
        "steps": lambda move: between(abs(move), 1, 2),
    }
    return {f"{name} {where}": test for name, test in tests.items()}


def _all_between(low: int, high: int, *moves: Ints) -> Flags:
    return np.asarray(np.logical_and.reduce([between(move, low, high) for move in moves]))


def _is_a_chord(a: Ints, b: Ints, c: Ints) -> Flags:
    return np.asarray(IS_WITHIN_A_CHORD[1 | 1 << a % 12 | 1 << (a + b) % 12 | 1 << (a + b + c) % 12])


_FIGURES: dict[str, Test] = {
    "rising scales": lambda a, b, c: _all_between(1, 2, a, b, c),
    "falling scales": lambda a, b, c: _all_between(-2, -1, a, b, c),
    "chromatic runs": lambda a, b, c: (abs(a) == 1) & (a == b) & (b == c),
    "rising broken chords": lambda a, b, c: _all_between(3, 9, a, b, c) & _is_a_chord(a, b, c),
    "falling broken chords": lambda a, b, c: _all_between(-9, -3, a, b, c) & _is_a_chord(a, b, c),
    "two leaps in one direction": lambda a, b, c: (abs(a) > 2) & (abs(b) > 2) & (a * b > 0),
    "a leap and then a step back": lambda a, b, c: (abs(a) > 4) & (abs(b) < 3) & (a * b < 0),
    "neighbour notes": lambda a, b, c: between(abs(a), 1, 2) & (a == -b),
    "rocking between two notes": lambda a, b, c: (abs(a) > 2) & (a == -b) & (a == c),
    "Alberti figures": lambda a, b, c: between(b, -6, -3) & (b == -c) & between(a + b, 2, 5) & _is_a_chord(a, b, c),
    "zigzag lines": lambda a, b, c: (a * b < 0) & (b * c < 0),
    "cambiata figures": lambda a, b, c: between(a, -2, -1) & between(b, -4, -3) & between(c, 1, 2),
    "one note struck four times": lambda a, b, c: (a == 0) & (b == 0) & (c == 0),
}


def _timed_figures(music: Music) -> Events:
    """Return the seconds that a figure's three steps take, too."""
    onset, a, b, c = music.threes_in_parts(music.parts.highest)
    seconds = music.piece.seconds(music.parts.onset)
    return onset, a, b, c, seconds[music.figures + 3] - seconds[music.figures]


_TRILLS: dict[str, Test] = {
    "trills": lambda a, b, c, seconds: between(abs(a), 1, 2) & (a == -b) & (a == c) & (seconds < 0.4),
}

TALLIES = (
    Tally("melody", "the top line's moves", _top_line, _intervals("in the top line")),
    Tally("melody", "the bass's moves", _bass, _intervals("in the bass")),
    Tally("melody", "four-note figures", lambda music: music.threes_in_parts(music.parts.highest), _FIGURES),
    Tally("melody", "four-note figures", _timed_figures, _TRILLS),
)
