"""Real music, taken on the user's machine from the corpus that comes with music21."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ncdtree.errors import InputError

_PIECES = 6  # of each collection
_COLLECTIONS = {"bach": "Bach", "palestrina": "Palestrina", "ryansMammoth": "Fiddle tunes", "trecento": "Trecento"}
_JOB = """\
# Bach chorales, Palestrina mass movements, fiddle tunes from Ryan's Mammoth Collection, and music of
# 14th-century Italy, from the corpus of music21 (Michael Scott Asato Cuthbert and contributors).
# The encodings belong to their makers: see corpus/license.txt in that package before passing them on.
input:
  paths: [music]
  encoding: style  # as `ncdtree init` chooses; with --paper it writes the paper's settings
support:
  replicates: 100  # how sure each branch and cluster is
output: results/music.h5
"""


def music(_: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job and its MIDI files."""
    files = {}
    for group, candidates in _chosen():
        from music21 import converter, midi

        for path in candidates:
            with warnings.catch_warnings(action="ignore"):
                score = converter.parse(path, forceSource=True, storePickle=False)
                try:
                    data = midi.translate.music21ObjectToMidiFile(score).writestr()
                except midi.translate.exceptions21.Music21Exception:  # repeats that it cannot expand
                    continue
            files[f"music/{group}/{path.stem}.mid"] = data
            break
    return _JOB, files


def scores(_: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job and its scores, as the corpus has them."""
    return _JOB, {f"music/{group}/{path.name}": path.read_bytes() for group, (path, *_) in _chosen()}


def _chosen() -> Iterator[tuple[str, list[Path]]]:
    """Yield pieces at even steps through each collection's sorted list, each with those after it as stand-ins."""
    try:
        from music21 import corpus
    except ImportError as error:
        raise InputError("this example needs music21: pip install music21, or ncdtree's demo extra") from error
    for collection, group in _COLLECTIONS.items():
        paths = sorted(path for path in map(Path, corpus.getComposer(collection)) if path.suffix != ".rntxt")
        for step in range(_PIECES):
            yield group, paths[(2 * step + 1) * len(paths) // (2 * _PIECES) :]
