"""A result's distances and landmarks, in and out. Without notes, dense ones make format 1, and sparse ones format 2."""

from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.blend import SCALES, Reference
from ncdtree.distance.landmarks import Sample, Scaling
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.result.dense import DenseDistances
from ncdtree.result.distances import KnownDistances, Recall
from ncdtree.result.matrices import unknown
from ncdtree.result.record import CANDIDATES, DISTANCES, Record
from ncdtree.result.sparse import SparseDistances
from ncdtree.store.hdf5 import DENSE_VERSION, SPARSE_VERSION, write_large, write_matrix, write_numbers

_MATRIX, _NEIGHBOURS, _WORK = "distance/matrix", "distance/neighbours", "resume/neighbours"
_GROUPS = {DISTANCES: "distance/landmarks", CANDIDATES: "distance/candidate_landmarks"}
_LANDMARKS = _GROUPS[DISTANCES]
_RECALL = "recall", "recall_rows", "candidates"  # the fields of Recall


def write_distances(file: h5py.File, record: Record) -> None:
    """Write all that has been measured, and what it takes to go on."""
    known = record.distances
    if isinstance(known, SparseDistances):
        file.attrs["format_version"] = SPARSE_VERSION
        _write_sparse(file, known, has_scaling=DISTANCES in record.scalings)
    else:
        file.attrs["format_version"] = DENSE_VERSION
        write_matrix(file, _MATRIX, record.matrix, "distances between the items; NaN where not yet computed")
    for purpose, scaling in record.scalings.items():
        group = _GROUPS[purpose]
        _write_landmarks(file, group, scaling.landmarks, scaling.mean_distance)
        if scaling.reference:
            parts = ", ".join(Reference._fields)
            write_numbers(file, f"{group}/reference", np.array(scaling.reference), f"{parts} x view x landmark")
            write_numbers(file, f"{group}/scales", scaling.scales, "item x view x the 4 numbers that normalise it")
        if scaling.basis is not None and scaling.sketches is not None:
            write_numbers(file, f"{group}/basis", scaling.basis, "landmark x dimension, which makes the sketches")
            write_large(file, f"{group}/sketches", scaling.sketches, "item x dimension; like ones have high products")
    for name, array in record.work.items():
        write_numbers(file, f"{_WORK}/{name}", array, "what the search for neighbours needs to go on")


def _write_sparse(file: h5py.File, known: SparseDistances, has_scaling: bool) -> None:
    if lists := known.neighbours:
        write_numbers(
            file, f"{_NEIGHBOURS}/index", lists.item, "each item's nearest others, nearest first; -1 for none"
        )
        write_numbers(file, f"{_NEIGHBOURS}/distance", lists.distance, "their distances; NaN for none")
        if known.recall:
            file[_NEIGHBOURS].attrs.update(zip(_RECALL, known.recall, strict=True))
    if sample := known.of_landmarks:
        write_numbers(file, f"{_LANDMARKS}/distances", sample.matrix, "the distances between the landmarks")
        if not has_scaling:
            _write_landmarks(file, _LANDMARKS, sample.landmarks, sample.mean_distance)


def _write_landmarks(file: h5py.File, group: str, landmarks: Ints, mean_distance: Floats) -> None:
    write_numbers(file, f"{group}/index", landmarks, "the items that every item is measured against")
    write_numbers(file, f"{group}/mean_distance", mean_distance, "of each item, to the landmarks")


def read_distances(file: h5py.File, n: int, with_matrix: bool) -> KnownDistances:
    """Return those of a result of n items. Without its matrix, that is as if unknown."""
    if file.attrs["format_version"] == DENSE_VERSION or _MATRIX in file:
        if file[_MATRIX].shape != (n, n):
            raise ValueError("its items and its matrix differ in size")
        return DenseDistances(matrix_in(file[_MATRIX]) if with_matrix else unknown(n))
    known = SparseDistances(n)
    if file.attrs["status"] != "distances" or _NEIGHBOURS in file:
        lists = NeighbourLists(*(file[_NEIGHBOURS][name][...] for name in ("index", "distance")))
        if len(lists.item) != n or lists.item.max() >= n or not np.array_equal(lists.item >= 0, lists.distance >= 0):
            raise ValueError("its neighbours are not those of its items")
        known.neighbours = lists
        known.recall = read_recall(file)
    if group := file.get(_LANDMARKS):
        known.of_landmarks = Sample(*(group[name][...] for name in ("index", "distances", "mean_distance")))
    return known


def read_recall(file: h5py.File) -> Recall | None:
    """Return that of a job that did not measure all pairs."""
    attrs = file[_NEIGHBOURS].attrs if _NEIGHBOURS in file else {}
    return Recall(*(attrs[name].item() for name in _RECALL)) if _RECALL[0] in attrs else None


def read_scalings(file: h5py.File) -> dict[str, Scaling]:
    """Return that of the job's own measure, and that of the one which chose its candidates, if it has them."""
    n = len(file["items/label"])

    def scaling(group: h5py.Group) -> Scaling:
        means = group["mean_distance"][...] if "mean_distance" in group else np.zeros(n)
        if "reference" not in group:
            return Scaling(group["index"][...], None, np.zeros((n, 0, SCALES), np.float32), means)
        sketching = (group[name][...] for name in ("basis", "sketches") if name in group)
        return Scaling(
            group["index"][...], Reference(*group["reference"][...]), group["scales"][...], means, *sketching
        )

    return {purpose: scaling(file[name]) for purpose, name in _GROUPS.items() if name in file}


def read_work(file: h5py.File) -> dict[str, NDArray[Any]]:
    """Return what the stage of the distances needs to go on."""
    return {name: array[...] for name, array in file.get(_WORK, {}).items()}


def matrix_in(dataset: h5py.Dataset) -> Floats:
    """Return a whole matrix."""
    return unknown(len(dataset)) if is_blank(dataset) else dataset[...]


def is_blank(dataset: h5py.Dataset) -> bool:
    """Tell whether a matrix was written as unknown: only those fill with NaN."""
    return bool(np.isnan(dataset.fillvalue))
