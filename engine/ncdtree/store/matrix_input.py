"""A ready matrix, which a result file may be too."""

from collections.abc import Callable
from pathlib import Path

from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import Distances, read_matrix
from ncdtree.store.read import is_hdf5, read_record
from ncdtree.words import printable


def read_distances(path: Path, tick: Callable[[], object] = lambda: None, code_page: str | None = None) -> Distances:
    """Read a matrix in any format, a result file's included."""
    if not is_hdf5(path):
        return read_matrix(path, tick, code_page)
    record = read_record(path)
    if record.status == "distances":
        raise InputError(f"{printable(path)}: its matrix is not complete; run its job to the end first")
    return Distances(record.labels, record.groups, record.matrix, [])
