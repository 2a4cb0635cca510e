"""The works that a job of `versions` found, in and out."""

import h5py
import numpy as np

from ncdtree.result.works import FoundWorks, Kind, WorkPairs
from ncdtree.store.hdf5 import write_numbers


def write_works(file: h5py.File, works: FoundWorks) -> None:
    """Write the group `works`."""
    group = file.create_group("works")
    pairs = works.pairs
    assert pairs.sections is not None
    group.attrs["threshold"] = works.threshold
    write_numbers(group, "work", works.work, "each item's work, from 1 by falling size")
    write_numbers(group, "keep", works.keep.astype(np.int8), "1 for the copy to keep of each work")
    write_numbers(group, "pairs/items", pairs.items, "the two items of each linked pair")
    write_numbers(group, "pairs/distance", pairs.distance, "their distance")
    write_numbers(group, "pairs/kind", pairs.kind.astype(np.int8), ", ".join(f"{k.value}: {k.words}" for k in Kind))
    write_numbers(group, "pairs/sections", pairs.sections, "of each item: bit k is set if sixteenth k of it is shared")


def read_works(file: h5py.File, n: int) -> FoundWorks | None:
    """Return the works, if the file has any."""
    if "works" not in file:
        return None
    group = file["works"]
    pairs = WorkPairs(*(group["pairs"][name][...] for name in WorkPairs._fields))
    works = FoundWorks(group["work"][...], group["keep"][...] > 0, pairs, float(group.attrs["threshold"]))
    if len(works.work) != n or not np.array_equal(np.sort(works.work[works.keep]), np.unique(works.work)):
        raise ValueError("its works are not those of its items")
    return works
