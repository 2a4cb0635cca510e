"""Look at what a user has: which kind of input it is, how much of it, and what is amiss in a sample."""

import contextlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ncdtree.collection.folders import find_sources
from ncdtree.collection.kinds import Kinds, advice, audio_warnings, known_kinds
from ncdtree.collection.labels import bare_name
from ncdtree.collection.manifest import is_manifest, read_manifest
from ncdtree.collection.sources import Found
from ncdtree.disk.paths import is_archive, reading_order, size_of
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import AS_IT_IS, read_graph
from ncdtree.formats.reading import by_suffix, is_record, records_of, takes_any_file
from ncdtree.formats.table import AUDIO, MUSIC
from ncdtree.limits import MIN_ITEMS, check_count
from ncdtree.store.matrix_input import read_distances, rough_count
from ncdtree.words import counted, listing, printable

_SAMPLE, _SAMPLE_BYTES = 100, 8 << 20  # files that are read, and their bytes together
_SLOW_BYTE = 20  # a byte of a slow format counts as so many
_LEAST_SHARE = 0.25  # of the files, for an encoding that takes only those to be meant
_AMONG_COVERS = 0.1  # of the other files, since an album's folder holds pictures and lists too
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
    all_formats: bool = False  # a folder must be told to yield them
    by_record: bool = False
    is_graph: bool = False  # a list of pairs that lacks some

    @property
    def faults(self) -> list[str]:
        """What is wrong with the files of the sample."""
        return [fault for item in self.sample for fault in item.faults]


def survey(paths: Sequence[Path], encodings: Sequence[Encoding]) -> Survey:
    """Take one file for a manifest or a matrix, and else find files. They get the first encoding that suits them."""
    alone = len(paths) == 1 and os.path.isfile(paths[0]) and not is_archive(paths[0])
    manifest = read_manifest(paths[0]) if alone and is_manifest(paths[0]) else None
    if (
        alone
        and not manifest
        and not any(_takes(each, paths[0]) for each in encodings if not takes_any_file(each.formats))
    ):
        return _of_matrix(paths[0])
    encoding, found = _encoding_for(paths, manifest, encodings)
    all_formats = by_record = False
    if not manifest and not takes_any_file(encoding.formats):
        usual = find_sources(paths, Kinds(encoding.formats))
        all_formats = not _names(found) <= _names(usual)  # twins in other formats add no piece
        kinds = Kinds(encoding.formats, ["all" if all_formats else "auto"])
        by_record = _has_records(encoding, found := found if all_formats else usual)
        found = find_sources(paths, kinds, "record") if by_record else found
    taken = [source.path for source in found.sources]
    try:
        if alone and len(taken) == 1 and not manifest:
            raise InputError(f"a tree needs at least {MIN_ITEMS} files; name their folder")
        check_count(len(taken), sparse=True)
        sample = [encode_files(encoding, [file], shortcuts=len(taken) > _SAMPLE) for file in _sample(encoding, taken)]
        if len(sample) == len(taken) and sum(bool(item.views) for item in sample) < MIN_ITEMS:
            raise InputError(
                "\n".join(["too few files can be used", *(item.faults[0] for item in sample if item.faults)])
            )
    except InputError as error:
        hints = audio_warnings(encoding.formats, taken, found.others)
        raise InputError(
            "\n".join([f"{listing(list(map(printable, paths)))}: {error}", *found.faults, *hints])
        ) from error
    others = Counter(printable(file.suffix.lower()) or "no extension" for file in found.others)
    notes = [*found.faults, *found.warnings, *audio_warnings(encoding.formats, taken, found.others)]
    if others:
        notes.append(f"passed over {counted(others.total(), 'file')} of other kinds: {listing(sorted(others))}")
    return Survey(
        "manifest" if manifest else "paths", len(taken), encoding, taken, sample, notes, all_formats, by_record
    )


def recordings_among(paths: Sequence[Path]) -> tuple[bool, bool]:
    """Tell whether a good part of the files are recordings, and whether there are MIDI files or scores too."""
    is_listed = len(paths) == 1 and os.path.isfile(paths[0]) and not is_archive(paths[0]) and is_manifest(paths[0])
    found = read_manifest(paths[0]) if is_listed else find_sources(paths, Kinds([*AUDIO, *MUSIC], ["all"]))
    heard, written = (sum(bool(by_suffix(kinds, source.path)) for source in found.sources) for kinds in (AUDIO, MUSIC))
    return heard >= max(1, _LEAST_SHARE * (heard + written), _AMONG_COVERS * len(found.others)), written > 0


def _of_matrix(path: Path) -> Survey:
    with contextlib.suppress(InputError):  # reading it as a matrix will say why
        if (pairs := read_graph(path, lambda: None, AS_IT_IS, notes := list[str]())) and not pairs.is_complete:
            return Survey("matrix", len(pairs.labels), notes=notes, is_graph=True)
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
    return Kinds(encoding.formats).name_of(file.parent if is_record(file) else file) is not None


def _names(found: Found) -> set[str]:
    return {bare_name(source.path) for source in found.sources}


def _encoding_for(
    paths: Sequence[Path], manifest: Found | None, encodings: Sequence[Encoding]
) -> tuple[Encoding, Found]:
    """Return the first encoding that takes enough of the files, and those. Kinds that we know are never plain bytes."""
    if len(encodings) == 1:
        return encodings[0], manifest or find_sources(paths, Kinds(encodings[0].formats, ["all"]))
    for encoding in encodings[:-1]:
        found = manifest or find_sources(paths, Kinds(encoding.formats, ["all"]))
        files = [*(source.path for source in found.sources), *found.others]
        enough = max(1, _LEAST_SHARE * len(files))
        if sum(_takes(encoding, file) for file in sorted(files, key=reading_order)) >= enough:
            return encoding, found
    if known_kinds(files).total() >= enough or (found.faults and not files):
        raise InputError(
            "\n  ".join([f"{listing(list(map(printable, paths)))}:", *found.faults, *advice(files, False)])
        )
    return encodings[-1], manifest or find_sources(paths, Kinds(encodings[-1].formats))


def _has_records(encoding: Encoding, found: Found) -> bool:
    """Tell whether records are the items. The tunes of a file are, but a genome's contigs only if files are too few."""
    files = [source.path for source in found.sources]
    if len(files) >= MIN_ITEMS:
        files = [file for file in files if any(k.records and k.is_slow for k in by_suffix(encoding.formats, file))]
    for file in sorted(files, key=reading_order):
        with contextlib.suppress(InputError):
            if len(records_of(encoding.formats, file)) > 1:
                return True
    return False


def _sample(encoding: Encoding, files: list[Path]) -> list[Path]:
    """Return files drawn at random, at least one of them, but no more than are read in a few seconds."""
    drawn = [files[k] for k in np.random.default_rng(0).permutation(len(files))[:_SAMPLE]]
    slow = [not is_record(file) and any(k.is_slow for k in by_suffix(encoding.formats, file)) for file in drawn]
    work = np.cumsum(np.where(slow, _SLOW_BYTE, 1) * [size_of(file) for file in drawn])
    return sorted(
        drawn[: max(1, int(np.searchsorted(work, _SAMPLE_BYTES)))], key=lambda f: (reading_order(f), f.parent)
    )
