"""A ready matrix, which a result file may be too."""

import contextlib
import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ncdtree.disk.compressed import is_compressed
from ncdtree.disk.paths import inside, is_archive, size_of
from ncdtree.distance.neighbours.given import nearest_in_matrix, nearest_of_pairs, sample_of_matrix
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.errors import InputError
from ncdtree.formats.matrices.graph import PairList
from ncdtree.formats.matrices.read import AS_IT_IS, MatrixOptions, ReadyMatrix, read_graph, read_matrix
from ncdtree.formats.text import opened
from ncdtree.result.record import NO_MATRIX, Record
from ncdtree.result.sparse import NO_WHOLE_MATRIX, Sparse
from ncdtree.store.damage import CheckedFile, may_be_result
from ncdtree.store.read import read_record
from ncdtree.words import printable

_GLANCE = 2 << 20  # bytes, which hold a few rows of the largest matrix


def read_distances(
    path: Path, tick: Callable[[], object] = lambda: None, options: MatrixOptions = AS_IT_IS
) -> ReadyMatrix:
    """Read a matrix in any format, a result file's included."""
    record = result_at(path)
    if not record:
        return read_matrix(path, tick, options)
    if record.sparse:
        raise InputError(f"{printable(path)}: {NO_WHOLE_MATRIX}")
    return ReadyMatrix(record.labels, record.groups, record.matrix, [])


def read_neighbours(path: Path, count: int, tick: Callable[[], object], options: MatrixOptions) -> Record:
    """Return the sparse record of a list of pairs, of any matrix, or of a result, with each item's `count` nearest."""
    warnings = list[str]()
    old = result_at(path)
    if old and old.sparse:
        lists = NeighbourLists(old.sparse.lists.item[:, :count].copy(), old.sparse.lists.distance[:, :count].copy())
        return Record(old.labels, old.groups, NO_MATRIX, sparse=Sparse(lists, old.sparse.sample))
    if old:
        return record_of_matrix(ReadyMatrix(old.labels, old.groups, old.matrix, []), count)
    pairs = read_graph(path, tick, options, warnings)
    if pairs and not pairs.is_complete:
        return record_of_pairs(pairs, count, warnings)
    return record_of_matrix(read_matrix(path, tick, options), count)


def record_of_pairs(pairs: PairList, count: int, warnings: list[str]) -> Record:
    """Return the sparse record of checked pairs."""
    n = len(pairs.labels)
    sparse = Sparse(nearest_of_pairs(n, count, *pairs[1:]))
    return Record(pairs.labels, [""] * n, NO_MATRIX, warnings=warnings, sparse=sparse)


def record_of_matrix(given: ReadyMatrix, count: int) -> Record:
    """Return the sparse record of a checked matrix."""
    sparse = Sparse(nearest_in_matrix(given.matrix, count), sample_of_matrix(given.matrix, given.labels))
    return Record(given.labels, given.groups, NO_MATRIX, warnings=given.warnings, sparse=sparse)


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
