"""The `style` encoding: several views of a piece's notes, each a byte for every note or chord.

Pitches enter only as intervals, and times only as ratios to the piece's own pulse. So a view is unmoved by
transposition, by tempo, and by the ticks per beat.
"""

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.encodings.chords import CLASSES, ChordedPiece, clip, doublings, rotated, score_of
from ncdtree.encodings.encoding import LARGE_COLLECTION, Encoding
from ncdtree.encodings.traits import traits_of
from ncdtree.formats.notes import Piece
from ncdtree.formats.table import MUSIC

_FOLD = 251  # a prime that folds a set of pitch classes into a byte
ONE_NOTE = 9 * 1 + 1  # in `texture`


def intervals(score: ChordedPiece) -> Ints:
    """The interval from each note to the next, over all tracks, and whether a new chord begins."""
    whole = score.whole
    return np.asarray(clip(np.diff(whole.notes.pitch), 48) + 128 * np.diff(whole.chord))


def figures(score: ChordedPiece) -> Ints:
    """Within each track, the interval from each note to the next, and the time between them."""
    parts = score.parts
    wait = np.diff(parts.onset[parts.chord])
    length = np.where(wait > 0, 1 + doublings(np.maximum(wait, 1) / score.pulse, 1, -1, 2), 0)
    return _within(parts.part[parts.chord], clip(np.diff(parts.notes.pitch), 20) + 41 * length)


def melody(score: ChordedPiece) -> Ints:
    """Within each track, the step of each chord's top note, and the chord's size."""
    parts = score.parts
    return _within(parts.part, 4 * clip(np.diff(parts.highest), 13) + np.minimum(parts.size[1:], 4) - 1)


def bass(score: ChordedPiece) -> Ints:
    """Within each track, the step of each chord's lowest note."""
    return _within(score.parts.part, clip(np.diff(score.parts.lowest), 24))


def skyline(score: ChordedPiece) -> Ints:
    """The step of the highest sounding note."""
    return clip(np.diff(score.sounding.highest), 24)


def harmony(score: ChordedPiece) -> Ints:
    """The sounding pitch classes, counted from the bass."""
    return rotated(score.sounding.classes, score.sounding.lowest % 12) % _FOLD


def scales(score: ChordedPiece) -> Ints:
    """The pitch classes of each three chords in a row, whatever their key."""
    classes = score.sounding.classes
    return np.asarray(_KEYLESS[classes[2:] | classes[1:-1] | classes[:-2]] % _FOLD)


def texture(score: ChordedPiece) -> Ints:
    """How many notes sound at each onset, and how many of them are new."""
    return np.asarray(9 * np.minimum(score.sounding.voices, 8) + np.minimum(score.whole.size, 8))


def rhythm(score: ChordedPiece) -> Ints:
    """The ratio of each time between onsets to the one before."""
    waits = np.diff(score.whole.onset)
    return doublings(waits[1:] / waits[:-1], 3, -12, 12)


def dynamics(score: ChordedPiece) -> Ints:
    """Each note's velocity, from the piece's median. With flat velocities this view says nothing."""
    velocity = score.whole.notes.velocity
    return clip((velocity - int(np.median(velocity))) // 2, 30)


_VIEWS = (intervals, figures, melody, bass, skyline, harmony, scales, texture, rhythm, dynamics)
VIEWS = tuple(view.__name__ for view in _VIEWS)


def views(piece: Piece) -> tuple[bytes, ...]:
    """Return a piece's views."""
    return _views_of(score_of(piece))


def _views_of(score: ChordedPiece) -> tuple[bytes, ...]:
    return tuple(view(score).astype(np.uint8).tobytes() for view in _VIEWS)


def _with_traits(piece: Piece, score: ChordedPiece) -> tuple[tuple[bytes, ...], bytes]:
    made = _views_of(score)
    return made, traits_of(piece, score, made).tobytes()


def _within(part: Ints, steps: Ints) -> Ints:
    """Leave out the steps that lead from one part into the next."""
    return np.asarray(steps[part[1:] == part[:-1]])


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
