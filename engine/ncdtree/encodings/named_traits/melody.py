"""The named traits of melody: the intervals of the outer voices, and the figures within each part."""

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, between

_SEMITONES = {
    "semitones": (1, 1),
    "whole tones": (2, 2),
    "thirds": (3, 4),
    "fourths": (5, 5),
    "fifths": (7, 7),
    "sixths": (8, 9),
}


def _moves(at: Ints, pitches: Ints) -> Events:
    return at[:-1], np.diff(pitches[at])


def _top_line(music: Music) -> Events:
    """Its notes are those that are the highest sounding when they are struck."""
    return _moves(np.flatnonzero(music.whole.highest == music.sounding.highest), music.whole.highest)


def _bass(music: Music) -> Events:
    """Its notes are the lowest sounding when they are struck, under some other."""
    is_bass = (music.whole.lowest == music.sounding.lowest) & (music.sounding.voices > 1)
    return _moves(np.flatnonzero(is_bass), music.whole.lowest)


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


_FIGURES: dict[str, Test] = {
    "rising scales": lambda a, b, c: _all_between(1, 2, a, b, c),
    "falling scales": lambda a, b, c: _all_between(-2, -1, a, b, c),
    "chromatic runs": lambda a, b, c: (abs(a) == 1) & (a == b) & (b == c),
    "rising broken chords": lambda a, b, c: _all_between(3, 9, a, b, c),
    "falling broken chords": lambda a, b, c: _all_between(-9, -3, a, b, c),
    "two leaps in one direction": lambda a, b, c: (abs(a) > 2) & (abs(b) > 2) & (a * b > 0),
    "a leap and then a step back": lambda a, b, c: (abs(a) > 4) & (abs(b) < 3) & (a * b < 0),
    "neighbour notes": lambda a, b, c: between(abs(a), 1, 2) & (a == -b),
    "trills": lambda a, b, c: between(abs(a), 1, 2) & (a == -b) & (a == c),
    "rocking between two notes": lambda a, b, c: (abs(a) > 2) & (a == -b) & (a == c),
    "Alberti figures": lambda a, b, c: between(b, -6, -3) & (b == -c) & between(a + b, 2, 5),
    "zigzag lines": lambda a, b, c: (a * b < 0) & (b * c < 0),
    "cambiata figures": lambda a, b, c: between(a, -2, -1) & between(b, -4, -3) & between(c, 1, 2),
    "one note struck four times": lambda a, b, c: (a == 0) & (b == 0) & (c == 0),
}

TALLIES = (
    Tally("melody", "the top line's moves", _top_line, _intervals("in the top line")),
    Tally("melody", "the bass's moves", _bass, _intervals("in the bass")),
    Tally("melody", "four-note figures", lambda music: music.threes_in_parts(music.parts.highest), _FIGURES),
)
