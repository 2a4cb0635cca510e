"""The named traits of how a piece sounds: its texture, register, articulation and dynamics."""

import numpy as np

from ncdtree.encodings.named_traits.harmony import SIZE
from ncdtree.encodings.named_traits.tally import Events, Music, Tally, Test, between, only


def _voices(music: Music) -> Events:
    """Return how many notes sound, how many of them are struck, their span, and their number of pitch classes."""
    sounding = music.sounding
    return music.onsets, sounding.voices, music.whole.size, sounding.highest - sounding.lowest, SIZE[sounding.classes]


_TEXTURES: dict[str, Test] = {
    "one voice alone": lambda voices, struck, span, classes: voices == 1,
    "two voices": lambda voices, struck, span, classes: voices == 2,
    "three voices": lambda voices, struck, span, classes: voices == 3,
    "four voices": lambda voices, struck, span, classes: voices == 4,
    "five voices or more": lambda voices, struck, span, classes: voices > 4,
    "block chords": lambda voices, struck, span, classes: (classes > 2) & (struck >= voices),
    "one voice moving among held ones": lambda voices, struck, span, classes: (voices > 2) & (struck == 1),
    "wide spacing (over three octaves)": lambda voices, struck, span, classes: span > 36,
    "close spacing (within an octave)": lambda voices, struck, span, classes: (classes > 2) & (span <= 12),
}


def _grips(music: Music) -> Events:
    parts = music.parts
    return music.onset_of_parts, parts.size, parts.highest - parts.lowest


_GRIPS: dict[str, Test] = {
    "wide chords (over an octave in one part)": lambda size, span: (size > 2) & (span > 12),
    "thick chords (four notes or more in one part)": lambda size, span: size > 3,
    "octaves in one part": lambda size, span: (size == 2) & (span == 12),
    "thirds in one part": lambda size, span: (size == 2) & between(span, 3, 4),
    "sixths in one part": lambda size, span: (size == 2) & between(span, 8, 9),
}

_REGISTERS: dict[str, Test] = {
    "very high notes (above C6)": lambda pitch: pitch > 84,
    "high notes (above C5)": lambda pitch: pitch > 72,
    "low notes (below C3)": lambda pitch: pitch < 48,
    "very low notes (below C2)": lambda pitch: pitch < 36,
}


def _touches(music: Music) -> Events:
    """Return how much of the time until its part's next chord each note is held, and how late it is in its own."""
    parts = music.parts
    notes = music.parts.notes
    wait = np.append(np.where(np.diff(parts.part) == 0, np.diff(parts.onset), 0), 0)[parts.chord]
    held = (notes.end - notes.start) / np.maximum(wait, 1)
    late = (notes.start - parts.onset[parts.chord]) / music.pulse
    is_in_a_phrase = (wait > 0) & (wait - (notes.end - notes.start) < 2 * music.pulse)
    return only(is_in_a_phrase, music.onset_of_parts[parts.chord], held, late)


_TOUCHES: dict[str, Test] = {
    "detached notes": lambda held, late: held <= 0.6,
    "notes held exactly until the next": lambda held, late: between(held, 0.98, 1.02),
    "notes held over the next": lambda held, late: held > 1.1,
    "chords not struck quite together": lambda held, late: late > 1 / 64,
}


def _loudness(music: Music) -> Events:
    """Return each chord's velocity, and its changes from the one before and to the next."""
    velocity = np.bincount(music.whole.chord, music.whole.notes.velocity) / music.whole.size
    return music.onsets[1:-1], velocity[1:-1], np.diff(velocity)[:-1], np.diff(velocity)[1:]


_DYNAMICS: dict[str, Test] = {
    "loud notes (velocity over 90)": lambda velocity, change, then: velocity > 90,
    "soft notes (velocity under 50)": lambda velocity, change, then: velocity < 50,
    "accents": lambda velocity, change, then: (change >= 15) & (then <= -10),
    "unchanging loudness": lambda velocity, change, then: abs(change) < 0.5,
}

TALLIES = (
    Tally("texture", "the onsets", _voices, _TEXTURES),
    Tally("texture", "each part's notes and chords", _grips, _GRIPS),
    Tally("register", "the notes", lambda music: (music.whole.chord, music.whole.notes.pitch), _REGISTERS),
    Tally("articulation", "the notes", _touches, _TOUCHES),
    Tally("dynamics", "the onsets", _loudness, _DYNAMICS),
)
