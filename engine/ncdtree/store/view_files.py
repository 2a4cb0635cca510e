"""The folder beside an unfinished result in which its large views wait, so that each is written once.

The result reaches them by HDF5's external links. A file here is never changed, only removed once nothing links to it.
"""

import contextlib
import os
import re
import uuid
from pathlib import Path

import h5py

from ncdtree.arrays import Floats
from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.result.matrices import StoredMatrix, missing_pairs
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import new_file, write_matrix
from ncdtree.store.hdf5_matrix import Hdf5Matrix
from ncdtree.store.set_aside import SetAside
from ncdtree.words import printable

VIEW_MATRIX = "this view's NCDs; NaN where not yet computed"
_OURS = re.compile(r"\.?[\w-]+-[0-9a-f]{12}\.h5(\.[0-9a-f]{8}\.partial)?")


class ViewFiles:
    """The views of the result at one path."""

    def __init__(self, result: Path) -> None:
        self._result = Path(os.path.realpath(result))
        self.folder = self._result.with_name(f"{self._result.name}.views")
        self._made = set[str]()

    def write(self, name: str, matrix: Floats | StoredMatrix) -> Hdf5Matrix:
        """Write a view's matrix to a file of its own."""
        path = self.folder / f"{name}-{uuid.uuid4().hex[:12]}.h5"
        self._made.add(path.name)
        try:
            self.folder.mkdir(exist_ok=True)
            with new_file(path) as file:
                write_matrix(file, "matrix", matrix, VIEW_MATRIX)
        except OSError as error:
            raise NcdtreeError(f"{printable(self.folder)}: cannot be written: {reason(error)}") from error
        return Hdf5Matrix(CheckedFile(path), "matrix", matrix.shape[0], missing_pairs(matrix))

    def holds(self, matrix: StoredMatrix) -> bool:
        """Tell whether a matrix is here."""
        return isinstance(matrix, Hdf5Matrix) and matrix.path.parent == self.folder and matrix.path.exists()

    def follow(self, link: h5py.ExternalLink, n: int, missing: int | None) -> Hdf5Matrix | None:
        """Return the matrix that a link of the result leads to, or None if its file is gone."""
        try:
            return Hdf5Matrix(CheckedFile(self._result.parent / link.filename), link.path, n, missing)
        except InputError:
            return None

    def remove_unlinked(self) -> None:
        """Remove the views that neither the result nor one that is set aside links to, and then the folder."""
        with contextlib.suppress(OSError):
            self._remove({path.name for path in self.folder.iterdir() if _OURS.fullmatch(path.name)})

    def remove_unsaved(self) -> None:
        """Do likewise with only the views that were written here through this object."""
        if self._made and self.folder.exists():
            with contextlib.suppress(OSError):
                self._remove(self._made)

    def _remove(self, names: set[str]) -> None:
        for name in names.difference(*map(_linked, (self._result, *SetAside.of(self._result)))):
            (self.folder / name).unlink(missing_ok=True)
        self.folder.rmdir()


def link_to(matrix: Hdf5Matrix, result: Path) -> h5py.ExternalLink:
    """Return a result's link to a view's file. It still holds if the result and the folder move together."""
    return h5py.ExternalLink(os.path.relpath(matrix.path, Path(os.path.realpath(result)).parent), matrix.name)


def _linked(result: Path) -> set[str]:
    with contextlib.suppress(InputError), CheckedFile(result).opened() as file:
        links = [view.get("matrix", getlink=True) for view in file.get("distance/views", {}).values()]
        return {Path(link.filename).name for link in links if isinstance(link, h5py.ExternalLink)}
    return set()
