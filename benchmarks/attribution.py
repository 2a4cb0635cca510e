"""The parts of `make bench-quality` on variants, attribution and shared passages."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder, launch, table
from ncdtree.analysis.agreement import agreement, nearest_leaves
from ncdtree.analysis.attribution import Regression
from ncdtree.analysis.movements import with_movements
from ncdtree.analysis.sources import trait_source
from ncdtree.arrays import Floats, Ints
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.result.record import Record
from trials.planted import found_in_pairs, is_found_first

_SUBSETS, _SHARE = 10, 0.85
_COLLECTIONS = ("pianists", "composers", "piano", "symphonies", "genres", "scores/renaissance", "scores/lieder")


def retrieval(matrix: Floats, groups: np.ndarray) -> tuple[float, float]:
    """Return the share of items whose nearest is of their group, and the mean average precision."""
    order = np.argsort(matrix + np.diag([np.inf] * len(matrix)), axis=1)[:, :-1]
    hits = (hits := groups[order] == groups[:, None])[hits.any(axis=1)]
    precision = (np.cumsum(hits, axis=1) / np.arange(1, len(matrix)) * hits).sum(axis=1) / hits.sum(axis=1)
    return float(hits[:, 0].mean()), float(precision.mean())


def _subsets(n: int) -> Iterator[Ints]:
    return (np.sort(np.random.default_rng(seed).permutation(n)[: int(_SHARE * n)]) for seed in range(_SUBSETS))


def _spread(whole: float, parts: np.ndarray | list[float]) -> str:
    return f"{whole:.3f} ({np.mean(parts):.3f} ± {np.std(parts):.3f})"


def variants() -> None:
    """Find the families of the tunes."""

    def rows() -> Iterator[list[object]]:
        for encoding in ("style", "melody"):
            done = launch({"paths": str(data_folder() / "tunes"), "encoding": encoding}, 2, "search.focus=neighbours")
            matrix, groups = done.record.matrix, np.array(done.record.groups)
            parts = np.array([retrieval(matrix[np.ix_(kept, kept)], groups[kept]) for kept in _subsets(len(groups))])
            together = agreement(nearest_leaves(done.record.tree.joins), done.record.groups)
            yield [
                encoding,
                *map(_spread, retrieval(matrix, groups), parts.T),
                f"{together:.3f}",
                done.stage("distances"),
            ]

    table("Tunes", ["encoding", "nearest", "MAP", "agreement", "distances, s"], rows())


def _accuracy(record: Record, kept: Ints) -> float:
    groups = [group if item in kept else "" for item, group in enumerate(record.groups)]
    model = Regression(record.matrix, groups, with_movements(record), trait_source(record))
    return float((model.left_out().argmax(axis=1) == model.truth).mean())


def attribution() -> None:
    """Leave out each piece, with the true groups and with shuffled ones."""

    def rows() -> Iterator[list[object]]:
        for name in _COLLECTIONS:
            record = launch({"paths": str(data_folder() / name), "encoding": "style"}, 2, "search.max_rounds=1").record
            found, rng = evaluation(record), np.random.default_rng(0)
            shuffled = [evaluation(replace(record, groups=rng.permutation(record.groups).tolist())) for _ in range(5)]
            yield [
                name,
                _spread(found["accuracy"], [_accuracy(record, kept) for kept in _subsets(found["items"])]),
                found["works"],
                f"{found['sure_and_right']} of {found['sure']}",
                f"{np.mean([each['accuracy'] for each in shuffled]):.2f} ({found['chance']:.2f})",
            ]

    headings = ["collection", "accuracy", "works", "right at 0.9 or more", "shuffled (chance)"]
    table(f"Attribution with `style`; {_SUBSETS} subsets of {_SHARE:.0%}", headings, rows())


def passages() -> None:
    """Find a planted passage, in 100 trials a collection."""

    def rows() -> Iterator[list[object]]:
        for name in ("tunes", "composers", "pianists", "genres", "scores/renaissance", "scores/lieder"):
            contents = [path.read_bytes() for path in sorted((data_folder() / name).glob("*/*"))]
            pieces = [(kind := format_of(MUSIC, data)).shortcut(data) or kind.read(data) for data in contents]
            for beats in (32, 64) if "renaissance" in name else (32,):  # whose bars have 8 quarter notes or 12
                yield [name, beats, sum(is_found_first(pieces, seed, beats) for seed in range(100))]

    table("Eight bars, planted in another piece", ["collection", "quarter notes", "found first, of 100"], rows())
    tunes = {path: path.parent.name for path in sorted((data_folder() / "tunes").glob("*/*"))}
    found = [["tunes of one family", *found_in_pairs(tunes, 3_000)]]
    if lakh := os.environ.get("NCDTREE_LAKH"):
        songs = (path for path in sorted(Path(lakh).glob("*/*.mid")) if path.parent.name.upper() < "L")
        works = {path: re.sub(r"(\.\d+)?\.mid$", "", str(path)) for path in songs}
        found.append(["versions of one song", *found_in_pairs(works, 60)])
    table("Pairs with a passage", ["related as", "related pairs", "with a passage", "others", "with a passage"], found)
