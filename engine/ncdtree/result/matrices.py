"""Matrices that take no memory: those still in a file, and those of which nothing is known yet."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncdtree.arrays import Floats, bands

BAND_CELLS = 1 << 21  # read or written at a time, so that the claim's heartbeat gets its turns


class StoredMatrix(ABC):
    """A square matrix that is read only when it is asked for. `store/` says where from."""

    def __init__(self, n: int, missing: int | None) -> None:
        self.shape = (n, n)
        self._missing = missing

    @abstractmethod
    def bands(self) -> Iterator[tuple[slice, Floats]]:
        """Yield the rows, some at a time."""

    @property
    def missing(self) -> int:
        """The number of pairs that are NaN."""
        if self._missing is None:
            self._missing = sum(int(np.isnan(band).sum()) for _, band in self.bands()) // 2
        return self._missing

    def verify(self) -> None:
        """Raise unless all of it can be read."""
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


def missing_pairs(matrix: Floats | StoredMatrix) -> int:
    """Count the pairs that are NaN."""
    if isinstance(matrix, StoredMatrix):
        return matrix.missing
    if is_unknown(matrix):
        return len(matrix) * (len(matrix) - 1) // 2
    return sum(int(np.isnan(matrix[rows]).sum()) for rows in bands(matrix, BAND_CELLS)) // 2
