"""The `chroma` encoding: a frame of pitch classes every 0.4 seconds, which `distance/chroma_alignment.py` aligns."""

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.distance.chroma_alignment import FRAME_SECONDS
from ncdtree.distance.compressors import ChromaScript
from ncdtree.encodings.audio.pitches import A_SECOND, heard_pitches, written_pitches
from ncdtree.encodings.encoding import Encoding
from ncdtree.errors import InputError
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.notes import Piece
from ncdtree.formats.table import AUDIO, MUSIC

_FAINT = 0.1  # of the usual strength; a fainter frame is not raised to full length


def views(content: Recording | Piece) -> tuple[bytes, ...]:
    """Return the frames. In each, the 12 classes of a band are signed bytes that add up to about 0."""
    pitches = written_pitches(content) if isinstance(content, Piece) else heard_pitches(content)
    step = round(FRAME_SECONDS * A_SECOND)
    frames = _evened(pitches)[: len(pitches) // step * step].reshape(-1, step, *pitches.shape[1:]).mean(axis=1)
    signed = np.rint(127 * _evened(frames - frames.mean(axis=2, keepdims=True))).astype(np.int8)
    if not signed.any():
        raise InputError("no pitch can be heard in it")
    return (signed.tobytes(),)


def _evened(frames: Floats) -> Floats:
    lengths = np.linalg.norm(frames, axis=2, keepdims=True)
    return np.asarray(frames / (lengths + _FAINT * lengths.mean(axis=0) + 1e-12))


CHROMA = Encoding(
    "chroma",
    ("chroma",),
    [*AUDIO, *MUSIC],
    views,
    compressor="phrases",
    measures={"chroma": ChromaScript},
    neighbours_from=0,
    works_threshold=3.0,
)
