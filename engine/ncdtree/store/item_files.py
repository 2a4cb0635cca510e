"""The items that a result keeps: music as notes, which are encoded again when a distance is wanted, and anything else
as encoded bytes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

import h5py
import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.packed_items import PackedItems
from ncdtree.result.kept import KeptItems
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import stop_if_full, write_numbers
from ncdtree.store.named_traits import NAMED_TRAITS, TRAIT_SAMPLE, new_named_traits, stored_named_traits

ENCODED, TRAITS, NOTES, NOTE_STARTS = "items/encoded", "items/traits", "items/notes", "items/note_starts"
_AT_ONCE = 1_024  # items that are copied into the result
_CHUNK = 1 << 15  # bytes
_FROM_NOTES = -1  # in place of where an item's bytes start


@dataclass
class ItemFiles(KeptItems):
    """Where each item's bytes are. Reading them raises a DamagedError unless they are whole."""

    source: CheckedFile  # which stays open, since its path may be given to another
    lengths: Ints
    compressed: Ints
    row: Ints  # of each item in the file
    start: Ints  # of its bytes
    has_notes: bool = False
    config: str = ""  # of the job that encoded those that are kept as notes
    code: Ints | None = None  # which it learnt

    def take(self, items: Ints) -> "ItemFiles":
        """Return where some of them are."""
        some = replace(self, lengths=self.lengths[:, items], compressed=self.compressed[:, items])
        return replace(some, row=self.row[items], start=self.start[items])

    def read(self, items: Ints) -> PackedItems:
        is_stored = self.start[items] != _FROM_NOTES
        if is_stored.all():
            return self._stored(items)
        encoding = replace(stored_settings(self.config).encoding(), code=self.code)
        stored = map(self._stored(items[is_stored]).views_of, count())
        views = [encoding.views_of_notes(notes) if notes else next(stored) for notes in self.notes(items)]
        data = np.frombuffer(bytearray().join(view for own in views for view in own), np.uint8)
        return PackedItems.of(data, np.array([list(map(len, own)) for own in views]).T, self.compressed[:, items])

    def _stored(self, items: Ints) -> PackedItems:
        sizes = self.lengths[:, items].sum(axis=0)
        places = np.append(0, sizes.cumsum())
        data = np.empty(sizes.sum(), np.uint8)
        with self.source.opened() as file:
            encoded = file.get(ENCODED)
            for first, stop in self._runs(items):
                start = self.start[items[first]]
                if size := places[stop] - places[first]:
                    encoded.read_direct(data[places[first] : places[stop]], np.s_[start : start + size])
        return PackedItems.of(data, self.lengths[:, items], self.compressed[:, items])

    def traits(self, items: Ints) -> Bytes | None:
        return self._rows(items, lambda file: file.get(TRAITS))

    def named_traits(self, items: Ints) -> np.ndarray | None:
        return self._rows(items, stored_named_traits)

    def _rows(self, items: Ints, table_in: Callable[[h5py.File], Any]) -> np.ndarray | None:
        rows = self.row[items]
        with self.source.opened() as file:
            table = table_in(file)
            if table is None or TRAIT_SAMPLE in file:
                return None
            return np.concatenate([table[rows[first] : rows[stop - 1] + 1] for first, stop in self._runs(items)])

    def notes(self, items: Ints) -> list[bytes]:
        found = super().notes(items)
        if not (self.has_notes and len(items)):
            return found
        rows = self.row[items]
        with self.source.opened() as file:
            notes = file[NOTES]
            lowest = rows.min()
            note_starts = file[NOTE_STARTS][lowest : rows.max() + 2]
            for first, stop in self._runs(items):
                starts = note_starts[rows[first] - lowest : rows[stop - 1] - lowest + 2].tolist()
                run = notes[starts[0] : starts[-1]].tobytes()
                found[first:stop] = [run[a - starts[0] : b - starts[0]] for a, b in pairwise(starts)]
        return found

    def verify(self) -> None:
        """Raise unless all of them can be read."""
        with self.source.opened():
            self.source.check_all()

    def _runs(self, items: Ints) -> Iterator[tuple[int, int]]:
        """Yield the runs of places whose items follow one another in the file."""
        firsts = np.flatnonzero(np.diff(self.row[items], prepend=-2) != 1)
        return pairwise([*firsts.tolist(), len(items)])


def keeps_items(file: h5py.File) -> bool:
    """Tell whether a result has its items."""
    return ENCODED in file or NOTES in file


def kept_items(file: h5py.File, source: CheckedFile, config: str, code: Ints | None) -> ItemFiles | None:
    """Return the items of a result, if it has them. They stay in the file until they are asked for."""
    if not keeps_items(file):
        return None
    lengths, compressed = (view_sizes(file, name) for name in ("encoded_size", "compressed_size"))
    n = lengths.shape[1]
    note_starts = file[NOTE_STARTS][...] if NOTES in file else np.zeros(n + 1, np.int64)
    is_notes = np.diff(note_starts) > 0
    sizes = lengths.sum(axis=0) * ~is_notes
    if len(file.get(ENCODED, ())) != sizes.sum() or len(file.get(NOTES, ())) != note_starts[-1]:
        raise ValueError("its items are not as long as it states")
    start = np.where(is_notes, _FROM_NOTES, sizes.cumsum() - sizes)
    tables = (lengths.astype(np.int32), compressed.astype(np.int32))
    return ItemFiles(source, *tables, np.arange(n), start, NOTES in file, config, code)


def view_sizes(file: h5py.File, name: str) -> Ints:
    """Return views x items of `encoded_size` or `compressed_size`."""
    views = file["distance/views"].values() if "distance/views" in file else [file["items"]]
    return np.array([view[name][...] for view in views])


def write_items(file: h5py.File, items: KeptItems) -> None:
    """Copy all items into a result. They are too large for HDF5's own checksums, and the trailer covers them."""
    n = items.count
    note_lengths = list[int]()
    has_traits = TRAITS in file or items.traits(np.arange(1)) is None  # else they stay in a large result's file
    has_named = NAMED_TRAITS in file or items.named_traits(np.arange(1)) is None
    step = max(1, min(_AT_ONCE, (n << 26) // max(1, int(items.lengths.sum()))))
    for first in range(0, n, step):
        numbers = np.arange(first, min(first + step, n))
        notes = items.notes(numbers)
        note_lengths += map(len, notes)
        if any(notes):
            _append(file, NOTES, b"".join(notes), "the packed notes of each item in turn")
        if not all(notes):
            packed = items.read(numbers[[not each for each in notes]])
            encoded = b"".join(packed.whole(place).data for place in range(len(packed)))
            _append(file, ENCODED, encoded, "the encoded bytes of each item in turn, view after view")
        if not has_traits and (traits := items.traits(numbers)) is not None:
            dataset = file.require_dataset(TRAITS, (n, *traits.shape[1:]), np.uint8)
            dataset[first : first + step] = traits
            dataset.attrs["description"] = "item x trait x bin, from which attribution learns"
        if not has_named and (named := items.named_traits(numbers)) is not None:
            (file[NAMED_TRAITS] if first else new_named_traits(file, n))[first : first + step] = named
        stop_if_full()
    if NOTES in file:
        write_numbers(file, NOTE_STARTS, np.cumsum([0, *note_lengths]), "where each item's notes begin, and their end")


def _append(file: h5py.File, name: str, data: bytes, description: str) -> None:
    if name not in file:
        file.create_dataset(name, (0,), np.uint8, maxshape=(None,), chunks=(_CHUNK,)).attrs["description"] = description
    dataset = file[name]
    dataset.resize(len(dataset) + len(data), axis=0)
    dataset[len(dataset) - len(data) :] = np.frombuffer(data, np.uint8)
