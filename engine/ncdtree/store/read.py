"""Read a result file of any stage, without locking it."""

import dataclasses
from pathlib import Path
from typing import cast

import h5py
import numpy as np

from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.formats.timing import Barring
from ncdtree.limits import MAX_ITEMS
from ncdtree.result.kept import StoredNearest, Yardsticks
from ncdtree.result.matrices import unknown
from ncdtree.result.record import Files, Pairs, Record, Skipped, View, are_large
from ncdtree.result.sparse import SparseDistances
from ncdtree.result.tree import BestTree, BranchSupport, Findings, Level
from ncdtree.search.chain import Chain
from ncdtree.search.progress import Progress, Round
from ncdtree.store.damage import CheckedFile
from ncdtree.store.distances import is_blank, matrix_in, read_distances, read_recall, read_scalings, read_work
from ncdtree.store.hdf5_matrix import Hdf5Matrix
from ncdtree.store.item_files import ItemFiles, keeps_items, kept_items
from ncdtree.store.metadata import read_metadata
from ncdtree.store.named_traits import TRAIT_SAMPLE, stored_named_traits
from ncdtree.store.old_results import OLD_FINDER, config_of
from ncdtree.store.opening import open_checked
from ncdtree.store.passages import read_passages
from ncdtree.store.seed_index import read_index, read_runs
from ncdtree.store.texts import StoredTexts
from ncdtree.store.update import read_update
from ncdtree.store.view_files import ViewFiles
from ncdtree.store.works import read_works
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import from_edges


def read_record(path: Path) -> Record:
    """Return all that a result file holds. Large views stay in their files until they are asked for."""
    return record_of(open_checked(path))


def record_of(source: CheckedFile, with_matrix: bool = True) -> Record:
    """Return the record of a result that is open. Without its matrix, that is as if unknown."""
    with source.opened() as file:
        record = _record(file, source, with_matrix)
        record.views = _views(file, record, source) or record.views
        record.items = kept_items(file, source, record.config, record.code)
        record.index = read_index(file, source)
        return record


def record_for_passages(source: CheckedFile) -> Record:
    """Return the notes, the index and what names the items. The texts stay in the file until they are asked for."""
    with source.opened() as file:
        n = len(file["items/label"])

        def column(name: str) -> list[str]:
            return cast(list[str], StoredTexts(source, f"items/{name}", n))

        record = Record(column("label"), column("group"), SparseDistances(n), config_of(file), file.attrs["status"])
        record.is_shareable = "shareable" in file.attrs
        record.files = (
            Files(*(column(key.name) for key in dataclasses.fields(Files))) if "items/sha256" in file else None
        )
        record.works = column("work") if "items/work" in file else None
        record.metadata = read_metadata(file, n, only=Barring._fields)
        record.items = _items(file, source)
        record.index = read_index(file, source)
        return record


def yardsticks_of(source: CheckedFile, nearest: StoredNearest) -> Yardsticks:
    """Return no more of a result than it takes to measure new items."""
    with source.opened() as file:
        library_only = bool(file["distance"].attrs["pairs_library_only"])
        items = _items(file, source)
        return Yardsticks(
            config_of(file),
            library_only,
            items,
            _code(file),
            read_scalings(file),
            nearest,
            read_index(file, source),
            read_recall(file),
        )


def check_views(record: Record) -> None:
    """Raise a DamagedError unless the views, or the items, that are still in their files can be read too."""
    if isinstance(record.items, ItemFiles):
        record.items.verify()
    for view in record.views.values():
        if isinstance(view.distances, Hdf5Matrix):
            view.distances.verify()


def read_views(path: Path, record: Record) -> dict[str, View]:
    """Return the views of the result that has just been written from this record."""
    with (source := CheckedFile(path)).opened() as file:
        return _views(file, record, source)


def read_kept_items(path: Path) -> ItemFiles | None:
    """Return its items likewise."""
    with (source := CheckedFile(path)).opened() as file:
        return _items(file, source)


def _items(file: h5py.File, source: CheckedFile) -> ItemFiles | None:
    return kept_items(file, source, config_of(file), _code(file))


def _record(file: h5py.File, source: CheckedFile, with_matrix: bool) -> Record:
    attrs = file.attrs
    labels = _texts(file["items/label"])
    n = len(labels)
    record = Record(labels, _texts(file["items/group"]), read_distances(file, n, with_matrix))
    if len(record.groups) != n:
        raise ValueError("its labels and its groups differ in number")
    record.config = config_of(file)
    record.status = attrs["status"]
    record.warnings = _texts(file["warnings"])
    record.slurm_job = attrs.get("slurm_job", "")
    settings = stored_settings(record.config)
    record.made_with = {
        key.removesuffix("_version"): attrs[key]
        for key in attrs
        if key.endswith("_version") and key != "format_version"
    }
    record.made_with.setdefault("finder", OLD_FINDER)
    record.pairs = Pairs(*(file["distance"].attrs[f"pairs_{key.name}"].item() for key in dataclasses.fields(Pairs)))
    record.is_shareable = "shareable" in attrs
    if "items/sha256" in file:
        paths = [""] * n if record.is_shareable else _texts(file["items/path"])
        record.files = Files(paths, *(_texts(file["items"][key.name]) for key in dataclasses.fields(Files)[1:]))
        view = View(file["items/encoded_size"][...], file["items/compressed_size"][...])
        record.views = {settings.input.encoding: view}
    record.works = _texts(file["items/work"]) if "items/work" in file else None
    record.metadata = read_metadata(file, n)
    record.update = read_update(file, n)
    read_works(file, source, record)
    record.index_runs = read_runs(file)
    record.passages = read_passages(file, n)
    record.trait_sample = file[TRAIT_SAMPLE][...] if TRAIT_SAMPLE in file else None
    if n <= MAX_ITEMS or TRAIT_SAMPLE in file or not keeps_items(file):  # else they are read once they are asked for
        record.traits = file["items/traits"][...] if "items/traits" in file else None
        named = stored_named_traits(file)
        record.named_traits = named[:] if named else None
    record.code = _code(file)
    record.scalings = read_scalings(file)
    record.work = read_work(file)
    if "skipped" in file:
        columns = (_texts(file["skipped"][name]) for name in Skipped._fields)
        record.skipped = [Skipped(*row) for row in zip(*columns, strict=True)]
    record.busy = {stage: seconds[...].tolist() for stage, seconds in file.get("work", {}).items()}
    record.bound_parts = file["resume/bounds"][...] if "resume/bounds" in file else None
    record.start = file["search/start"][...] if "search/start" in file else None
    if "search/history" in file or record.is_searched:
        record.progress = _progress(file)
    if "tree" in file or record.is_searched:
        record.tree = _tree(file["tree"], n)
        if not source.has_trailer and not _same_tree(record.tree, record.labels):
            raise ValueError("its Newick text is not the tree of its edges and labels")
    if "items/cluster" in file:
        record.findings = _findings(file)
    if "resume/replicates" in file:
        numbers = file["resume/replicate_numbers"][...].tolist()
        trees = file["resume/replicates"][...]
        record.replicates = dict(zip(numbers, trees, strict=True))
    return record


def _code(file: h5py.File) -> Ints | None:
    return file["items/code"][...] if "items/code" in file else None


def _findings(file: h5py.File) -> Findings:
    cluster = file["items/cluster"][...]
    stability = None
    if "items/cluster_stability" in file:
        stability = np.zeros(cluster.max())
        stability[cluster - 1] = file["items/cluster_stability"][...]
    pairs, together = (int(file["tree"].attrs[key]) for key in ("mutual_pairs", "mutual_together"))
    lengths = file["tree/lengths"][...] if "tree/lengths" in file else None
    return Findings(cluster, file["items/typical"][...] > 0, pairs, together, lengths, stability, *_levels(file))


def _views(file: h5py.File, record: Record, source: CheckedFile) -> dict[str, View]:
    return {name: _view(group, record, source) for name, group in file.get("distance/views", {}).items()}


def _view(group: h5py.Group, record: Record, source: CheckedFile) -> View:
    """Return one of several views. One whose own file is gone has unknown distances."""
    view = View(group["encoded_size"][...], group["compressed_size"][...], None)
    n = len(record.labels)
    missing = None if record.status == "distances" else 0
    if "pairs_missing" in group.attrs:
        missing = int(group.attrs["pairs_missing"])
    view.most_shared = group["most_shared"][...] if "most_shared" in group else None
    link = group.get("matrix", getlink=True)
    if link is None:
        return view
    if isinstance(link, h5py.ExternalLink):
        view.distances = ViewFiles(source.path).follow(link, n, missing) or unknown(n)
    elif are_large(len(group.parent), n) and not is_blank(group["matrix"]):
        view.distances = Hdf5Matrix(source, f"{group.name}/matrix", n, missing)
    else:
        view.distances = matrix_in(group["matrix"])
    return view


def _tree(group: h5py.Group, n: int) -> BestTree:
    attrs = group.attrs
    edges = group["edges"][...]
    if edges.shape != (2 * n - 3, 2) or np.bincount(edges.ravel()).tolist() != [1] * n + [3] * (n - 2):
        raise ValueError("its edges are not a tree of its items")
    if edges[:, 0].tolist() != list(range(1, 2 * n - 2)) or not (edges[:-1, 1] > edges[:-1, 0]).all():
        raise ValueError("its edges are not in their order")
    covariance = None if attrs["bounds_exact"] else tuple(attrs["bounds_covariance"].tolist())
    return BestTree(
        from_edges(edges),
        group["newick"].asstr()[()],
        score=float(attrs["score"]),
        penalized_score=float(attrs["penalized_score"]),
        cost=float(attrs["cost"]),
        bounds=Bounds(float(attrs["min_cost"]), float(attrs["max_cost"]), covariance),
        optimal=bool(attrs["optimal"]),
        descents=int(attrs["descents"]),
        repeatability=group["repeatability"][...] if "repeatability" in group else None,
        focus=attrs.get("focus"),
        focus_score=float(attrs["focus_score"]) if "focus_score" in attrs else None,
        support=_support(group) if "support" in group else None,
    )


def _support(group: h5py.Group) -> BranchSupport:
    return BranchSupport(int(group.attrs["replicates"]), group["support"][...], group["transfer_support"][...])


def _same_tree(tree: BestTree, labels: list[str]) -> bool:
    """Compare the text with the numbers, since a file without its trailer has no checksum of it."""
    try:
        return np.array_equal(from_newick(tree.newick, labels, ""), tree.joins)
    except InputError:
        return False


def _progress(file: h5py.File) -> Progress:
    attrs = file["search"].attrs
    resume = file["resume"]
    trees, descents = list(resume["trees"][...]), list(resume["descents"][...])
    chains = [
        Chain(
            number, rounds, examined, trees.pop(0) if rounds else None, lag, tuple(descents.pop(0) for _ in range(kept))
        )
        for number, (rounds, examined, lag, kept) in enumerate(resume["chains"][...].tolist())
    ]
    history = [Round(*row) for row in file["search/history"][...].tolist()]
    if "search/focus_score" in file:
        scores = file["search/focus_score"][...].tolist()
        history = [row._replace(focus_score=score) for row, score in zip(history, scores, strict=True)]
    return Progress(
        seed=int(attrs["seed"]),
        chains=chains,
        ranks=int(attrs["ranks"]),
        best=next(iter(resume["best"][...]), None),
        history=history,
        seconds=float(attrs["seconds"]),
        optimal=bool(resume.attrs["optimal"]),
        stop_reason=attrs["stop_reason"],
    )


def _texts(dataset: h5py.Dataset) -> list[str]:
    return list(dataset.asstr()[...])


def _levels(file: h5py.File) -> tuple[tuple[Level, ...], int]:
    """Return the levels, and the number of the main one."""
    clusters = file.get("items/cluster_levels")
    if clusters is None:
        return (), 0
    columns = zip(clusters[...].T.copy(), file["items/typical_levels"][...].T > 0, strict=True)
    return tuple(Level(*level) for level in columns), int(clusters.attrs["main_level"])
