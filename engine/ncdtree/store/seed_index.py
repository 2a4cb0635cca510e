"""The index of passages in a result, and its runs in one that is still making it."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import h5py
import numpy as np

from ncdtree.arrays import Ints
from ncdtree.result.record import Record
from ncdtree.result.seed_index import Blocks, IndexRun, SeedIndex, items_by_place
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import stop_if_full, write_numbers

_INDEX, _RUNS = "index", "resume/index"
_TABLES = {
    "size": "the seeds of each item",
    "figures": "the entries by their last three intervals",
    "turns": "the entries by their rhythm",
}


def write_index(file: h5py.File, record: Record) -> None:
    """Write as much of it as a record has."""
    if record.index:
        for name, description in _TABLES.items():
            write_numbers(file, f"{_INDEX}/{name}", getattr(record.index, name), description)
        _write_blocks(file[_INDEX], record.index.blocks())
    for number, run in enumerate(record.index_runs):
        write_numbers(file, f"{_RUNS}/{number}/items", run.items, "the items whose entries these are")
        _write_blocks(file[f"{_RUNS}/{number}"], run.blocks)


def _write_blocks(group: h5py.Group, blocks: Blocks) -> None:
    write_numbers(group, "first", blocks.first, "the first entry of each block")
    write_numbers(group, "starts", np.cumsum([0, *map(len, blocks.packed)]), "where each block begins, and their end")
    group["blocks"] = np.frombuffer(b"".join(blocks.packed), np.uint8)
    group["blocks"].attrs["description"] = "the sorted entries, packed in blocks"
    stop_if_full()


def read_index(file: h5py.File, source: CheckedFile, hashes: Sequence[str]) -> SeedIndex | None:
    """Return a result's index, if it has one. The blocks stay in the file."""
    if _INDEX not in file:
        return None
    group = file[_INDEX]
    size, figures, turns, first, starts = (group[name][...] for name in (*_TABLES, "first", "starts"))
    if len(size) != len(hashes) or len(starts) != len(first) + 1:
        raise ValueError("its index is not that of its items")
    family = np.arange(len(size))
    return SeedIndex(items_by_place(hashes), family, size, figures, turns, first, partial(_blocks, source, starts))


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
