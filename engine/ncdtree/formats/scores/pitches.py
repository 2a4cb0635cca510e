"""Pitches and their spellings. A spelling is a number of fifths above C: G is 1, F sharp 6, and B flat -2."""

from typing import NamedTuple

STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_SHARPS = "fcgdaeb"
_LOWEST_LINE = 64  # stands for the drum that is written there
_MODES = ("major", "minor", "ionian", "dorian", "phrygian", "lydian", "mixolydian", "aeolian", "locrian")


class Interval(NamedTuple):
    """A transposition, and the fifths that it adds to a spelling or to a key."""

    semitones: int = 0
    fifths: int = 0


def interval_of(semitones: int, steps: int | None = None) -> Interval:
    """Return an interval. Unless its steps are given, and fit, it is the one that changes a key the least."""
    if steps is None or abs(fifths := 7 * semitones - 12 * steps) > 12:
        fifths = (7 * semitones + 5) % 12 - 5
    return Interval(semitones, fifths)


def key_signature(sharps: int) -> dict[str, int]:
    """Return the semitones by which a key alters each step. Flats count as negative sharps."""
    return {step: (sharps - place + 6) // 7 for place, step in enumerate(_SHARPS)}


def mode_of(name: str) -> str:
    """Return the mode whose name begins with the same three letters, if there is one."""
    return next((mode for mode in _MODES if mode[:3] == name.strip()[:3].lower()), "")


def pitch_of(step: str, octave: int, alter: int) -> int:
    """Return a MIDI note number. Middle C is in octave 4."""
    return 12 * (octave + 1) + STEPS[step] + alter


def spelling_of(step: str, alter: int) -> int:
    """Return the spelling of a note."""
    return _SHARPS.index(step) - 1 + 7 * alter


def usual_spelling(pitch: int) -> int:
    """Return a spelling from E flat to G sharp, for a note of tablature."""
    return (7 * pitch + 3) % 12 - 3


def drum_on(line: int) -> int:
    """Return the number that stands for a drum. The lowest line is 0, and the space above it 1."""
    return _LOWEST_LINE + line


def line_of(step: str, octave: int) -> int:
    """Return where a note stands under a treble clef, which is how drums are placed."""
    return 7 * (octave - 4) + "cdefgab".index(step) - 2
