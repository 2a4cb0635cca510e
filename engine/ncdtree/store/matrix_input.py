"""A ready matrix, which a result file may be too."""

import contextlib
import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ncdtree.disk.compressed import is_compressed
from ncdtree.disk.paths import inside, is_archive
from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import AS_IT_IS, Distances, MatrixOptions, read_matrix
from ncdtree.store.damage import CheckedFile, may_be_result
from ncdtree.store.read import read_record
from ncdtree.words import printable

_GLANCE = 2 << 20  # bytes, which hold a few rows of the largest matrix


def read_distances(
    path: Path, tick: Callable[[], object] = lambda: None, options: MatrixOptions = AS_IT_IS
) -> Distances:
    """Read a matrix in any format, a result file's included."""
    if inside(path) or not may_be_result(path):
        return read_matrix(path, tick, options)
    record = read_record(path)
    if record.status == "distances":
        raise InputError(f"{printable(path)}: its matrix is not complete; run its job to the end first")
    return Distances(record.labels, record.groups, record.matrix, [])


def rough_count(path: Path) -> tuple[int, bool]:
    """Return about how many items a matrix has, by a look at its two ends, and whether it is text. 0 if unknown."""
    with contextlib.suppress(OSError, ValueError, EOFError), path.open("rb") as source:
        if may_be_result(path):
            with CheckedFile(path).opened() as file:
                return len(file["distance/matrix"]), False
        if (head := source.read(_GLANCE)).startswith(b"\x93NUMPY"):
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
