"""The passages that a result's works share, in and out."""

import h5py

from ncdtree.result.passages import SharedPassages
from ncdtree.store.hdf5 import write_numbers


def write_passages(file: h5py.File, found: SharedPassages) -> None:
    """Write them, whole or not."""
    write_numbers(file, "passages/pairs", found.pairs, "a row for each passage of a piece that another work holds")
    write_numbers(file, "passages/to_do", found.to_do.astype("i1"), "1 for each item that is still to be looked up")
    write_numbers(file, "passages/searched", found.searched.astype("i1"), "1 for the item that stands for each work")


def read_passages(file: h5py.File, n: int) -> SharedPassages | None:
    """Return those of a result of n items, if its job has looked for them."""
    if "passages" not in file:
        return None
    group = file["passages"]
    found = SharedPassages(group["pairs"][...], group["to_do"][...] > 0, group["searched"][...] > 0)
    if not len(found.to_do) == len(found.searched) == n:
        raise ValueError("its passages are not those of its items")
    return found
