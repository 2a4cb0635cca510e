"""New HDF5 files and their datasets, each with a description, and numbers with a checksum."""

import contextlib
import io
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.result.matrices import BAND_CELLS, StoredMatrix, is_unknown
from ncdtree.store.atomic import replacing
from ncdtree.store.checksums import append_checksums, read_at

FORMAT, DENSE_VERSION, SPARSE_VERSION, NOTES_VERSION = "ncdtree", 1, 2, 3

_CHUNK_BYTES = 1 << 20
_DIAGONAL_CHUNK = 64


class _Sink(io.FileIO):
    """Keeps a failed write from HDF5, which crashes if it meets one, or reads back other bytes than it wrote.

    From the failure on, what HDF5 writes is held in memory. `stop_if_full` ends the writing before that is much.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None
        self._held: list[tuple[int, bytes]] = []  # by their places

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        place = self.tell()
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        if self.failure:
            self._held.append((place, whole.tobytes()))
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        start = self.tell()
        read_at(self.fileno(), view, start)
        for place, data in self._held:
            first = max(place, start)
            stop = min(place + len(data), start + len(view))
            if first < stop:
                view[first - start : stop - start] = data[first - place : stop - place]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


_SINK: ContextVar[_Sink] = ContextVar("the file that is being written")


@contextlib.contextmanager
def new_file(path: Path, at_last: Callable[[], object] = lambda: None) -> Iterator[h5py.File]:
    """Yield an empty file, which replaces the one at `path` once it is whole and has its checksums."""
    with replacing(path, at_last=at_last) as partial, _Sink(partial) as sink:
        token = _SINK.set(sink)
        try:
            # Version 1.8 of the format is the oldest with checksums on its own structures.
            with h5py.File(sink, "w", libver=("v108", "v108")) as file:
                yield file
            stop_if_full()
            append_checksums(sink)
            stop_if_full()
        finally:
            _SINK.reset(token)


def stop_if_full() -> None:
    """Raise if the disk has refused any of the new file. Call it between any two large writes."""
    if failure := _SINK.get().failure:
        raise failure


def write_texts(group: h5py.Group, name: str, texts: str | Sequence[str], description: str) -> None:
    """Write UTF-8 text."""
    data = np.array(texts, dtype=h5py.string_dtype())
    group.create_dataset(name, data=data).attrs["description"] = description
    stop_if_full()


def write_numbers(group: h5py.Group, name: str, array: np.ndarray, description: str) -> None:
    """Write a small array."""
    layout = _in_rows(array.shape, array[0].nbytes) if array.size else {}
    group.create_dataset(name, data=array, **layout).attrs["description"] = description
    stop_if_full()


def write_large(group: h5py.Group, name: str, array: np.ndarray, description: str) -> None:
    """Write an array that each question reads whole. HDF5's own checksums are slow, and the trailer covers it."""
    group.create_dataset(name, data=array).attrs["description"] = description
    stop_if_full()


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
            stop_if_full()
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
