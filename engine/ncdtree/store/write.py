"""Write a result file. It is written anew each time, since HDF5 updated in place does not survive a kill."""

import dataclasses
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ncdtree.search.progress import Progress, Round
from ncdtree.store.atomic import replacing
from ncdtree.store.record import FORMAT, FORMAT_VERSION, BestTree, Record, Skipped
from ncdtree.tree.topology import to_edges

_CHUNK_BYTES = 1 << 20
_HISTORY = np.dtype(list(zip(Round._fields, ("<i8", "<f8", "<i8", "<f8", "<f8"), strict=True)))
_JOINS = "row k joins two nodes into node n+k, and the last node is the neighbour of item 0"


class _Patient(io.FileIO):
    """Keeps a failed write from HDF5, which may crash on closing a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


def write_record(path: Path, record: Record) -> None:
    """Replace the file at `path`, or leave it as it was and raise."""
    with replacing(path) as partial, _Patient(partial, "w+") as sink:
        try:
            # Version 1.8 of the format is the oldest with checksums on its own structures.
            with h5py.File(sink, "w", libver=("v108", "v108")) as file:
                _fill(file, record)
        finally:
            if sink.failure:
                raise sink.failure


def _fill(file: h5py.File, record: Record) -> None:
    file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, status=record.status, config=record.config)
    file.attrs.update({f"{name}_version": version for name, version in record.versions.items()})
    file.attrs["slurm_job"] = record.slurm_job
    _texts(file, "warnings", record.warnings, "what the job warned of")
    _items(file, record)
    _numbers(file, "distance/matrix", record.matrix, "distances between the items; NaN where not yet computed")
    file["distance"].attrs.update({f"pairs_{key}": value for key, value in dataclasses.asdict(record.pairs).items()})
    if len(record.views) > 1:
        views = file.create_group("distance/views", track_order=True)
        for name, view in record.views.items():
            _numbers(views, f"{name}/matrix", view.matrix, "this view's NCDs; NaN where not yet computed")
            _numbers(views, f"{name}/encoded_size", view.encoded_size, "bytes in each item's view")
            _numbers(views, f"{name}/compressed_size", view.compressed_size, "compressed bytes of each item's view")
    for stage, seconds in record.busy.items():
        _numbers(file, f"work/{stage}", np.array(seconds), "seconds that each rank worked, over all launches")
    if record.bound_parts is not None:
        _numbers(file, "resume/bounds", record.bound_parts, "each slice's part of the two bounds; NaN until done")
    if record.start is not None:
        _numbers(file, "search/start", record.start, f"the tree that the job gave to start from: {_JOINS}")
    if record.progress:
        _search(file, record.progress, len(record.labels))
    if record.tree:
        _tree(file, record.tree)


def _items(file: h5py.File, record: Record) -> None:
    _texts(file, "items/label", record.labels, "each item's name, in the matrix's order")
    _texts(file, "items/group", record.groups, "each item's group, which never steers distances or search")
    if files := record.files:
        _texts(file, "items/path", files.path, "each item's file or folder")
        _texts(file, "items/sha256", files.sha256, "SHA-256 of the file; for a folder, of its files' sorted hashes")
        _texts(file, "items/encoded_sha256", files.encoded_sha256, "SHA-256 of the encoded bytes, all views in turn")
        _texts(file, "items/warnings", files.warnings, "warnings about the item, one a line")
        for name, what in (("encoded_size", "bytes after encoding"), ("compressed_size", "C(x), in bytes")):
            total = np.sum([getattr(view, name) for view in record.views.values()], axis=0)
            _numbers(file, f"items/{name}", total, f"{what}, summed over views")
    for column, name in enumerate(Skipped._fields if record.skipped else ()):
        _texts(file, f"skipped/{name}", [row[column] for row in record.skipped], f"the {name} of each input left out")


def _tree(file: h5py.File, tree: BestTree) -> None:
    _texts(file, "tree/newick", tree.newick, "the best tree, unrooted; internal labels are repeatability")
    _numbers(file, "tree/edges", to_edges(tree.joins), "the two nodes of each edge; nodes below n are items")
    if tree.repeatability is not None:
        _numbers(file, "tree/repeatability", tree.repeatability, "the share of independent descents with each edge")
    file["tree"].attrs.update(
        score=tree.score,
        penalized_score=tree.penalized_score,
        cost=tree.cost,
        min_cost=tree.bounds.min_cost,
        max_cost=tree.bounds.max_cost,
        bounds_exact=tree.bounds.exact,
        score_standard_error=tree.bounds.standard_error(tree.score),
        optimal=tree.optimal,
        descents=tree.descents,
    )
    if tree.bounds.covariance:
        file["tree"].attrs["bounds_covariance"] = tree.bounds.covariance


def _search(file: h5py.File, progress: Progress, n: int) -> None:
    chains = progress.chains
    _numbers(file, "search/history", np.array(progress.history, _HISTORY), "the best tree's scores after each round")
    file["search"].attrs.update(
        seed=progress.seed,
        chains=len(chains),
        ranks=progress.ranks,
        stop_reason=progress.stop_reason,
        seconds=progress.seconds,
    )
    counts = np.array([(c.rounds, c.examined, c.lag, len(c.descents)) for c in chains], np.int64)
    _numbers(file, "resume/chains", counts, "each chain's rounds, trees examined, lag, and descents kept")
    for name, trees, what in (
        ("best", [] if progress.best is None else [progress.best], "the best tree at the last exchange"),
        ("trees", [c.joins for c in chains if c.joins is not None], "the tree of each chain that has run a round"),
        ("descents", [tree for c in chains for tree in c.descents], "independent descents, chain by chain"),
    ):
        _numbers(file, f"resume/{name}", np.array(trees, np.int32).reshape(-1, n - 2, 2), f"{what}: {_JOINS}")
    file["resume"].attrs["optimal"] = progress.optimal


def _texts(group: h5py.Group, name: str, texts: str | Sequence[str], description: str) -> None:
    data = np.array(texts, dtype=h5py.string_dtype())
    group.create_dataset(name, data=data).attrs["description"] = description


def _numbers(group: h5py.Group, name: str, array: np.ndarray, description: str) -> None:
    """Write an array with a checksum, a chunk at a time so that the claim's heartbeat gets its turns."""
    if not array.size:
        dataset = group.create_dataset(name, data=array)
    else:
        rows = min(len(array), max(1, _CHUNK_BYTES // array[0].nbytes))
        dataset = group.create_dataset(name, array.shape, array.dtype, chunks=(rows, *array.shape[1:]), fletcher32=True)
        for start in range(0, len(array), 16 * rows):
            dataset[start : start + 16 * rows] = array[start : start + 16 * rows]
    dataset.attrs["description"] = description
