"""Open a result, and read single rows of it. This module loads no kernels, so a member's question is quick."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.store.damage import CheckedFile, damaged, is_garbled, may_be_result
from ncdtree.store.hdf5 import FORMAT, SPARSE_VERSION
from ncdtree.store.old_results import config_of
from ncdtree.words import printable

if TYPE_CHECKING:
    from ncdtree.result.kept import Yardsticks
    from ncdtree.result.record import Record

NO_MUSIC = "it is a copy to publish, and holds no music to compare with; ask the result that it was made from"


def open_result(path: Path) -> CheckedFile:
    """Return the open file, or raise unless it is a result that this version reads."""
    name = printable(path)
    if not may_be_result(path):
        if not path.stat().st_size:
            raise damaged(path, "it is empty")
        if is_garbled(path):
            raise damaged(path, "it does not begin as an HDF5 file does")
        raise InputError(f"{name}: not an ncdtree result (it is not an HDF5 file)")
    with (source := CheckedFile(path)).opened() as file:
        if "format" not in file.attrs or str(file.attrs["format"]) != FORMAT:
            raise InputError(f"{name}: not an ncdtree result (it is some other HDF5 file)")
        version = int(file.attrs["format_version"])
        if version > SPARSE_VERSION:
            raise InputError(
                f"{name}: it has format version {version}, and this ncdtree reads up to {SPARSE_VERSION}; "
                "install a newer ncdtree"
            )
    return source


class Lookup:
    """One result. All answers come from the file that was opened, even if an update puts another in its place."""

    def __init__(self, path: Path) -> None:
        self.source = open_result(path)
        self.name = printable(path)
        self._columns = dict[str, list[str]]()
        self.groups: list[str] | None = None  # in place of the stored ones
        with self.source.opened() as file:
            self.status: str = file.attrs["status"]
            self.config = config_of(file)
            self.count = len(file["items/label"])
            self.is_sparse = file.attrs["format_version"] == SPARSE_VERSION
            self.has_files = "items/path" in file
            self.has_items = "items/encoded" in file
            self.is_shareable = "shareable" in file.attrs
            self.library_only = bool(file["distance"].attrs["pairs_library_only"])

    def column(self, name: str) -> list[str]:
        """Return all items' `label`, `path` or `sha256`."""
        if name not in self._columns:
            with self.source.opened() as file:
                self._columns[name] = file["items"][name].asstr()[...].tolist()
        return self._columns[name]

    def texts(self, name: str, items: Sequence[int]) -> list[str]:
        """Return some items' `label`, `group` or `path`."""
        return [self.groups[k] for k in items] if name == "group" and self.groups else self._stored_texts(name, items)

    def _stored_texts(self, name: str, items: Sequence[int]) -> list[str]:
        distinct, places = np.unique(np.array(items, int), return_inverse=True)
        with self.source.opened() as file:
            return list(file["items"][name].asstr()[distinct][places]) if len(items) else []

    @cached_property
    def clusters(self) -> Ints | None:
        """Each item's cluster, if the result has stored them."""
        with self.source.opened() as file:
            return file["items/cluster"][...] if "items/cluster" in file else None

    def nearest(self, item: int, count: int) -> tuple[Ints, Floats]:
        """Return an item's nearest and their stored distances: so many, or as many as are stored."""
        with self.source.opened() as file:
            if self.is_sparse:
                others, distances = (file["distance/neighbours"][name][item, :count] for name in ("index", "distance"))
                return others[others >= 0], distances[others >= 0]
            return nearest_in_row(file["distance/matrix"][item], item, count)

    def record(self, with_matrix: bool = True) -> "Record":
        """Return all of the result. This and the next load the kernels."""
        from ncdtree.store.read import record_of

        return record_of(self.source, with_matrix)

    def index(self) -> "Yardsticks":
        """Return what it takes to measure new items."""
        from ncdtree.store.read import read_index

        return read_index(self.source)


def nearest_in_row(distances: Floats, item: int, count: int) -> tuple[Ints, Floats]:
    """Return the nearest others in an item's row of a matrix, and their distances."""
    others = np.argsort(distances, kind="stable")
    return others[others != item][:count], distances[others[others != item][:count]]
