"""A ready matrix, which a result file may be too."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ncdtree.disk.compressed import is_compressed
from ncdtree.disk.paths import inside, is_archive, size_of
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.neighbours.given import nearest_of_pairs, sample_of_matrix
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.errors import InputError
from ncdtree.formats.matrices.graph import PairList
from ncdtree.formats.matrices.read import AS_IT_IS, MatrixOptions, ReadyMatrix, read_graph, read_matrix
from ncdtree.formats.text import opened
from ncdtree.result.dense import DenseDistances
from ncdtree.result.distances import KnownDistances
from ncdtree.result.record import Record
from ncdtree.result.sparse import SparseDistances
from ncdtree.store.damage import CheckedFile, may_be_result
from ncdtree.store.read import read_record
from ncdtree.words import printable

_GLANCE = 2 << 20  # bytes, which hold a few rows of the largest matrix


def read_ready(
    path: Path, nearest: int | None = None, tick: Callable[[], object] = lambda: None, options: MatrixOptions = AS_IT_IS
) -> Record:
    """Return the record of a matrix in any format, or of a result.

    With a number of `nearest` to keep for each item, the record is sparse, and the file may list some pairs only.
    """
    warnings: list[str] = []
    old = result_at(path)
    if old and nearest:
        item, distance = old.distances.nearest(nearest)
        lists = NeighbourLists(item[:, :nearest].copy(), distance[:, :nearest].copy())
        return _ready(old.labels, old.groups, SparseDistances(len(old.labels), lists, _sample_of(old)))
    if old:
        try:
            return _ready(old.labels, old.groups, DenseDistances(old.matrix))
        except InputError as error:
            raise InputError(f"{printable(path)}: {error}") from error
    pairs = read_graph(path, tick, options, warnings) if nearest else None
    if nearest and pairs and not pairs.is_complete:
        return record_of_pairs(pairs, nearest, warnings)
    record = record_of_matrix(read_matrix(path, tick, options))
    if nearest:
        record.distances = SparseDistances(len(record.labels), record.distances.nearest(nearest), _sample_of(record))
    return record


def record_of_pairs(pairs: PairList, count: int, warnings: list[str]) -> Record:
    """Return the sparse record of checked pairs."""
    n = len(pairs.labels)
    return _ready(pairs.labels, [""] * n, SparseDistances(n, nearest_of_pairs(n, count, *pairs[1:])), warnings)


def record_of_matrix(given: ReadyMatrix) -> Record:
    """Return the dense record of a checked matrix."""
    return _ready(given.labels, given.groups, DenseDistances(given.matrix), given.warnings)


def _ready(labels: list[str], groups: list[str], distances: KnownDistances, warnings: Sequence[str] = ()) -> Record:
    return Record(labels, groups, distances, status="searching", warnings=list(warnings))


def _sample_of(record: Record) -> Sample | None:
    """Return a sample of a record's pairs that is small enough for a sparse one to keep."""
    sample = record.distances.sample()
    has_all_items = sample is not None and len(sample.landmarks) == len(record.labels)
    return sample_of_matrix(sample.matrix, record.labels) if sample and has_all_items else sample


def result_at(path: Path) -> Record | None:
    """Return the record if a file is a result, whose distances must be complete."""
    if inside(path) or not may_be_result(path):
        return None
    record = read_record(path)
    if record.status == "distances":
        raise InputError(f"{printable(path)}: its matrix is not complete; run its job to the end first")
    return record


def rough_count(path: Path) -> tuple[int, bool]:
    """Return about how many items a matrix has, by a look at its two ends, and whether it is text. 0 if unknown."""
    with contextlib.suppress(OSError, ValueError, EOFError), path.open("rb") as source:
        if may_be_result(path):
            with CheckedFile(path).opened() as file:
                return len(file.get("distance/matrix", ())), False
        head = source.read(_GLANCE)
        if head.startswith(b"\x93NUMPY"):
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            return len(array) if array.ndim > 1 else math.isqrt(2 * array.size) + 1, False
        if is_compressed(head) or is_archive(path):
            return 0, True
        source.seek(max(0, path.stat().st_size - _GLANCE))
        text = (head + b"\n" + source.read()).replace(b"\0", b"")
        if stated := re.match(rb"\W*(\d+)[ \t]*[\r\n]", text) or re.search(rb"(?i)ntax\s*=\s*(\d+)", text):
            return int(stated[1]), True
        # Square or triangle, some row is whole.
        return len(re.findall(rb"(?<![^\s,;|])\d[\d.e+-]*(?:,\d+(?=[;\t|]))?", max(text.splitlines(), key=len))), True
    return 0, True


def rough_line_count(path: Path) -> int:
    """Return about how many lines a text file has, by its start. It is too few if the file is compressed."""
    with contextlib.suppress(OSError, ValueError, EOFError), opened(path) as file:
        return size_of(path) * (head := file.read(_GLANCE)).count(b"\n") // max(1, len(head))
    return 0
