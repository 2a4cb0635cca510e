"""Real music, taken on the user's machine from the corpus that comes with music21."""

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ncdtree.errors import InputError
from ncdtree.examples.variations import as_midi, cut, medley, performed, transposed
from ncdtree.formats.midi import MIDI

_PIECES = 6  # of each collection
_COLLECTIONS = {"bach": "Bach", "palestrina": "Palestrina", "ryansMammoth": "Fiddle tunes", "trecento": "Trecento"}
_CREDIT = """\
# They are from the corpus of music21 (Michael Scott Asato Cuthbert and contributors).
# The encodings belong to their makers: see corpus/license.txt in that package before passing them on."""
_JOB = f"""\
# Bach chorales, Palestrina mass movements, fiddle tunes from Ryan's Mammoth Collection, and 14th-century Italian music.
{_CREDIT}
input:
  paths: [music]
  encoding: style  # as `ncdtree init` chooses; with --paper it writes the paper's settings
distance:
  keep_items: true  # so that `similar` and `place` are quick, and need no old files
support:
  replicates: 100  # how sure each branch and cluster is
output: results/music.h5
"""
_VERSIONS_JOB = f"""\
# Bach chorales and Palestrina mass movements in `collection`, and in `incoming` what was made from some of them.
{_CREDIT}
# After the run, this lists one file of each piece:
#   ncdtree export results/versions.h5 --format manifest --kept
input:
  paths: [music]
  encoding: versions  # as `ncdtree init --versions` chooses
output: results/versions.h5
"""


def music(_: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job and its MIDI files."""
    return _JOB, {f"music/{group}/{name}.mid": data for group, name, data in _as_midi(_COLLECTIONS)}


def versions(rng: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job, some pieces, and files that are named after what was done to one of them."""
    originals = {name: data for _, name, data in _as_midi(["bach", "palestrina"])}
    names = list(originals)
    pieces = [MIDI.read(data) for data in originals.values()]
    made = {
        f"{names[0]} copy": originals[names[0]],
        f"{names[0]} transposed": as_midi(transposed(pieces[0], 3)),
        f"{names[1]} played": as_midi(performed(pieces[1], rng)),
        f"{names[6]} played": as_midi(performed(pieces[6], rng)),
        f"{names[7]} opening": as_midi(cut(pieces[7], 0, 0.4)),
        f"medley of {names[2]} and {names[3]}": as_midi(medley(pieces[2:4])),
    }
    folders = {"collection": originals, "incoming": made}.items()
    return _VERSIONS_JOB, {
        f"music/{folder}/{name}.mid": data for folder, each in folders for name, data in each.items()
    }


def _as_midi(collections: Iterable[str]) -> Iterator[tuple[str, str, bytes]]:
    """Yield the group, the name and the MIDI file of each chosen piece."""
    for group, candidates in _chosen(collections):
        from music21 import converter, midi

        for path in candidates:
            with warnings.catch_warnings(action="ignore"):
                score = converter.parse(path, forceSource=True, storePickle=False)
                try:
                    data = midi.translate.music21ObjectToMidiFile(score).writestr()
                except midi.translate.exceptions21.Music21Exception:  # repeats that it cannot expand
                    continue
            yield group, path.stem, data
            break


def scores(_: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job and its scores, as the corpus has them."""
    return _JOB, {f"music/{group}/{path.name}": path.read_bytes() for group, (path, *_) in _chosen(_COLLECTIONS)}


def _chosen(collections: Iterable[str]) -> Iterator[tuple[str, list[Path]]]:
    """Yield pieces at even steps through each collection's sorted list, each with those after it as stand-ins."""
    try:
        from music21 import corpus
    except ImportError as error:
        raise InputError("this example needs music21: pip install music21, or ncdtree's demo extra") from error
    for collection in collections:
        paths = sorted(path for path in map(Path, corpus.getComposer(collection)) if path.suffix != ".rntxt")
        for step in range(_PIECES):
            yield _COLLECTIONS[collection], paths[(2 * step + 1) * len(paths) // (2 * _PIECES) :]
