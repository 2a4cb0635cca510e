"""`make bench-verdicts`: how often `place` names a stranger, and how often it is right, when it learns without them.

The pieces that are judged have no part in the regression or in its lines. Of Lakh, only artists before L are scored.
"""

import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, launch, run_parts, table
from benchmarks.songs import eras_manifest, lakh_before_l, song_job
from ncdtree.analysis.movements import with_movements
from ncdtree.config.schema import stored_settings
from ncdtree.examples.variations import as_midi
from ncdtree.formats.notes import DEFAULT_TEMPO, Piece
from ncdtree.questions.compare import piece_at
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.questions.place.answer import Verdict
from ncdtree.questions.place.evidence import Evidence
from ncdtree.questions.place.measured import Measured, measured
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers
from ncdtree.store.read import read_record

_FOLDS = 12


def _record(source: dict[str, str] | Path, folder: str) -> Record:
    """The result stays in the folder, since its notes are read from there."""
    job = source if isinstance(source, Path) else {"encoding": "style", **source}
    launch(job, 2, "search.max_rounds=1", f"output={(output := Path(tempfile.mkdtemp(dir=folder), 'result.h5'))}")
    return read_record(output)


def _measured(record: Record, pieces: list[Piece]) -> list[Measured]:
    encoding = stored_settings(record.config).encoding()
    return list(measured(record, list(map(encoding.item_of, pieces)), record.labels))


def _verdicts(record: Record, is_out: np.ndarray, pieces: list[Measured]) -> list[Verdict]:
    evidence = {own: Evidence(record, is_out, None, own) for own in {each.recorded for each in pieces}}
    return [evidence[each.recorded].weigh(each)["verdict"] for each in pieces]


def strangers() -> None:
    """Leave out each group in turn, and then each twelfth of the works."""

    def rows() -> Iterator[list[object]]:
        with tempfile.TemporaryDirectory() as folder:
            names = ("pianists", "composers", "scores/lieder", "scores/renaissance")
            sources = {name: {"paths": str(data_folder() / name)} for name in names}
            for name, source in (sources | {"eras.csv": {"manifest": str(eras_manifest(folder))}}).items():
                yield [name, *_figures(_record(source, folder))]

    headings = ["strangers named", "strangers none", "genuine named", "right", "genuine none", "own group possible"]
    table("Verdicts", ["collection", *headings, "possible, of all"], rows())


def _figures(record: Record) -> list[str]:
    groups = np.array(record.groups)
    fold = np.unique(work_numbers(with_movements(record), len(groups)), return_inverse=True)[1] % _FOLDS

    pieces = _measured(record, [piece_at(Path(path)) for path in record.files.path])

    def verdicts(parts: np.ndarray) -> list[tuple[str, Verdict]]:
        found = []
        for is_out in (parts == part for part in np.unique(parts)):
            found += zip(groups[is_out], _verdicts(record, is_out, list(compress(pieces, is_out))), strict=True)
        return found

    of_strangers = Counter(verdict["kind"] for _, verdict in verdicts(groups))
    genuine = verdicts(fold)
    kinds = Counter(verdict["kind"] for _, verdict in genuine)
    shares = (counts[kind] / len(groups) for counts in (of_strangers, kinds) for kind in ("named", "none"))
    named, none, genuine_named, genuine_none = (f"{share:.1%}" for share in shares)
    right = sum(verdict["group"] == group for group, verdict in genuine)
    possible = np.mean([group in verdict["possible"] for group, verdict in genuine])
    size = np.mean([len(verdict["possible"]) for _, verdict in genuine if verdict["kind"] == "undecided"])
    sizes = f"{size:.1f} of {len(set(groups))}"
    return [named, none, genuine_named, f"{right} of {kinds['named']}", genuine_none, f"{possible:.1%}", sizes]


def editions() -> None:
    """Place each eighth of the lieder among the others: as they are, and without their dynamics and tempo marks."""
    files = sorted((data_folder() / "scores/lieder").glob("*/*"))
    with tempfile.TemporaryDirectory() as folder:
        plain = [Path(folder, file.parent.name, f"{file.stem}.mid") for file in files]
        for file, path in zip(files, plain, strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(as_midi(_plain(piece_at(file))))
        for name, known in (("as they are", files), ("without marks", plain)):
            pairs = []
            for part in range(8):
                record = _record(song_job(folder, [each for k, each in enumerate(known) if k % 8 != part]), folder)
                pieces = list(map(piece_at, files[part::8]))
                both = (_measured(record, own) for own in (pieces, list(map(_plain, pieces))))
                pairs += zip(*(_verdicts(record, np.zeros(len(record.labels), bool), own) for own in both), strict=True)
            changed = sum(marked != bare for marked, bare in pairs)
            print(f"Among the songs {name}, {changed} of {len(pairs)} verdicts change in any way.")


def _plain(piece: Piece) -> Piece:
    tracks = [track._replace(velocity=np.full_like(track.velocity, 64)) for track in piece.tracks]
    return replace(piece, tracks=tracks, tempos={0: DEFAULT_TEMPO})


def artists() -> None:
    """Evaluate the 12 largest artists as a user would, and with the works given by their titles."""
    largest = dict(Counter(file.parent for file in lakh_before_l()).most_common(12))
    with tempfile.TemporaryDirectory() as folder:
        record = _record(song_job(folder, [file for file in lakh_before_l() if file.parent in largest]), folder)
        titles = [re.sub(r"(\.\d+)?\.mid$", "", path) for path in record.files.path]
        ways = {
            "by default": record,
            "by their titles": replace(record, works=titles, found_works=None),
            "each file alone": replace(record, works=record.labels, found_works=None),
        }
        found = {name: evaluation(own, in_full=False) for name, own in ways.items()}
    rows = ([name, each["items"], each["works"], f"{each['accuracy']:.3f}"] for name, each in found.items())
    table("Lakh's 12 largest artists before L", ["works", "songs", "counted", "accuracy"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (strangers, editions, artists)}, sys.argv[1:])
