"""The index of passages in a result, and its runs in one that is still making it."""

from functools import partial
from itertools import pairwise

import h5py
import numpy as np

from ncdtree.analysis.borrowing.families import index_by_works
from ncdtree.arrays import Ints
from ncdtree.result.record import Record
from ncdtree.result.seed_index import Blocks, IndexRun, SeedIndex
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import stop_if_full, write_numbers

_INDEX, _RUNS = "index", "resume/index"
_AT_ONCE = 10_000  # blocks that are written
_TABLES = {
    "item": "the item at each place",
    "family": "of each item: the lowest item that is the same piece, and so counts as the same source",
    "size": "the seeds of each item",
    "figures": "the entries by their last three intervals",
    "turns": "the entries by their rhythm",
}


def write_index(file: h5py.File, record: Record) -> None:
    """Write as much of it as a record has."""
    if record.index:
        index = index_by_works(record) if record.found_works else record.index
        for name, description in _TABLES.items():
            write_numbers(file, f"{_INDEX}/{name}", getattr(index, name), description)
        _write_blocks(file[_INDEX], record.index.blocks())
    for number, run in enumerate(record.index_runs):
        write_numbers(file, f"{_RUNS}/{number}/items", run.items, "the items whose entries these are")
        _write_blocks(file[f"{_RUNS}/{number}"], run.blocks)


def _write_blocks(group: h5py.Group, blocks: Blocks) -> None:
    write_numbers(group, "first", blocks.first, "the first entry of each block")
    starts = np.cumsum([0, *map(len, blocks.packed)])
    write_numbers(group, "starts", starts, "where each block begins, and their end")
    dataset = group.create_dataset("blocks", (starts[-1],), np.uint8)
    dataset.attrs["description"] = "the sorted entries, packed in blocks"
    for first in range(0, len(blocks.packed), _AT_ONCE):
        data = np.frombuffer(b"".join(blocks.packed[first : first + _AT_ONCE]), np.uint8)
        dataset[starts[first] : starts[first] + len(data)] = data
        stop_if_full()


def read_index(file: h5py.File, source: CheckedFile) -> SeedIndex | None:
    """Return a result's index, if it has one. The blocks stay in the file."""
    if _INDEX not in file:
        return None
    group = file[_INDEX]
    tables = {name: group[name][...] for name in (*_TABLES, "first")}
    starts = group["starts"][...]
    if len(tables["size"]) != len(file["items/label"]) or len(starts) != len(tables["first"]) + 1:
        raise ValueError("its index is not that of its items")
    return SeedIndex(**tables, read=partial(_blocks, source, starts))


def _blocks(source: CheckedFile, starts: Ints, numbers: Ints) -> list[bytes]:
    """Blocks that follow one another are read at once."""
    found: list[bytes] = []
    if len(numbers):
        with source.opened() as file:
            dataset = file[f"{_INDEX}/blocks"]
            for run in np.split(numbers, 1 + np.flatnonzero(np.diff(numbers) > 1)):
                found += _cut(dataset, starts[run[0] : run[-1] + 2])
    return found


def _cut(dataset: h5py.Dataset, starts: Ints) -> list[bytes]:
    data = dataset[starts[0] : starts[-1]].tobytes()
    return [data[a:b] for a, b in pairwise((starts - starts[0]).tolist())]


def read_runs(file: h5py.File) -> list[IndexRun]:
    """Return the parts of an index that is not yet whole."""
    return [
        IndexRun(group["items"][...], Blocks(group["first"][...], _cut(group["blocks"], group["starts"][...])))
        for group in file.get(_RUNS, {}).values()
    ]
