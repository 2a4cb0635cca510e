"""The items that a result keeps. Those of a sparse job are in shards while it runs.

A result keeps music as notes, which are encoded again when a distance is wanted, and anything else as encoded bytes.

A shard holds both, of some hundred items, under the paths that the result uses. Shards are only a cache: the unfinished
result does not name them, and one that is lost, damaged or out of date is made again from its files.
"""

import contextlib
import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import named_traits_of_all
from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.result.kept import KeptItems
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import new_file, stop_if_full, write_numbers, write_texts
from ncdtree.store.named_traits import NAMED_TRAITS, new_named_traits, stored_named_traits
from ncdtree.words import printable

ENCODED, TRAITS, NOTES, NOTE_STARTS = "items/encoded", "items/traits", "items/notes", "items/note_starts"
_OURS = re.compile(r"\.?[0-9a-f]{32}\.h5(\.[0-9a-f]{8}\.partial)?")
_BYTES = ("views", "traits", "notes", "named_traits")  # the fields of an item that its summary leaves out
_AT_ONCE = 1_024  # items that are copied into the result
_CHUNK = 1 << 15  # bytes
_FROM_NOTES = -1  # in place of where an item's bytes start


class ShardFolder:
    """The folder beside a result in which its shards wait. Every rank reads and writes there."""

    def __init__(self, result: Path) -> None:
        self.folder = Path(f"{os.path.realpath(result)}.items")

    def make(self) -> None:
        """Make the folder."""
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise NcdtreeError(f"{printable(self.folder)}: cannot be written: {reason(error)}") from error

    def path(self, key: object) -> Path:
        """Return the shard that is made from these settings and files."""
        return self.folder / f"{hashlib.sha256(ascii(key).encode()).hexdigest()[:32]}.h5"

    def remove(self) -> None:
        """Remove all shards, and then the folder."""
        with contextlib.suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name):
                    path.unlink()
            self.folder.rmdir()


def write_shard(path: Path, items: Sequence[EncodedItem]) -> None:
    """Write some items, the unusable ones included."""
    with new_file(path) as file:
        file[ENCODED] = np.frombuffer(b"".join(view for item in items for view in item.views), np.uint8)
        traits = traits_of_all([item.traits for item in items if item.views])
        if traits is not None:
            file[TRAITS] = traits
        named = named_traits_of_all([item.named_traits for item in items if item.views])
        if named is not None:
            new_named_traits(file, len(named))[...] = named
        notes = [item.notes for item in items if item.views]
        file[NOTES] = np.frombuffer(b"".join(notes), np.uint8)
        file[NOTE_STARTS] = np.cumsum([0, *map(len, notes)])
        summaries = [{k: v for k, v in vars(item.without_bytes()).items() if k not in _BYTES} for item in items]
        write_texts(file, "summaries", json.dumps(summaries), "each item, less its bytes")


def read_shard(path: Path) -> list[EncodedItem] | None:
    """Return a shard's items without their bytes, or None unless it is there and whole."""
    with contextlib.suppress(InputError), (source := CheckedFile(path)).opened() as file:
        if source.check_all():
            return [_item(fields) for fields in json.loads(file["summaries"].asstr()[()])]
    return None


def _item(fields: dict[str, Any]) -> EncodedItem:
    fields |= {name: tuple(fields[name]) for name in ("compressed", "extents", "summary")}
    return EncodedItem(**fields)


@dataclass
class ItemFiles(KeptItems):
    """Where each item's bytes are. Reading them raises a DamagedError unless they are whole."""

    files: Sequence[Path | CheckedFile]  # a result stays open, since its path may be given to another
    lengths: Ints
    compressed: Ints
    file: Ints  # of each item
    row: Ints  # its place among that file's items
    start: Ints  # of its bytes
    has_notes: bool = False
    config: str = ""  # of the job that encoded those that are kept as notes
    code: Ints | None = None  # which it learnt

    @classmethod
    def of(
        cls,
        files: Sequence[Path | CheckedFile],
        members: Sequence[Ints],
        lengths: Ints,
        compressed: Ints,
        has_notes: bool = False,
    ) -> "ItemFiles":
        """Return the items of some files, given the numbers of those that each holds, in its order."""
        sizes = lengths.sum(axis=0)
        file, row, start = np.zeros((3, lengths.shape[1]), np.int64)
        for number, items in enumerate(members):
            file[items] = number
            row[items] = np.arange(len(items))
            start[items] = sizes[items].cumsum() - sizes[items]
        return cls(files, lengths.astype(np.int32), compressed.astype(np.int32), file, row, start, has_notes)

    def take(self, items: Ints) -> "ItemFiles":
        """Return where some of them are."""
        some = replace(self, lengths=self.lengths[:, items], compressed=self.compressed[:, items])
        return replace(some, file=self.file[items], row=self.row[items], start=self.start[items])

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
        for source, runs in self._runs(items):
            with source.opened() as file:
                encoded = file[ENCODED]
                for first, stop in runs:
                    start = self.start[items[first]]
                    if size := places[stop] - places[first]:
                        encoded.read_direct(data[places[first] : places[stop]], np.s_[start : start + size])
        return PackedItems.of(data, self.lengths[:, items], self.compressed[:, items])

    def traits(self, items: Ints) -> Bytes | None:
        return self._rows(items, lambda file: file.get(TRAITS))

    def named_traits(self, items: Ints) -> np.ndarray | None:
        return self._rows(items, stored_named_traits)

    def _rows(self, items: Ints, table_in: Callable[[h5py.File], Any]) -> np.ndarray | None:
        found = dict[int, np.ndarray]()
        for source, runs in self._runs(items):
            with source.opened() as file:
                table = table_in(file)
                if table is None:
                    return None
                found |= {first: table[self.row[items[first]] : self.row[items[stop - 1]] + 1] for first, stop in runs}
        return np.concatenate([found[first] for first in sorted(found)])

    def notes(self, items: Ints) -> list[bytes]:
        found = super().notes(items)
        for source, runs in self._runs(items) if self.has_notes else ():
            with source.opened() as file:
                notes, note_starts = file[NOTES], file[NOTE_STARTS]
                for first, stop in runs:
                    starts = note_starts[self.row[items[first]] : self.row[items[stop - 1]] + 2].tolist()
                    run = notes[starts[0] : starts[-1]].tobytes()
                    found[first:stop] = [run[a - starts[0] : b - starts[0]] for a, b in pairwise(starts)]
        return found

    def verify(self) -> None:
        """Raise unless all of them can be read."""
        for source, _ in self._runs(np.arange(len(self.file))):
            with source.opened():
                source.check_all()

    def _runs(self, items: Ints) -> Iterator[tuple[CheckedFile, list[list[int]]]]:
        """Yield each file that holds any of these items, with the runs of places that follow one another there."""
        file, row = self.file[items], self.row[items]
        firsts = np.flatnonzero((np.diff(file, prepend=-1) != 0) | (np.diff(row, prepend=-2) != 1))
        runs = np.column_stack([firsts, np.append(firsts, len(items))[1:]])
        for number in np.unique(file).tolist():
            source = self.files[number]
            yield CheckedFile(source) if isinstance(source, Path) else source, runs[file[firsts] == number].tolist()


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
    items = ItemFiles.of([source], [np.arange(n)], lengths, compressed, has_notes=NOTES in file)
    return replace(items, start=np.where(is_notes, _FROM_NOTES, sizes.cumsum() - sizes), config=config, code=code)


def view_sizes(file: h5py.File, name: str) -> Ints:
    """Return views x items of `encoded_size` or `compressed_size`."""
    views = file["distance/views"].values() if "distance/views" in file else [file["items"]]
    return np.array([view[name][...] for view in views])


def write_items(file: h5py.File, items: KeptItems) -> None:
    """Copy all items into a result. They are too large for HDF5's own checksums, and the trailer covers them."""
    n = items.count
    note_lengths = list[int]()
    has_traits = TRAITS in file  # as a dense result has, whether or not it keeps its items
    has_named = NAMED_TRAITS in file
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
