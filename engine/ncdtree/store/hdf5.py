"""New HDF5 files and their datasets, each with a description, and numbers with a checksum."""

import contextlib
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.model.matrices import BAND_CELLS, StoredMatrix, is_unknown
from ncdtree.store.atomic import replacing
from ncdtree.store.checksums import append_checksums

FORMAT, DENSE_VERSION, SPARSE_VERSION = "ncdtree", 1, 2

_CHUNK_BYTES = 1 << 20
_DIAGONAL_CHUNK = 64


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which may crash on closing a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


@contextlib.contextmanager
def new_file(path: Path) -> Iterator[h5py.File]:
    """Yield an empty file, which replaces the one at `path` once it is whole and has its checksums."""
    with replacing(path) as partial, _Sink(partial, "w+") as sink:
        try:
            # Version 1.8 of the format is the oldest with checksums on its own structures.
            with h5py.File(sink, "w", libver=("v108", "v108")) as file:
                yield file
            append_checksums(sink)
        finally:
            if sink.failure:
                raise sink.failure


def write_texts(group: h5py.Group, name: str, texts: str | Sequence[str], description: str) -> None:
    """Write UTF-8 text."""
    data = np.array(texts, dtype=h5py.string_dtype())
    group.create_dataset(name, data=data).attrs["description"] = description


def write_numbers(group: h5py.Group, name: str, array: np.ndarray, description: str) -> None:
    """Write a small array."""
    layout = _in_rows(array.shape, array[0].nbytes) if array.size else {}
    group.create_dataset(name, data=array, **layout).attrs["description"] = description


def write_matrix(group: h5py.Group, name: str, matrix: Floats | StoredMatrix, description: str) -> None:
    """Write a square matrix, a band at a time. Of an unknown one, only the diagonal takes room."""
    n = matrix.shape[0]
    if isinstance(matrix, StoredMatrix) or not is_unknown(matrix):
        dataset = group.create_dataset(name, (n, n), np.float64, **_in_rows((n, n), 8 * n))
        parts = (
            matrix.bands() if isinstance(matrix, StoredMatrix) else ((k, matrix[k]) for k in bands(matrix, BAND_CELLS))
        )
        for rows, band in parts:
            dataset[rows] = band
    else:
        side = min(n, _DIAGONAL_CHUNK)
        dataset = group.create_dataset(name, (n, n), np.float64, chunks=(side, side), fillvalue=np.nan, fletcher32=True)
        for first in range(0, n, side):
            square = (slice(first, first + side),) * 2
            dataset[square] = matrix[square]
    dataset.attrs["description"] = description


def _in_rows(shape: tuple[int, ...], row_bytes: int) -> dict[str, Any]:
    rows = min(shape[0], max(1, _CHUNK_BYTES // row_bytes))
    return {"chunks": (rows, *shape[1:]), "fletcher32": True}
