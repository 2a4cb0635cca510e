"""Matrices that are not in memory: those still in a file, and those of which nothing is known yet."""

import contextlib
import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np
import yaml
from numpy.lib.stride_tricks import sliding_window_view

from ncdtree.arrays import Floats, bands
from ncdtree.errors import InputError, reason
from ncdtree.words import printable

BAND_CELLS = 1 << 21  # read or written at a time, so that the claim's heartbeat gets its turns


class DamagedError(InputError):
    """An HDF5 file, perhaps once a result, that cannot be read whole."""


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever reading a damaged file can raise into a DamagedError."""
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError, yaml.YAMLError) as error:
        raise DamagedError(f"{printable(path)}: the file is damaged ({reason(error).splitlines()[0]})") from error


class Stored:
    """A matrix in an HDF5 file. The file is held open, so it may be renamed or replaced meanwhile."""

    def __init__(self, path: Path, file: BinaryIO, name: str, n: int, missing: int | None) -> None:
        self.path, self.name, self.shape, self._missing = path, name, (n, n), missing
        self._file = os.fdopen(os.dup(file.fileno()), "rb", buffering=0)
        weakref.finalize(self, self._file.close)

    @property
    def missing(self) -> int:
        """The number of pairs that are NaN."""
        if self._missing is None:
            self._missing = sum(int(np.isnan(band).sum()) for _, band in self.bands()) // 2
        return self._missing

    def bands(self) -> Iterator[tuple[slice, Floats]]:
        """Yield the rows, some at a time."""
        with reading(self.path), h5py.File(self._file, "r") as file:
            dataset = file[self.name]
            if dataset.shape != self.shape:
                raise ValueError("its items and a view's matrix differ in size")
            for rows in bands(dataset, BAND_CELLS):
                yield rows, dataset[rows]

    def verify(self) -> None:
        """Raise a DamagedError unless all of it can be read."""
        for _ in self.bands():
            pass

    def read(self) -> Floats:
        """Return the whole matrix."""
        matrix = np.empty(self.shape)
        for rows, band in self.bands():
            matrix[rows] = band
        return matrix


def unknown(n: int) -> Floats:
    """Return a matrix of NaN with a zero diagonal, which takes no memory and cannot be changed."""
    line = np.full(2 * n - 1, np.nan)
    line[n - 1] = 0.0
    return sliding_window_view(line, n)[::-1]


def is_unknown(matrix: Floats) -> bool:
    """Tell whether a matrix came from `unknown`."""
    return matrix.strides == (-matrix.itemsize, matrix.itemsize)


def missing_pairs(matrix: Floats | Stored) -> int:
    """Count the pairs that are NaN."""
    if isinstance(matrix, Stored):
        return matrix.missing
    if is_unknown(matrix):
        return len(matrix) * (len(matrix) - 1) // 2
    return sum(int(np.isnan(matrix[rows]).sum()) for rows in bands(matrix, BAND_CELLS)) // 2
