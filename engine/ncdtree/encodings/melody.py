"""The `melody` encoding, for the variants of a tune: its notes for an alignment, and its phrases in five views.

Pitches enter only as differences and times only as ratios, so transposition and tempo change nothing.
"""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.alignment import MOST_NOTES, NOTE, REACH
from ncdtree.distance.compressors import EditScript
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.lines import melody_of
from ncdtree.formats.notes import Piece
from ncdtree.formats.table import MUSIC

VIEWS = ("alignment", "intervals", "figures", "rhythm", "degrees", "stresses")
_WEIGHTS = (4.0, 1.0, 1.0, 1.0, 1.0, 1.0)
_STEPS = 12  # of the grid, in the usual time between notes
_PERIODS = (1, 2, 3, 4, 6, 8)  # in the same


def views(piece: Piece) -> tuple[bytes, ...]:
    """Return the views of a piece's melody. The alignment has only its first notes."""
    line = melody_of(piece)
    pitch = line.pitch
    onset = line.start - line.start[0]
    length = np.maximum(np.diff(line.start, append=line.end[-1]), 1)
    stress = _stress(onset, length)
    steps = _steps(pitch)
    ratio = np.clip(np.round(2 * np.log2(length[1:] / length[:-1])), -4, 4) + 4
    first = slice(MOST_NOTES)
    columns = (
        _for_alignment(pitch[first], length[first], stress[first]),
        steps,
        9 * steps + ratio,
        ratio,
        np.clip(pitch - pitch[-1], -60, 60) + 60,
        _steps(pitch[stress > 0]),
    )
    return tuple(column.astype(np.uint8).tobytes() for column in columns)


def _steps(pitch: Ints) -> Ints:
    return np.asarray(np.clip(np.diff(pitch), -13, 13) + 13)


def _stress(onset: Ints, length: Ints) -> Floats:
    """Guess each note's weight in the metre, which a file need not state: the time that begins at its phase."""
    usual = np.median(length)
    grid = np.round(_STEPS * onset / usual).astype(np.int64)
    held = np.minimum(length / usual, 3)
    shares = [period * np.bincount(grid % (_STEPS * period), held)[grid % (_STEPS * period)] for period in _PERIODS]
    weight = np.log2(np.mean(shares, axis=0) / held.sum() + 0.1)
    return np.asarray((weight - weight.mean()).round(9) / (weight.std() + 0.1))


def _for_alignment(pitch: Ints, length: Ints, stress: Floats) -> Floats:
    doublings = np.log2(length / np.median(length))
    fields = (
        np.clip(pitch - np.sort(pitch)[len(pitch) // 2], -REACH, REACH) + REACH,
        np.clip(4 * (doublings - doublings.mean()), -12, 12) + 12,
        NOTE * (np.cumsum(length) - length) / length.sum(),
        np.clip(4 * stress, -12, 12) + 12,
    )
    return np.asarray(np.round(np.column_stack(fields)), float)


MELODY = Encoding(
    "melody",
    VIEWS,
    MUSIC,
    views,
    purpose="for the variants of a tune; `style` groups by composer or genre instead",
    description="as its melodic line, in sequences of intervals and rhythms that do not depend on key or tempo",
    compressor="phrases",
    measures={"alignment": EditScript},
    weights=_WEIGHTS,
    neighbours_from=0,
    names_traits=True,
)
