"""The table of `/items/named_traits`. Its columns are known by their names, so a later release may add others."""

import h5py
import numpy as np

from ncdtree.encodings.named_traits import NAMED_TRAIT, NAMES, unknown_traits
from ncdtree.store.hdf5 import write_texts

NAMED_TRAITS, TRAIT_SAMPLE, _NAMES = "items/named_traits", "items/trait_sample", "items/trait_names"


def new_named_traits(file: h5py.File, n: int) -> h5py.Dataset:
    """Return the table for n items, to be filled."""
    write_texts(file, _NAMES, NAMES, "the name of each column of named_traits")
    table = file.create_dataset(NAMED_TRAITS, (n, len(NAMES)), NAMED_TRAIT)
    table.attrs["description"] = "item x named trait: its share, and the bar and the movement that have most of it"
    return table


class StoredTraits:
    """A file's table, in the columns of this release. An earlier one's bars may be false, so they are not cited."""

    def __init__(self, file: h5py.File) -> None:
        self._table = file[NAMED_TRAITS]
        self._names = file[_NAMES].asstr()[...].tolist()

    def __getitem__(self, items: slice) -> np.ndarray:
        stored = np.asarray(self._table[items])
        if self._names == NAMES:
            return stored
        found = unknown_traits(len(stored))
        for column, name in enumerate(map(trait_now_called, self._names)):
            if name in NAMES:
                found["share"][:, NAMES.index(name)] = stored["share"][:, column]
        return found


def trait_now_called(name: str) -> str:
    """A black key's trait may be stored under either of its two names."""
    note = name.removeprefix("the note ")
    return next((now for now in NAMES if " flat" in now and note in now.removeprefix("the note ").split(" or ")), name)


def stored_named_traits(file: h5py.File) -> StoredTraits | None:
    """Return a file's table, if it has one."""
    return StoredTraits(file) if NAMED_TRAITS in file else None
