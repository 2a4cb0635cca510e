"""The `chroma` encoding: a frame of pitch classes every 0.4 seconds, which `distance/chroma_alignment.py` aligns."""

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.chroma_alignment import FIELDS, FRAME, FRAME_SECONDS
from ncdtree.distance.compressors import ChromaScript
from ncdtree.distance.same_sound import sound_holding
from ncdtree.distance.stretches import overlap_of_chroma
from ncdtree.encodings.audio.pitches import A_SECOND, heard_pitches, written_pitches
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.works_rule import WorksRule, far_median
from ncdtree.errors import InputError
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.notes import Piece
from ncdtree.formats.table import AUDIO, MUSIC
from ncdtree.jit import WarmUp

_FAINT = 0.1  # of the usual strength; a fainter frame is not raised to full length
_USUAL_SIZE = 600 * FRAME  # of four minutes
_LEAST_BACKGROUND, _MOST_BACKGROUND = 0.035, 0.06  # at that size
_OVERLAP_WARM_UP = WarmUp(lambda: overlap_of_chroma(bytes(FIELDS), bytes(FIELDS), 1.0), 4)


def views(content: Recording | Piece) -> tuple[bytes, ...]:
    """Return the frames. In each, the 12 classes of a band are signed bytes that add up to about 0."""
    pitches = written_pitches(content) if isinstance(content, Piece) else heard_pitches(content)
    step = round(FRAME_SECONDS * A_SECOND)
    frames = _normalised(pitches)[: len(pitches) // step * step].reshape(-1, step, *pitches.shape[1:]).mean(axis=1)
    signed = np.rint(127 * _normalised(frames - frames.mean(axis=2, keepdims=True))).astype(np.int8)
    if not signed.any():
        raise InputError("no pitch can be heard in it")
    return (signed.tobytes(),)


def _normalised(frames: Floats) -> Floats:
    lengths = np.linalg.norm(frames, axis=2, keepdims=True)
    return np.asarray(frames / (lengths + _FAINT * lengths.mean(axis=0) + 1e-12))


def _backgrounds(nearest: Ints, shares: Floats, sizes: Ints) -> Floats:
    """What two strangers share falls with the fourth root of each one's length, so it is taken at one length."""
    factor = (sizes / _USUAL_SIZE) ** 0.25
    background = np.clip(far_median(shares * factor[:, None] * factor[nearest]), _LEAST_BACKGROUND, _MOST_BACKGROUND)
    return np.asarray(background / factor**2, np.float32)


CHROMA = Encoding(
    "chroma",
    ("chroma",),
    [*AUDIO, *MUSIC],
    views,
    purpose="finds recordings and scores of the same piece; `timbre` groups recordings by their sound instead",
    description="as the strengths of its twelve pitch classes, in the bass and above it, every 0.4 seconds",
    own_measure="as the bits of an edit script: the best local alignment of the two, "
    "at the two likeliest transpositions",
    compressor="phrases",
    measures={"chroma": ChromaScript},
    neighbours_from=0,
    tells_versions=True,
    works=WorksRule(3.0, _backgrounds, overlap_of_chroma, sound_holding, (_OVERLAP_WARM_UP,)),
)
