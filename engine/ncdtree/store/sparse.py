"""The parts of a result that only format 2 has, in and out."""

import h5py
import numpy as np

from ncdtree.distance.neighbours.landmarks import SCALES, Reference, Sample, Scaling
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.result.record import Record
from ncdtree.result.sparse import Sparse
from ncdtree.result.tree import Findings, Level
from ncdtree.store.hdf5 import write_numbers

_NEIGHBOURS, _LANDMARKS, _WORK = "distance/neighbours", "distance/landmarks", "resume/neighbours"
_ROUGH = "distance/candidate_landmarks"


def write_sparse(file: h5py.File, sparse: Sparse) -> None:
    """Write what stands in place of the matrix."""
    if lists := sparse.neighbours:
        write_numbers(
            file, f"{_NEIGHBOURS}/index", lists.item, "each item's nearest others, nearest first; -1 for none"
        )
        write_numbers(file, f"{_NEIGHBOURS}/distance", lists.distance, "their distances; NaN for none")
    if sample := sparse.sample:
        write_numbers(file, f"{_LANDMARKS}/index", sample.landmarks, "the items that every item is measured against")
        write_numbers(file, f"{_LANDMARKS}/distances", sample.matrix, "the distances between the landmarks")
        write_numbers(file, f"{_LANDMARKS}/mean_distance", sample.mean_distance, "of each item, to the landmarks")
    if sparse.rough:
        write_numbers(file, f"{_ROUGH}/index", sparse.rough.landmarks, "the landmarks for choosing candidates")
    for group, scaling in ((_LANDMARKS, sparse.scaling), (_ROUGH, sparse.rough)):
        if scaling and scaling.reference:
            parts = ", ".join(Reference._fields)
            write_numbers(file, f"{group}/reference", np.array(scaling.reference), f"{parts} x view x landmark")
            write_numbers(file, f"{group}/scales", scaling.scales, "item x view x the 4 numbers that normalise it")
    for name, array in sparse.work.items():
        write_numbers(file, f"{_WORK}/{name}", array, "what the search for neighbours needs to go on")


def read_sparse(file: h5py.File, record: Record) -> Sparse:
    """Return the same."""
    sparse = Sparse(work={name: array[...] for name, array in file.get(_WORK, {}).items()})
    n = len(record.labels)
    if record.status != "distances" or _NEIGHBOURS in file:
        sparse.neighbours = lists = NeighbourLists(*(file[_NEIGHBOURS][name][...] for name in ("index", "distance")))
        is_listed = lists.item >= 0
        if len(lists.item) != n or lists.item.max() >= n or not np.array_equal(is_listed, lists.distance >= 0):
            raise ValueError("its neighbours are not those of its items")
    if group := file.get(_LANDMARKS):
        sparse.sample = Sample(*(group[name][...] for name in ("index", "distances", "mean_distance")))
    sparse.scaling, sparse.rough = read_scalings(file)
    return sparse


def read_scalings(file: h5py.File) -> list[Scaling | None]:
    """Return that of the job's own measure, and that of the one which chose its candidates."""

    def scaling(group: h5py.Group) -> Scaling:
        if "reference" not in group:
            return Scaling(group["index"][...], None, np.zeros((len(file["items/label"]), 0, SCALES), np.float32))
        return Scaling(group["index"][...], Reference(*group["reference"][...]), group["scales"][...])

    return [scaling(file[name]) if name in file else None for name in (_LANDMARKS, _ROUGH)]


def write_levels(file: h5py.File, findings: Findings) -> None:
    """Write the clusters of all levels."""
    clusters, typical = (np.column_stack(columns) for columns in zip(*findings.levels, strict=True))
    write_numbers(
        file, "items/cluster_levels", clusters, "item x level: its cluster there; the coarsest level is first"
    )
    write_numbers(file, "items/typical_levels", typical.astype(np.int8), "1 for the most typical item of each of those")
    file["items/cluster_levels"].attrs["main_level"] = findings.level


def read_levels(file: h5py.File) -> tuple[tuple[Level, ...], int]:
    """Return the levels, and the number of the main one."""
    clusters = file.get("items/cluster_levels")
    if clusters is None:
        return (), 0
    columns = zip(clusters[...].T.copy(), file["items/typical_levels"][...].T > 0, strict=True)
    return tuple(Level(*level) for level in columns), int(clusters.attrs["main_level"])
