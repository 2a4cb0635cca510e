"""A matrix that stays in its HDF5 file until it is asked for."""

from collections.abc import Iterator

from ncdtree.arrays import Floats, bands
from ncdtree.result.matrices import StoredMatrix
from ncdtree.store.damage import CheckedFile

_CELLS = 1 << 17  # read at a time, which is a chunk of the file and stays in the cache


class Hdf5Matrix(StoredMatrix):
    """The dataset of this name in a file. Reading it raises a DamagedError unless it is whole."""

    def __init__(self, source: CheckedFile, name: str, n: int, missing: int | None) -> None:
        super().__init__(n, missing)
        self.path = source.path
        self.name = name
        self._source = source

    def bands(self) -> Iterator[tuple[slice, Floats]]:
        with self._source.opened() as file:
            dataset = file[self.name]
            if dataset.shape != self.shape:
                raise ValueError("its items and a view's matrix differ in size")
            for rows in bands(dataset, _CELLS):
                yield rows, dataset[rows]
