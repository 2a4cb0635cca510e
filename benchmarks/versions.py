"""`make bench-versions`: how well `versions` finds the same piece, on 2 ranks.

Of Lakh, only the artists before L are scored. The others are kept back, for a test on labels that chose nothing.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import Launch, data_folder, launch, run_parts, table
from benchmarks.songs import drawn, lakh_before_l, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.works.candidates import NEAREST
from ncdtree.analysis.works.found import works_in
from ncdtree.arrays import Ints
from ncdtree.encodings.lines import in_time
from ncdtree.examples.variations import as_midi, performed
from ncdtree.formats.midi import MIDI
from ncdtree.result.record import Record

_GRADES = ["nearest", "MAP", "F1", "precision", "recall"]
Naming = Callable[[Path], tuple[str, str]]  # a file's artist and title


def _of_lakh(file: Path) -> tuple[str, str]:
    return file.parent.name, re.sub(r"\.\d+$", "", file.stem)


def _by_number(file: Path) -> tuple[str, str]:
    return "", file.stem[:3]


def _run(files: Sequence[Path], *keys: str, encoding: str = "versions", neighbours: int = NEAREST) -> Launch:
    with tempfile.TemporaryDirectory() as folder:
        return launch(
            song_job(folder, files), 2, f"input.encoding={encoding}", f"distance.neighbours={neighbours}", *keys
        )


def _numbers(keys: Sequence[object]) -> Ints:
    first: dict[object, int] = {}
    return np.array([first.setdefault(key, len(first)) for key in keys])


def _pairs(*columns: Ints) -> int:
    """Count the pairs of items that agree in all these."""
    sizes = np.unique(np.array(columns), axis=1, return_counts=True)[1]
    return int((sizes * (sizes - 1) // 2).sum())


def _grades(record: Record, naming: Naming, work: Ints | None = None, lists: Ints | None = None) -> list[str]:
    """A version that is not listed adds nothing to the MAP. One title under two artists is not counted in the F1."""
    names = [naming(Path(path)) for path in record.files.path]
    truth, artist, title = map(_numbers, (names, [a for a, _ in names], [t.lower() for _, t in names]))
    work, lists = (works_in(record).work, record.distances.lists.item) if work is None else (work, lists)
    others = np.bincount(truth)[truth] - 1
    hits = ((truth[lists] == truth[:, None]) & (lists >= 0))[others > 0]
    precisions = (hits * hits.cumsum(axis=1) / np.arange(1, hits.shape[1] + 1)).sum(axis=1) / others[others > 0]
    right, found = _pairs(work, truth), _pairs(work) - _pairs(work, title) + _pairs(work, title, artist)
    grades = (
        hits[:, 0].mean(),
        precisions.mean(),
        2 * right / (found + _pairs(truth)),
        right / found,
        right / _pairs(truth),
    )
    return [f"{grade:.3f}" for grade in grades]


def _by_hash(record: Record) -> tuple[Ints, Ints]:
    """Return the works and neighbours that a hash of all onsets, in beats, and pitches gives."""
    hashes = []
    for data in (Path(path).read_bytes() for path in record.files.path):
        notes = in_time((piece := MIDI.shortcut(data) or MIDI.read(data)).tracks)
        beats = np.rint(48 * (notes.start - notes.start[0]) / (piece.ticks_per_beat or 48)).astype(np.int64)
        hashes.append(hashlib.sha256(np.unique(beats << 7 | notes.pitch)).digest())
    work, lists = _numbers(hashes), np.full((len(hashes), NEAREST), -1)
    for item, own in enumerate(work):
        twins = np.setdiff1d(np.flatnonzero(work == own), item)[:NEAREST]
        lists[item, : len(twins)] = twins
    return work, lists


def lakh() -> None:
    """Run `versions` beside `style` and a hash. $NCDTREE_KEEP names a place for its result."""
    for encoding in ("style", "versions"):  # have the kernels compiled, off the clock
        _run(midi_files(data_folder() / "genres"), encoding=encoding)
    keep = [f"output={path}"] if (path := os.environ.get("NCDTREE_KEEP")) else []
    style, versions = _run(lakh_before_l(), encoding="style", neighbours=30), _run(lakh_before_l(), *keep)
    rows = [["a hash of the notes", *_grades(style.record, _of_lakh, *_by_hash(style.record)), "", ""]]
    for name, done in (("style", style), ("versions", versions)):
        rows.append([name, *_grades(done.record, _of_lakh), f"{done.seconds:.0f}", f"{done.all_ranks_mib / 1024:.2f}"])
    table(f"{len(style.record.labels):,} songs", ["method", *_GRADES, "whole job, s", "GiB"], rows)
    print(f"\n{versions.log}")


def _of_whole_works(files: Sequence[Path], count: int) -> list[Path]:
    """Draw works, with all their versions."""
    work = _numbers(list(map(_of_lakh, files)))
    order = np.argsort(np.random.default_rng(0).permutation(work.max() + 1)[work], kind="stable")
    return [files[k] for k in np.sort(order[:count])]


def _write_performances(folder: Path) -> list[Path]:
    """Write each piano piece and made-up performances of it: of most pieces a few, and of some up to 30."""
    rng = np.random.default_rng(0)
    for number, file in enumerate(midi_files(data_folder() / "composers")):
        (folder / f"{number:03}.mid").write_bytes(data := file.read_bytes())
        piece = MIDI.shortcut(data) or MIDI.read(data)
        for k in range(min(rng.geometric(0.2) - 1, 30) if number % 40 else 30):
            (folder / f"{number:03}-{k}.mid").write_bytes(as_midi(performed(piece, rng)))
    return midi_files(folder)


def other_collections() -> None:
    """Take the same threshold to smaller collections, and to others."""
    with tempfile.TemporaryDirectory() as folder:
        collections = (
            *(("Lakh", _of_whole_works(lakh_before_l(), count), _of_lakh) for count in (300, 3_000)),
            ("POP909, with its drafts", midi_files(named_folder("NCDTREE_POP909")), _by_number),
            ("piano pieces, with made-up performances", _write_performances(Path(folder)), _by_number),
        )
        records = ((name, _run(files).record, naming) for name, files, naming in collections)
        rows = ([name, f"{len(record.labels):,}", *_grades(record, naming)] for name, record, naming in records)
        table("At the default threshold", ["collection", "files", *_GRADES], rows)


def no_versions() -> None:
    """Name the pairs that are found in collections of distinct pieces."""
    for name, files in (
        ("piano pieces", midi_files(data_folder() / "composers")),
        ("songs", drawn(listed_songs(), 2_000)),
    ):
        record = _run(files).record
        works, labels = record.found_works, record.labels
        print(f"\n{len(labels):,} {name}: {_pairs(works.work)} pairs in one work, and these links:")
        for (a, b), distance in zip(works.pairs.items.tolist(), works.pairs.distance.tolist(), strict=True):
            print(f"  {distance:.3f}  {labels[a]} | {labels[b]}")


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (lakh, other_collections, no_versions)}, sys.argv[1:])
