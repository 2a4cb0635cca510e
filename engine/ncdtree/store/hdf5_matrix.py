"""A matrix that stays in its HDF5 file until it is asked for."""

import os
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import h5py

from ncdtree.arrays import Floats, bands
from ncdtree.model.matrices import BAND_CELLS, StoredMatrix
from ncdtree.store.damage import reading


class Hdf5Matrix(StoredMatrix):
    """A matrix in an HDF5 file. The file is held open, so it may be renamed or replaced meanwhile."""

    def __init__(self, path: Path, file: BinaryIO, name: str, n: int, missing: int | None) -> None:
        super().__init__(n, missing)
        self.path, self.name = path, name
        self._file = os.fdopen(os.dup(file.fileno()), "rb", buffering=0)
        weakref.finalize(self, self._file.close)

    def bands(self) -> Iterator[tuple[slice, Floats]]:
        with reading(self.path), h5py.File(self._file, "r") as file:
            dataset = file[self.name]
            if dataset.shape != self.shape:
                raise ValueError("its items and a view's matrix differ in size")
            for rows in bands(dataset, BAND_CELLS):
                yield rows, dataset[rows]
