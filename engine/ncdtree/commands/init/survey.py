"""Look at what a user has: which kind of input it is, how much of it, and what is amiss in a sample."""

import contextlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ncdtree.collection.folders import find_sources
from ncdtree.collection.manifest import is_manifest, read_manifest
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import Encoded, encode_files
from ncdtree.errors import InputError
from ncdtree.limits import MIN_ITEMS, check_count
from ncdtree.store.matrix_input import read_distances, rough_count
from ncdtree.words import counted, listing, printable

_SAMPLE, _SAMPLE_BYTES = 100, 8 << 20  # files that are read, and their bytes together
_LEAST_SHARE = 0.25  # of the files, for an encoding that takes only those to be meant
_MATRIX_READ_UP_TO = 2_000  # items
_SCORES = (".krn", ".musicxml", ".mxl", ".mei", ".abc", ".mscz", ".ly")
_SCORE_TAGS = (b"<score-partwise", b"<score-timewise", b"<mei")


@dataclass(frozen=True)
class Survey:
    """What was found. A matrix has no encoding and no files."""

    key: str  # of the job's `input`
    count: int
    encoding: Encoding | None = None
    files: list[Path] = field(default_factory=list)
    sample: list[Encoded] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def faults(self) -> list[str]:
        """What is wrong with the files of the sample."""
        return [fault for item in self.sample for fault in item.faults]


def survey(paths: Sequence[Path], encodings: Sequence[Encoding]) -> Survey:
    """Take one file for a manifest or a matrix, and else find files. They get the first encoding that suits them."""
    alone = len(paths) == 1 and os.path.exists(paths[0]) and paths[0].is_file()
    if alone and not is_manifest(paths[0]):
        return _of_matrix(paths[0], encodings)
    found = read_manifest(paths[0]) if alone else find_sources(paths, None)
    files = [source.path for source in found.sources]
    try:
        encoding = _encoding_for(files, encodings)
        taken = files if alone else [file for file in files if _takes(encoding, file) or file in paths]
        check_count(len(taken))
        sample = [encode_files(encoding, [file], shortcuts=len(taken) > _SAMPLE) for file in _sample(taken)]
        if len(sample) == len(taken) and sum(bool(item.views) for item in sample) < MIN_ITEMS:
            raise InputError(
                "\n".join(["too few files can be used", *(item.faults[0] for item in sample if item.faults)])
            )
    except InputError as error:
        raise InputError("\n".join([f"{listing(list(map(printable, paths)))}: {error}", *found.faults])) from error
    others = Counter(printable(file.suffix.lower()) or "no extension" for file in set(files) - set(taken))
    notes = [*found.faults, *found.warnings]
    if others:
        notes.append(f"passed over {counted(others.total(), 'file')} of other kinds: {listing(sorted(others))}")
    return Survey("manifest" if alone else "paths", len(taken), encoding, taken, sample, notes)


def _of_matrix(path: Path, encodings: Sequence[Encoding]) -> Survey:
    if any(encoding.suffixes and _takes(encoding, path) for encoding in encodings):
        raise InputError(f"{printable(path)}: a tree needs at least {MIN_ITEMS} files; name their folder")
    count, _ = rough_count(path)
    if count > _MATRIX_READ_UP_TO:
        return Survey("matrix", count, notes=["the matrix is too large to read now; `run` may find faults in it"])
    try:
        given = read_distances(path)
    except InputError as error:
        raise InputError(
            f"{error}\nOne file is taken for a matrix, or for a manifest if it has a column `path`."
        ) from error
    return Survey("matrix", len(given.labels), notes=given.warnings)


def _takes(encoding: Encoding, file: Path) -> bool:
    return encoding.suffixes is None or file.suffix.lower() in encoding.suffixes


def _encoding_for(files: list[Path], encodings: Sequence[Encoding]) -> Encoding:
    """Return the first encoding that takes enough of the files. Scores are never taken as plain bytes."""
    enough = max(1, _LEAST_SHARE * len(files))
    for encoding in encodings:
        if encoding.suffixes and sum(_takes(encoding, file) for file in files) >= enough:
            return encoding
    if (scores := sum(map(_is_score, files))) >= enough:
        raise InputError(f"{scores} of the files are scores, which ncdtree does not read; save them as MIDI first")
    return encodings[-1]


def _is_score(file: Path) -> bool:
    if file.suffix.lower() == ".xml" and size_of(file):
        with contextlib.suppress(OSError), file.open("rb") as source:
            head = source.read(4_096).replace(b"\0", b"")
            return any(tag in head for tag in _SCORE_TAGS)
    return file.suffix.lower() in _SCORES


def size_of(file: Path) -> int:
    """Return a file's bytes, or 0 if it is not there."""
    return file.stat().st_size if os.path.exists(file) else 0


def _sample(files: list[Path]) -> list[Path]:
    """Return files drawn at random, at least one of them, but no more than are read in a few seconds."""
    drawn = [files[k] for k in np.random.default_rng(0).permutation(len(files))[:_SAMPLE]]
    return drawn[: max(1, int(np.searchsorted(np.cumsum([size_of(file) for file in drawn]), _SAMPLE_BYTES)))]
