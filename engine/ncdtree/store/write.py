"""Write a result file. It is written anew each time, since HDF5 updated in place does not survive a kill."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from ncdtree.result.record import Record, Skipped
from ncdtree.result.tree import BestTree, Findings
from ncdtree.search.progress import Progress, Round
from ncdtree.store.distances import write_distances
from ncdtree.store.hdf5 import FORMAT, NOTES_VERSION, new_file, write_matrix, write_numbers, write_texts
from ncdtree.store.hdf5_matrix import Hdf5Matrix
from ncdtree.store.item_files import NOTES, write_items
from ncdtree.store.metadata import write_metadata
from ncdtree.store.named_traits import TRAIT_SAMPLE, new_named_traits
from ncdtree.store.old_results import copy_old_lines
from ncdtree.store.passages import write_passages
from ncdtree.store.seed_index import write_index
from ncdtree.store.texts import write_checks
from ncdtree.store.update import write_update
from ncdtree.store.view_files import VIEW_MATRIX, link_to
from ncdtree.store.works import write_works
from ncdtree.tree.topology import to_edges

_HISTORY = np.dtype(list(zip(Round._fields[:5], ("<i8", "<f8", "<i8", "<f8", "<f8"), strict=True)))
_JOINS = "row k joins two nodes into node n+k, and the last node is the neighbour of item 0"


def write_record(path: Path, record: Record, at_last: Callable[[], object] = lambda: None) -> None:
    """Replace the file at `path`, or leave it as it was and raise.

    A complete result holds all its views. An unfinished one only links to those that are in files.
    `at_last` is called once the new file is whole, and before it takes the old one's place.
    """
    with new_file(path, at_last) as file:
        _fill(file, record)
        if len(record.views) > 1:
            _views(file, record, path)


def _fill(file: h5py.File, record: Record) -> None:
    file.attrs.update(format=FORMAT, status=record.status, config=record.config)
    file.attrs.update({f"{name}_version": version for name, version in record.made_with.items()})
    file.attrs.update({"shareable": True} if record.is_shareable else {"slurm_job": record.slurm_job})
    write_texts(file, "warnings", record.warnings, "what the job warned of")
    _items(file, record)
    write_distances(file, record)
    if record.items and record.status == "complete":
        write_items(file, record.items)
        copy_old_lines(file, record.items)
    write_index(file, record)
    if record.passages:
        write_passages(file, record.passages)
    if NOTES in file or record.index:
        file.attrs["format_version"] = NOTES_VERSION
    file.require_group("distance").attrs.update(
        {f"pairs_{key}": value for key, value in dataclasses.asdict(record.pairs).items()}
    )
    for stage, seconds in record.busy.items():
        write_numbers(file, f"work/{stage}", np.array(seconds), "seconds that each rank worked, over all launches")
    if record.bound_parts is not None:
        write_numbers(file, "resume/bounds", record.bound_parts, "each slice's part of the two bounds; NaN until done")
    if record.start is not None:
        write_numbers(file, "search/start", record.start, f"the tree that the job gave to start from: {_JOINS}")
    if record.progress:
        _search(file, record.progress, len(record.labels))
    if record.tree:
        _tree(file, record.tree)
    if record.findings:
        _findings(file, record.findings)
    write_works(file, record)
    if record.update:
        write_update(file, record.update)
    if record.replicates:
        numbers, trees = (np.array(column, np.int32) for column in zip(*sorted(record.replicates.items()), strict=True))
        write_numbers(file, "resume/replicate_numbers", numbers, "the number of each replicate that is done")
        write_numbers(file, "resume/replicates", trees, f"the tree of each: {_JOINS}")


def _views(file: h5py.File, record: Record, path: Path) -> None:
    views = file.create_group("distance/views", track_order=True)
    for name, view in record.views.items():
        group = views.create_group(name)
        write_numbers(group, "encoded_size", view.encoded_size, "bytes in each item's view")
        write_numbers(group, "compressed_size", view.compressed_size, "compressed bytes of each item's view")
        if view.most_shared is not None:
            write_numbers(group, "most_shared", view.most_shared, "what each item shares with its nearest")
        if isinstance(view.distances, Hdf5Matrix) and record.status != "complete":
            group["matrix"] = link_to(view.distances, path)
        elif view.distances is not None:
            write_matrix(group, "matrix", view.distances, VIEW_MATRIX)
        if record.has_large_views and record.status == "distances":
            group.attrs["pairs_missing"] = view.missing


def _items(file: h5py.File, record: Record) -> None:
    write_texts(file, "items/label", record.labels, "each item's name, in the matrix's order")
    write_texts(file, "items/group", record.groups, "each item's group, which never steers distances or search")
    write_checks(file, "items/label", record.labels)
    if record.works:
        write_texts(file, "items/work", record.works, "each item's work, whose pieces are left out together")
    write_metadata(file, record.metadata)
    if record.traits is not None:
        write_numbers(file, "items/traits", record.traits, "item x trait x bin, from which attribution learns")
    if record.named_traits is not None:
        new_named_traits(file, len(record.named_traits))[...] = record.named_traits
    if record.trait_sample is not None:
        write_numbers(file, TRAIT_SAMPLE, record.trait_sample, "the item of each row of named_traits")
    if record.code is not None:
        write_numbers(file, "items/code", record.code, "the hashes of the phrases that are not rare, and their bits")
    if files := record.files:
        if not record.is_shareable:
            write_texts(file, "items/path", files.path, "each item's file or folder")
        write_texts(
            file, "items/sha256", files.sha256, "SHA-256 of the file; for a folder, of its files' sorted hashes"
        )
        write_checks(file, "items/sha256", files.sha256)
        write_texts(
            file, "items/encoded_sha256", files.encoded_sha256, "SHA-256 of the encoded bytes, all views in turn"
        )
        write_texts(file, "items/warnings", files.warnings, "warnings about the item, one a line")
        for name, what in (("encoded_size", "bytes after encoding"), ("compressed_size", "C(x), in bytes")):
            total = np.sum([getattr(view, name) for view in record.views.values()], axis=0)
            write_numbers(file, f"items/{name}", total, f"{what}, summed over views")
    for column, name in enumerate(Skipped._fields if record.skipped else ()):
        write_texts(
            file, f"skipped/{name}", [row[column] for row in record.skipped], f"the {name} of each input left out"
        )


def _tree(file: h5py.File, tree: BestTree) -> None:
    shown = tree.support.shown().name if tree.support else "repeatability"
    write_texts(file, "tree/newick", tree.newick, f"the best tree, unrooted; internal labels are {shown}")
    write_numbers(file, "tree/edges", to_edges(tree.joins), "the two nodes of each edge; nodes below n are items")
    if tree.repeatability is not None:
        write_numbers(
            file, "tree/repeatability", tree.repeatability, "the share of independent descents with each edge"
        )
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
    if support := tree.support:
        write_numbers(file, "tree/support", support.splits, support.shown("splits").meaning)
        write_numbers(file, "tree/transfer_support", support.transfer, support.shown("transfer").meaning)
        file["tree"].attrs.update(replicates=support.replicates, newick_labels=shown)
    if tree.focus:
        file["tree"].attrs["focus"] = tree.focus
    if tree.focus_score is not None:
        file["tree"].attrs["focus_score"] = tree.focus_score
    if tree.bounds.covariance:
        file["tree"].attrs["bounds_covariance"] = tree.bounds.covariance


def _findings(file: h5py.File, findings: Findings) -> None:
    write_numbers(file, "items/cluster", findings.cluster, "each item's cluster, from 1 by falling size")
    write_numbers(file, "items/typical", findings.typical.astype(np.int8), "1 for each cluster's most typical item")
    if findings.levels:
        _levels(file, findings)
    if findings.lengths is not None:
        write_numbers(file, "tree/lengths", findings.lengths, "each edge's length, fitted to the distances")
    if findings.stability is not None:
        stability = findings.stability[findings.cluster - 1]
        write_numbers(file, "items/cluster_stability", stability, "how well the replicates keep each item's cluster")
    file["tree"].attrs.update(mutual_pairs=findings.mutual_pairs, mutual_together=findings.mutual_together)


def _search(file: h5py.File, progress: Progress, n: int) -> None:
    chains = progress.chains
    write_numbers(
        file,
        "search/history",
        np.array([row[:5] for row in progress.history], _HISTORY),
        "the best tree's scores after each round",
    )
    if scores := [row.focus_score for row in progress.history if row.focus_score is not None]:
        write_numbers(file, "search/focus_score", np.array(scores), "the best tree's focus score after each round")
    file["search"].attrs.update(
        seed=progress.seed,
        chains=len(chains),
        ranks=progress.ranks,
        stop_reason=progress.stop_reason,
        seconds=progress.seconds,
    )
    counts = np.array([(c.rounds, c.examined, c.lag, len(c.descents)) for c in chains], np.int64)
    write_numbers(file, "resume/chains", counts, "each chain's rounds, trees examined, lag, and descents kept")
    for name, trees, what in (
        ("best", [] if progress.best is None else [progress.best], "the best tree at the last exchange"),
        ("trees", [c.joins for c in chains if c.joins is not None], "the tree of each chain that has run a round"),
        ("descents", [tree for c in chains for tree in c.descents], "independent descents, chain by chain"),
    ):
        write_numbers(file, f"resume/{name}", np.array(trees, np.int32).reshape(-1, n - 2, 2), f"{what}: {_JOINS}")
    file["resume"].attrs["optimal"] = progress.optimal


def _levels(file: h5py.File, findings: Findings) -> None:
    """Write the clusters of all levels."""
    clusters, typical = (np.column_stack(columns) for columns in zip(*findings.levels, strict=True))
    write_numbers(
        file, "items/cluster_levels", clusters, "item x level: its cluster there; the coarsest level is first"
    )
    write_numbers(file, "items/typical_levels", typical.astype(np.int8), "1 for the most typical item of each of those")
    file["items/cluster_levels"].attrs["main_level"] = findings.level
