"""Look at what a user has: which kind of input it is, how much of it, and what is amiss in a sample."""

import contextlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ncdtree.auto.encoding import SAMPLE, Aim, encoded, sample_of
from ncdtree.auto.settle import encoding_of_files
from ncdtree.config.schema import Settings
from ncdtree.disk.paths import is_archive
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import AS_IT_IS, read_graph
from ncdtree.formats.table import KNOWN
from ncdtree.inputs.finder import Finder
from ncdtree.inputs.kinds import Kinds, unread_music_warnings
from ncdtree.inputs.manifest import is_manifest
from ncdtree.limits import MIN_ITEMS, check_count
from ncdtree.store.matrix_input import read_ready, rough_count
from ncdtree.words import counted, listing, printable

_MATRIX_READ_UP_TO = 2_000  # items


@dataclass(frozen=True)
class Survey:
    """What was found. A matrix has no encoding and no files."""

    key: str  # of the job's `input`
    count: int
    encoding: Encoding | None = None
    files: list[Path] = field(default_factory=list)
    sample: list[EncodedItem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    by_record: bool = False
    is_graph: bool = False  # a list of pairs that lacks some

    @property
    def faults(self) -> list[str]:
        """What is wrong with the files of the sample."""
        return [fault for item in self.sample for fault in item.faults]


def survey(paths: Sequence[Path], aim: Aim, named: Encoding | None) -> Survey:
    """Take one file for a manifest or a matrix, and else find files, and their encoding unless one is named."""
    alone = len(paths) == 1 and os.path.isfile(paths[0]) and not is_archive(paths[0])
    manifest = paths[0] if alone and is_manifest(paths[0]) else None
    if alone and not manifest and not Kinds(KNOWN).name_of(paths[0]):
        return _of_matrix(paths[0])
    finder = Finder([] if manifest else paths, manifest, None, Kinds([]))
    encoding = named or encoding_of_files(Settings(), finder, aim)
    found = finder.find(encoding.formats, "auto")
    taken = [source.path for source in found.sources]
    unread = unread_music_warnings(encoding.formats, taken, found.others)
    try:
        if alone and len(taken) == 1 and not manifest:
            raise InputError(f"a tree needs at least {MIN_ITEMS} files; name their folder")
        check_count(len(taken), sparse=True)
        sample = list(encoded(encoding, sample_of(encoding, taken), shortcuts=len(taken) > SAMPLE))
        if len(sample) == len(taken) and sum(bool(item.views) for item in sample) < MIN_ITEMS:
            raise InputError(
                "\n".join(["too few files can be used", *(item.faults[0] for item in sample if item.faults)])
            )
    except InputError as error:
        raise InputError(
            "\n".join([f"{listing(list(map(printable, paths)))}: {error}", *found.faults, *unread])
        ) from error
    others = Counter(printable(file.suffix.lower()) or "no extension" for file in found.others)
    notes = [*found.faults, *found.warnings, *unread]
    if others:
        notes.append(f"passed over {counted(others.total(), 'file')} of other kinds: {listing(sorted(others))}")
    return Survey(
        "manifest" if manifest else "paths", len(taken), encoding, taken, sample, notes, found.unit == "record"
    )


def _of_matrix(path: Path) -> Survey:
    with contextlib.suppress(InputError):  # reading it as a matrix will say why
        pairs = read_graph(path, lambda: None, AS_IT_IS, notes := list[str]())
        if pairs and not pairs.is_complete:
            return Survey("matrix", len(pairs.labels), notes=notes, is_graph=True)
    count, _ = rough_count(path)
    if count > _MATRIX_READ_UP_TO:
        return Survey("matrix", count, notes=["the matrix is too large to read now; `run` may find faults in it"])
    try:
        given = read_ready(path)
    except InputError as error:
        raise InputError(
            f"{error}\nOne file is taken for a matrix, or for a manifest if it has a column `path`."
        ) from error
    return Survey("matrix", len(given.labels), notes=given.warnings)
