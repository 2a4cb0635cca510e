"""Lay out an HDF5 file with gaps for the chunks of its large matrices, so that other processes can write those.

It needs no parallel HDF5: a chunk that has only a checksum is of known size, so its place is known before its content.
"""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ncdtree.store.hdf5 import Sink, written_to

_CHECKSUM_BYTES = 4
_PAGE = 64 << 10  # the largest in use. NFS may write back a page whole, so two nodes must not write to the same one


class Gaps(NamedTuple):
    """A square matrix of a file, whose chunks are still to be written."""

    name: str
    n: int
    height: int  # rows in a chunk
    offsets: list[int]  # of each chunk
    source: tuple[Path, str] | None  # the file and the dataset to copy, unless the rows are in memory


class Plan(NamedTuple):
    """A file that has all but its gaps."""

    path: Path
    matrices: list[Gaps]


Crew = Callable[[Plan], None]  # has the gaps filled, or raises an UnfilledError


class UnfilledError(Exception):
    """The gaps of a file could not be filled. One process may still be able to write it whole."""


class _Skipping(Sink):
    """Passes over one write when it is told its length, and can keep a copy of all the others."""

    skip: int | None = None
    skipped_at: int | None = None
    copies: list[tuple[int, bytes]] | None = None

    def write(self, data: Any) -> int:
        length = memoryview(data).nbytes
        if length == self.skip:
            self.skip, self.skipped_at = None, self.tell()
            self.seek(length, os.SEEK_CUR)
            return length
        if self.copies is not None:
            self.copies.append((self.tell(), bytes(data)))
        return super().write(data)


class Outline:
    """A file in the making, in which matrices may be left as gaps."""

    def __init__(self, file: h5py.File, sink: _Skipping) -> None:
        self.file, self._sink = file, sink
        self.matrices: list[Gaps] = []

    def leave(self, name: str, n: int, height: int, description: str, source: tuple[Path, str] | None = None) -> None:
        """Add a matrix, but not its numbers."""
        dataset = self.file.create_dataset(name, (n, n), np.float64, chunks=(height, n), fletcher32=True)
        dataset.attrs["description"] = description
        blank, sink, offsets = bytes(8 * height * n + _CHECKSUM_BYTES), self._sink, list[int]()
        for first in range(0, n, height):
            sink.skip, sink.skipped_at = len(blank), None
            dataset.id.write_direct_chunk((first, 0), blank)
            if sink.skipped_at is None:
                raise UnfilledError(f"HDF5 {h5py.version.hdf5_version} does not write a chunk at once")
            offsets.append(sink.skipped_at)
        self.matrices.append(Gaps(dataset.name, n, height, offsets, source))


@contextlib.contextmanager
def outlined(path: Path, copies: list[tuple[int, bytes]] | None = None) -> Iterator[Outline]:
    """Yield an empty file at `path`. Each write to it, with its offset, is also added to `copies`."""
    sink = _Skipping(path, "w+")
    sink.copies = copies
    with written_to(sink, alignment_threshold=_PAGE, alignment_interval=_PAGE) as file:
        yield Outline(file, sink)


class Stencil:
    """Lays out files of one matrix each. HDF5 makes the first; repeating its writes for the others is far quicker."""

    def __init__(self, name: str, n: int, height: int, description: str) -> None:
        self._matrix = name, n, height, description
        self._first: tuple[list[tuple[int, bytes]], int, list[Gaps]] | None = None

    def lay_out(self, path: Path) -> Plan:
        """Write such a file, all but its gaps."""
        if self._first is None:
            with outlined(path, writes := list[tuple[int, bytes]]()) as outline:
                outline.leave(*self._matrix)
            self._first = writes, path.stat().st_size, outline.matrices
            return Plan(path, outline.matrices)
        writes, size, matrices = self._first
        with path.open("wb") as file:
            for offset, data in writes:
                file.seek(offset)
                file.write(data)
            file.truncate(size)
        return Plan(path, matrices)
