"""The job's own stages, run in this process, with no MPI and no result file."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ncdtree.api.values import (
    Distances,
    Held,
    Neighbours,
    PathLike,
    Tree,
    distances_of,
    neighbours_of,
    tree_of,
)
from ncdtree.auto import settle
from ncdtree.collection.kinds import unread_music_warnings
from ncdtree.collection.manifest import is_manifest
from ncdtree.collection.sources import Found, Source
from ncdtree.config.load import load_settings, with_keys
from ncdtree.config.schema import stored_settings
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_bytes
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.plain import RAW
from ncdtree.errors import InputError
from ncdtree.formats.matrices.graph import PairList, checked_pairs, is_sparse_matrix, pairs_of_sparse_matrix
from ncdtree.formats.matrices.read import checked, checked_labels, table_of
from ncdtree.formats.reading import content_of
from ncdtree.model.kept import ItemsInMemory
from ncdtree.model.metadata import Metadata
from ncdtree.model.record import Record
from ncdtree.parallel.team import Team
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.bounds import find_bounds
from ncdtree.pipeline.stages.compiling import compile_kernels
from ncdtree.pipeline.stages.distances import fill_matrix
from ncdtree.pipeline.stages.distances.structure import matrix_warnings
from ncdtree.pipeline.stages.graph_search import graph_search_warm_ups, search_graph
from ncdtree.pipeline.stages.neighbours import find_neighbours
from ncdtree.pipeline.stages.reading.encode import encode_sources, finish_encoding
from ncdtree.pipeline.stages.reading.new_record import files_record
from ncdtree.pipeline.stages.reading.packed_items import pack
from ncdtree.pipeline.stages.search import search, search_warm_ups
from ncdtree.pipeline.stages.support import find_support
from ncdtree.pipeline.stages.works import find_works
from ncdtree.report.warning_kinds import summed_up
from ncdtree.store.matrix_input import record_of_pairs
from ncdtree.version import __version__
from ncdtree.words import as_label

_MOST_OF_A_ROW = 100  # entries of a scipy sparse matrix that an item keeps


def distance_matrix(
    items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes],
    *,
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
) -> Distances:
    """Return the NCDs of files, folders, globs and manifests, or of files' contents, alone or by label.

    Contents keep their order; files are ordered by group and label, as in a job.
    """
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "keep_views": False, "keep_items": True, "neighbours": "all"}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    packed = _read(run, items)
    fill_matrix(run, packed)
    find_works(run, packed)
    pass_on(run.record.warnings)
    return replace(distances_of(Held(run.record)), _source=(run.settings, packed, run.record.pairs))


def nearest_neighbours(
    items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes],
    *,
    neighbours: int = 30,
    candidates: int | None = None,
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
) -> Neighbours:
    """Return what a sparse job finds for the same items. Their encoded bytes are all held in memory."""
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "neighbours": neighbours, "candidates": candidates}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    _read(run, items)
    find_neighbours(run)
    find_works(run)
    pass_on(summed_up(run.record.warnings))
    return neighbours_of(Held(run.record))


def _read(run: Run, items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes]) -> PackedItems:
    """Make the run's choices, set its record, and return the items' bytes."""
    named = dict(items) if isinstance(items, Mapping) else {str(k + 1): item for k, item in enumerate(_listed(items))}
    paths = [Path(item).expanduser().absolute() for item in named.values() if isinstance(item, str | os.PathLike)]
    if paths and (len(paths) < len(named) or isinstance(items, Mapping)):
        raise InputError("give a list of paths, a list of bytes, or a mapping from labels to bytes")
    if paths:
        is_listed = len(paths) == 1 and paths[0].suffix.lower() in (".csv", ".tsv") and is_manifest(paths[0])
        asked = with_keys(run.settings, {"input.manifest": paths[0]} if is_listed else {"input.paths": paths})
        run.settings, found = settle.for_files(asked, asked.finder(), run.log)
        hints = unread_music_warnings(run.encoding.formats, [s.path for s in found.sources], found.others)
        if hints and not found.sources:
            raise InputError(f"there are no items: {hints[0]}")
        found.warnings += hints
        encoded = encode_sources(run, found.sources)
    else:
        found = Found([Source(as_label(str(label)), "", Path(), ()) for label in named])
        given = [bytes(data) for data in named.values()]  # type: ignore[arg-type]
        run.settings = settle.for_pieces(run.settings, given)
        contents = [_encoded(run.encoding, label, data) for label, data in zip(named, given, strict=True)]
        encoded = finish_encoding(run, contents, [source.label for source in found.sources])
    settings = run.settings
    run.record = files_record(settings, found, encoded)
    lines, packed = [item.lines for item in encoded if item.views], pack(run.team, encoded)
    run.record.items, run.record.code, run.record.config = ItemsInMemory(packed, lines), run.code, settings.as_yaml()
    return packed


def build_tree(
    distances: Distances | Neighbours | ArrayLike,
    *,
    labels: Sequence[str] | None = None,
    strategy: str = "fast",
    focus: str = "auto",
    seed: int = 0,
    orphan_penalty: float = 0.0,
    patience: int | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    replicates: int = 0,
) -> Tree:
    """Return the tree that a job with these settings finds. `time_limit` is in seconds.

    `replicates` resamples the items, so it needs the very `Distances` that `distance_matrix` returned.
    `Neighbours` and a scipy sparse matrix are searched as in a sparse job, whose focus is always on neighbours.
    """
    options = {
        "strategy": strategy,
        "focus": focus,
        "seed": seed,
        "orphan_penalty": orphan_penalty,
        "patience": patience,
    }
    options |= {"max_rounds": max_rounds, "time_limit": None if time_limit is None else f"{time_limit}s"}
    sections = {"search": options, "support": {"replicates": replicates}}
    if isinstance(distances, Neighbours) or is_sparse_matrix(distances):
        options["focus"] = "neighbours"
        run = Run(Team(), settle.for_distances(load_settings(sections | {"distance": {"neighbours": 1}})))
        run.record = _sparse_record(distances, None if labels is None else [str(label) for label in labels])
        run.record.files = record_behind(distances).files if isinstance(distances, Neighbours) else None
        compile_kernels(run, "the search", graph_search_warm_ups())
        search_graph(run)
        return _finished(run, distances)
    asked = load_settings(sections)
    source = distances._source if isinstance(distances, Distances) else None
    if replicates and not (source and source[1].compressed.shape[1] == len(distances.labels)):  # type: ignore[union-attr]
        raise InputError("replicates resample the items, and a ready matrix has none: use distance_matrix")
    table = table_of(np.asarray(distances.matrix if isinstance(distances, Distances) else distances))
    if isinstance(distances, Distances):
        table.labels, table.groups = distances.labels, distances.groups
    if labels is not None:
        table.labels = [str(label) for label in labels]
    given = checked(table)
    pass_on(given.warnings + ([] if source else matrix_warnings(given.matrix)))
    known = record_behind(distances) if isinstance(distances, Distances) else None
    made_by = stored_settings(known.config).encoding() if known and known.files else RAW
    run = Run(Team(), settle.for_distances(asked, made_by, len(given.labels)))
    run.record = Record(given.labels, given.groups, given.matrix, files=known.files if known else None)
    compile_kernels(run, "the search", search_warm_ups(run.settings.search, len(given.labels)))  # off its clock
    search(run, given.matrix, find_bounds(run, given.matrix))
    if replicates and source:
        made_with, items, run.record.pairs = source
        run.settings = run.settings.model_copy(update={"input": made_with.input, "distance": made_with.distance})
        find_support(run, items)
    return _finished(run, distances)


def _finished(run: Run, distances: object) -> Tree:
    """Return the run's tree. Its record also gets all that is known of the items, for later questions."""
    found, settings = run.record, run.settings
    if isinstance(distances, Distances | Neighbours):
        found = replace(
            (known := record_behind(distances)),
            labels=found.labels,
            progress=found.progress,
            tree=found.tree,
            findings=found.findings,
            replicates=found.replicates,
            update=None,
            start=None,
        )
        settings = stored_settings(known.config).model_copy(update={"search": settings.search})
    found.config, found.status, found.versions = (
        settings.as_yaml(),
        "complete",
        found.versions | {"ncdtree": __version__},
    )
    return tree_of(Held(found))


def record_behind(given: Distances | Neighbours) -> Record:
    """Return the record of some distances, with the labels, groups and metadata that they have now.

    If their numbers are no longer those that were measured, they count as ready distances, which have no items.
    """
    record, n = given._held.get() if given._held else None, len(given.labels)
    if record is None or not _is_unchanged(given, record):
        if isinstance(given, Neighbours):
            record = _sparse_record(given, None)
            sparse = load_settings({"distance": {"neighbours": given.index.shape[1]}})
            record.config = settle.for_distances(sparse).as_yaml()
        else:
            matrix = checked(table_of(np.asarray(given.matrix))).matrix
            record = Record(given.labels, given.groups, matrix, settle.for_distances(load_settings({})).as_yaml())
    columns = {as_label(name).lower(): _as_column(entries, given.labels) for name, entries in given.metadata.items()}
    groups = _as_column(given.groups, given.labels)
    if n != len(record.labels) or {len(groups), *map(len, columns.values())} != {n}:
        raise InputError("labels, groups and each column of metadata need one entry for each row of the distances")
    metadata = record.metadata if columns == record.metadata.columns else Metadata(columns)
    status = record.status if given._held and given._held.path else "complete" if record.tree else "searching"
    return replace(record, labels=given.labels, groups=groups, metadata=metadata, status=status)


def _is_unchanged(given: Distances | Neighbours, record: Record) -> bool:
    if isinstance(given, Distances):
        return given.matrix is record.matrix or np.array_equal(given.matrix, record.matrix, equal_nan=True)
    return not record.graph.neighbours or given.distance is record.graph.lists.distance


def _as_column(entries: Any, labels: list[str]) -> list[str]:
    """A dict goes by label, and so does a pandas Series with labels as its index. Anything else goes by position."""
    if isinstance(entries, Mapping) or (hasattr(entries, "keys") and set(entries.keys()) & set(labels)):
        entries = map(entries.get, labels)
    return list(map(_as_text, entries))


def _as_text(entry: object) -> str:
    """pandas gives NaN, NA or NaT for an empty cell, and years as floats."""
    if not isinstance(entry, str) and str(entry) in ("None", "nan", "<NA>", "NaT"):
        return ""
    return as_label(str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry))


def _encoded(encoding: Encoding, label: str, data: bytes) -> EncodedItem:
    try:
        return encode_bytes(encoding, label, content_of(encoding.formats, data))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def _listed(items: PathLike | Iterable[PathLike] | Iterable[bytes]) -> list[PathLike | bytes]:
    return [items] if isinstance(items, str | bytes | os.PathLike) else list(items)


def _sparse_record(given: Any, labels: list[str] | None) -> Record:
    """Return the record of `Neighbours`, or of a scipy sparse matrix, of which each item keeps its nearest."""
    if not isinstance(given, Neighbours):
        pairs = pairs_of_sparse_matrix(given, labels and checked_labels(labels, given.shape[0]))
        count = np.bincount(pairs.first[pairs.first != pairs.second], minlength=1).max()
        return record_of_pairs(checked_pairs(pairs), int(np.clip(count, 1, _MOST_OF_A_ROW)), [])
    n, (rows, places) = len(given.index), np.nonzero(given.index >= 0)
    names = checked_labels(given.labels if labels is None else labels, n)
    if given.index.shape != given.distance.shape or given.index.max() >= n:
        raise InputError("index and distance must be tables of one shape, and index must hold numbers of items")
    pairs = checked_pairs(PairList(names, rows, given.index[rows, places], given.distance[rows, places]))
    record = record_of_pairs(pairs, given.index.shape[1], [])
    record.groups, record.graph.sample = (
        given.groups,
        given._sample if given._sample and len(given._sample.mean_distance) == n else None,
    )
    return record


def pass_on(messages: list[str]) -> None:
    """Give a job's warnings to the caller of the API."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
