"""The `style` encoding: several views of a piece's notes, each a byte for every note or chord.

Pitches enter only as intervals, and times only as ratios to the piece's own pulse. So a view is unmoved by
transposition, by tempo, and by the ticks per beat.
"""

import math

import numpy as np

from ncdtree.arrays import Bytes, Ints, median
from ncdtree.encodings.chords import CLASSES, ChordedPiece, rotated, score_of
from ncdtree.encodings.encoding import LARGE_COLLECTION, Encoding
from ncdtree.encodings.traits import traits_of
from ncdtree.formats.notes import Piece
from ncdtree.formats.table import MUSIC
from ncdtree.jit import kernel

VIEWS = (
    "intervals",  # from each note to the next, over all tracks, and whether a new chord begins
    "figures",  # within each track, the interval from each note to the next, and the time between them
    "melody",  # within each track, the step of each chord's top note, and the chord's size
    "bass",  # within each track, the step of each chord's lowest note
    "skyline",  # the step of the highest sounding note
    "harmony",  # the sounding pitch classes, counted from the bass
    "scales",  # the pitch classes of each three chords in a row, whatever their key
    "texture",  # how many notes sound at each onset, and how many of them are new
    "rhythm",  # the ratio of each time between onsets to the one before, in thirds of a doubling
    "dynamics",  # each note's velocity, from the piece's median; with flat velocities this says nothing
)
_INTERVALS, _FIGURES, _MELODY, _BASS, _SKYLINE, _HARMONY, _SCALES, _TEXTURE, _RHYTHM, _DYNAMICS = range(len(VIEWS))
_FOLD = 251  # a prime that folds a set of pitch classes into a byte
_HALF_A_DOUBLING = 2**0.5
ONE_NOTE = 9 * 1 + 1  # in `texture`


def views(piece: Piece) -> tuple[bytes, ...]:
    """Return a piece's views."""
    return _views_of(score_of(piece))


def _views_of(score: ChordedPiece) -> tuple[bytes, ...]:
    whole, parts = score.whole, score.parts
    notes = len(whole.chord)
    onsets = len(whole.onset)
    tracks = int(parts.part[-1]) + 1
    steps = len(parts.onset) - tracks
    symbols = np.empty((len(VIEWS), notes), np.uint8)
    _of_notes(whole.notes.pitch, whole.notes.velocity, int(median(whole.notes.velocity)), whole.chord, symbols)
    _of_parts(parts.notes.pitch, parts.onset, parts.size, parts.part, score.pulse, symbols)
    _of_onsets(whole.onset, whole.size, np.array(score.sounding), _KEYLESS, symbols)
    lengths = (notes - 1, notes - tracks, steps, steps, onsets - 1, onsets, onsets - 2, onsets, onsets - 2, notes)
    return tuple(view[: max(length, 0)].tobytes() for view, length in zip(symbols, lengths, strict=True))


@kernel
def _of_notes(pitch: Ints, velocity: Ints, usual: int, chord: Ints, symbols: Bytes) -> None:
    for note in range(len(pitch)):
        symbols[_DYNAMICS, note] = min(max((velocity[note] - usual) >> 1, -30), 30) + 30
    for note in range(len(pitch) - 1):
        interval = min(max(pitch[note + 1] - pitch[note], -48), 48) + 48
        symbols[_INTERVALS, note] = interval + 128 * (chord[note + 1] - chord[note])


@kernel
def _of_parts(pitch: Ints, onset: Ints, size: Ints, part: Ints, pulse: float, symbols: Bytes) -> None:
    """No step leads from one part into the next, so each part before a note or a chord has one step less."""
    first = 0  # of the chord's notes
    for chord in range(len(onset)):
        own = part[chord]
        last = first + size[chord] - 1
        if chord and part[chord - 1] == own:
            wait = (onset[chord] - onset[chord - 1]) / pulse
            length = 1 + (wait * _HALF_A_DOUBLING > 1) + (wait > _HALF_A_DOUBLING) + (wait > 2 * _HALF_A_DOUBLING)
            symbols[_FIGURES, first - 1 - own] = min(max(pitch[first] - pitch[first - 1], -20), 20) + 20 + 41 * length
            top_step = min(max(pitch[last] - pitch[first - 1], -13), 13) + 13
            symbols[_MELODY, chord - 1 - own] = 4 * top_step + min(size[chord], 4) - 1
            symbols[_BASS, chord - 1 - own] = min(max(pitch[first] - pitch[first - size[chord - 1]], -24), 24) + 24
        for note in range(first, last):
            symbols[_FIGURES, note - own] = min(pitch[note + 1] - pitch[note], 20) + 20
        first = last + 1


@kernel
def _of_onsets(onset: Ints, size: Ints, sounding: Ints, keyless: Ints, symbols: Bytes) -> None:
    """`sounding` has a row for each field of Sounding."""
    for at in range(len(onset)):
        classes = sounding[3, at]
        bass = sounding[1, at] % 12
        symbols[_HARMONY, at] = ((classes >> bass | classes << 12 - bass) & CLASSES) % _FOLD
        symbols[_TEXTURE, at] = 9 * min(sounding[0, at], 8) + min(size[at], 8)
        if at > 0:
            symbols[_SKYLINE, at - 1] = min(max(sounding[2, at] - sounding[2, at - 1], -24), 24) + 24
        if at > 1:
            symbols[_SCALES, at - 2] = keyless[classes | sounding[3, at - 1] | sounding[3, at - 2]] % _FOLD
            ratio = (onset[at] - onset[at - 1]) / (onset[at - 1] - onset[at - 2])
            symbols[_RHYTHM, at - 2] = min(max(math.floor(3 * math.log2(ratio) + 0.5), -12), 12) + 12


def _with_traits(piece: Piece, score: ChordedPiece) -> tuple[tuple[bytes, ...], bytes]:
    made = _views_of(score)
    return made, traits_of(piece, score, made).tobytes()


# Each set of pitch classes, in its least rotation.
_KEYLESS: Ints = np.min([rotated(np.arange(CLASSES + 1), key) for key in range(12)], axis=0)

STYLE = Encoding(
    "style",
    VIEWS,
    MUSIC,
    views,
    purpose="groups music by composer, style or tune better than the paper's piano-roll",
    description="as sequences of intervals, chords, textures, rhythms and dynamics that do not depend on key or tempo",
    compressor="phrases",
    neighbours_from=LARGE_COLLECTION,
    with_traits=_with_traits,
    names_traits=True,
)
