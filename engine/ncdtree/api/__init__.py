"""The Python API. It runs the job's own stages in this process, with no MPI and no result file."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ncdtree.analysis.findings import findings_of, on_level
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.collection.folders import find_sources
from ncdtree.collection.sources import Found, Source
from ncdtree.commands import compare as comparing
from ncdtree.commands import evaluate as evaluating
from ncdtree.commands import place as placing
from ncdtree.commands import similar as asking
from ncdtree.commands.works import read_works
from ncdtree.config.load import load_settings
from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.landmarks import Sample
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_bytes
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.matrices.graph import PairList, checked_pairs, is_sparse_matrix, pairs_of_sparse_matrix
from ncdtree.formats.matrices.read import checked, checked_labels, table_of
from ncdtree.formats.reading import content_of
from ncdtree.model.kept import ItemsInMemory
from ncdtree.model.record import Pairs, Record
from ncdtree.model.tree import Findings, Support, repeatability_values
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
from ncdtree.report.options import NO_LENGTHS, outgroup
from ncdtree.report.warning_kinds import summed_up
from ncdtree.report.works import item_rows, pair_rows
from ncdtree.store.atomic import write_bytes
from ncdtree.store.matrix_input import record_of_pairs
from ncdtree.store.read import read_record
from ncdtree.tree.topology import from_edges, to_edges
from ncdtree.words import as_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
_MOST_OF_A_ROW = 100  # entries of a scipy sparse matrix that an item keeps


@dataclass(frozen=True, eq=False, kw_only=True)
class Distances:
    """A distance matrix with the label and group of each row."""

    labels: list[str]
    groups: list[str]
    matrix: Floats
    _source: tuple[Settings, PackedItems, Pairs] | None = field(default=None, repr=False)  # for resampling


@dataclass(frozen=True, eq=False, kw_only=True)
class Neighbours:
    """Each item's nearest others, the nearest first. A row with fewer is filled up with -1 and NaN."""

    labels: list[str]
    groups: list[str]
    index: Ints  # n x K
    distance: Floats
    _sample: Sample | None = field(default=None, repr=False)

    @property
    def matrix(self) -> NoReturn:
        """There is none, and this says what to do instead."""
        raise InputError("only each item's nearest are known, as `index` and `distance`; distance_matrix gives all")


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree:
    """An unrooted quartet tree."""

    newick: str
    score: float  # S(T), without any penalty
    optimal: bool  # proven to be the best, for the focus that was searched
    labels: list[str] = field(repr=False)
    groups: list[str] = field(repr=False)
    edges: Ints = field(repr=False)  # (2n-3) x 2; nodes below n are items
    repeatability: Floats | None = field(repr=False)  # of each edge
    clusters: Ints | None = field(default=None, repr=False)  # of each item, from 1 by falling size
    typical: Flags | None = field(default=None, repr=False)  # each cluster's most typical item
    lengths: Floats | None = field(default=None, repr=False)  # of each edge
    replicates: int = field(default=0, repr=False)  # that the next three come from
    support: Floats | None = field(default=None, repr=False)  # of each edge
    transfer_support: Floats | None = field(default=None, repr=False)
    stability: Floats | None = field(default=None, repr=False)  # of cluster k, at k-1
    levels: Ints | None = field(default=None, repr=False)  # item x level: the clusters of a sparse job, coarsest first
    _findings: Findings | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A result file, read whole."""

    status: str
    distances: Distances | Neighbours  # the latter of a sparse job; NaN where not yet computed
    tree: Tree | None
    warnings: list[str]
    config: str = field(repr=False)  # the job, as YAML


def distance_matrix(
    items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes],
    *,
    encoding: str = "piano-roll",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "file",
) -> Distances:
    """Return the NCDs of files, folders and globs, or of files' contents, alone or by label.

    Contents keep their order; files are ordered by group and label, as in a job.
    """
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "keep_views": False}
    settings = load_settings({"input": source, "distance": distance})
    run = Run(Team(), settings)
    packed = _read(run, items)
    fill_matrix(run, packed)
    _pass_on(run.record.warnings)
    return replace(_distances(run.record), _source=(settings, packed, run.record.pairs))


def nearest_neighbours(
    items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes],
    *,
    neighbours: int = 30,
    candidates: int | None = None,
    encoding: str = "piano-roll",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "file",
) -> Neighbours:
    """Return what a sparse job finds for the same items. Their encoded bytes are all held in memory."""
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "neighbours": neighbours, "candidates": candidates}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    kept = ItemsInMemory(_read(run, items))
    run.record.items = kept
    find_neighbours(run)
    _pass_on(summed_up(run.record.warnings))
    return _neighbours(run.record)


def _read(run: Run, items: PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes]) -> PackedItems:
    """Set the run's record, and return the items' bytes."""
    settings = run.settings
    named = dict(items) if isinstance(items, Mapping) else {str(k + 1): item for k, item in enumerate(_listed(items))}
    paths = [Path(item).expanduser().absolute() for item in named.values() if isinstance(item, str | os.PathLike)]
    if paths and (len(paths) < len(named) or isinstance(items, Mapping)):
        raise InputError("give a list of paths, a list of bytes, or a mapping from labels to bytes")
    if paths:
        found = find_sources(paths, settings.kinds(), settings.input.unit)
        encoded = encode_sources(run, found.sources)
    else:
        found = Found([Source(as_label(str(label)), "", Path(), ()) for label in named])
        contents = [_encoded(settings.encoding(), label, bytes(data)) for label, data in named.items()]  # type: ignore[arg-type]
        encoded = finish_encoding(run, contents, [source.label for source in found.sources])
    run.record = files_record(settings, found, encoded)
    return pack(run.team, encoded)


def build_tree(
    distances: Distances | Neighbours | ArrayLike,
    *,
    labels: Sequence[str] | None = None,
    strategy: str = "fast",
    focus: str = "overall",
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
        run = Run(Team(), load_settings(sections | {"distance": {"neighbours": 1}}))
        run.record = _sparse_record(distances, None if labels is None else [str(label) for label in labels])
        compile_kernels(run, "the search", graph_search_warm_ups())
        search_graph(run)
        return _tree(run.record)
    run = Run(Team(), load_settings(sections))
    source = distances._source if isinstance(distances, Distances) else None
    if replicates and not (source and source[1].compressed.shape[1] == len(distances.labels)):  # type: ignore[union-attr]
        raise InputError("replicates resample the items, and a ready matrix has none: use distance_matrix")
    table = table_of(np.asarray(distances.matrix if isinstance(distances, Distances) else distances))
    if isinstance(distances, Distances):
        table.labels, table.groups = distances.labels, distances.groups
    if labels is not None:
        table.labels = [str(label) for label in labels]
    given = checked(table)
    _pass_on(given.warnings + ([] if source else matrix_warnings(given.matrix)))
    run.record = Record(given.labels, given.groups, given.matrix)
    compile_kernels(run, "the search", search_warm_ups(run.settings.search, len(given.labels)))  # off its clock
    search(run, given.matrix, find_bounds(run, given.matrix))
    if replicates and source:
        made_with, items, run.record.pairs = source
        run.settings = run.settings.model_copy(update={"input": made_with.input, "distance": made_with.distance})
        find_support(run, items)
    return _tree(run.record)


def open_result(path: PathLike) -> Result:
    """Read a result file at any stage. The job that is writing it, if there is one, comes to no harm."""
    record = read_record(Path(path))
    return Result(
        status=record.status,
        distances=_neighbours(record) if record.sparse else _distances(record),
        tree=_tree(record) if record.tree else None,
        warnings=record.warnings,
        config=record.config,
    )


def place(result: PathLike, files: PathLike | Iterable[PathLike], *, known: Iterable[PathLike] = ()) -> dict[str, Any]:
    """Return what `ncdtree place --json` prints: where new pieces fall among a result's, and their attribution."""
    paths = [files] if isinstance(files, str | os.PathLike) else files
    return placing.place(Path(result), list(map(Path, paths)), list(map(Path, known)))


def similar(
    result: PathLike,
    queries: PathLike | Iterable[PathLike] = (),
    *,
    k: int = 10,
    notes: str | Iterable[str] = (),
    known: Iterable[PathLike] = (),
) -> dict[str, Any]:
    """Return what `ncdtree similar --json` prints: the nearest items to labels and files, and those that hold notes."""
    given = [queries] if isinstance(queries, str | os.PathLike) else queries
    asked = [query if isinstance(query, str) else Path(query) for query in given]
    typed = [notes] if isinstance(notes, str) else list(notes)
    return asking.similar(Path(result), asked, k, typed, list(map(Path, known)))


def evaluate(result: PathLike, *, works: PathLike | None = None) -> dict[str, Any]:
    """Return what `ncdtree evaluate --json` prints: how well a result's groups are told apart."""
    return evaluating.evaluate(Path(result), None if works is None else Path(works))


def works(result: PathLike) -> dict[str, list[dict[str, Any]]]:
    """Return the rows of `ncdtree export --format works` as `items`, and those of `--format pairs` as `pairs`."""
    record, found = read_works(Path(result))
    return {"items": list(item_rows(record, found)), "pairs": list(pair_rows(record, found))}


def compare(a: PathLike, b: PathLike, *, encoding: str = "style", passages: int = 5) -> dict[str, Any]:
    """Return what `ncdtree compare --json` prints: two pieces' distance, and the passages that they share."""
    return comparing.compare([Path(a), Path(b)], load_settings({"input": {"encoding": encoding}}), passages).facts


def draw(
    tree: Tree | Result,
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    only: int | None = None,
    lengths: bool = False,
    root: str | None = None,
    level: int | None = None,
) -> "Figure":
    """Return a tree as a matplotlib figure, and save it if given a path that ends in .svg, .pdf or .png.

    Above 150 items it has a row for each cluster, unless `whole` says otherwise. `only` is one cluster's number,
    and `level` chooses among the levels of a sparse job's clusters.
    """
    from ncdtree.report.figure import Subject, draw_figure, figure_bytes

    drawn = tree.tree if isinstance(tree, Result) else tree
    if drawn is None:
        raise InputError("this result has no tree yet")
    numbers = None if drawn.repeatability is None else repeatability_values(drawn.repeatability)
    if drawn.support is not None and drawn.transfer_support is not None:
        numbers = Support(drawn.replicates, drawn.support, drawn.transfer_support).shown()
    subject = Subject(from_edges(drawn.edges), drawn.labels, drawn.groups, numbers, drawn.score)._replace(
        cluster=drawn.clusters,
        typical=drawn.typical,
        stability=drawn.stability,
        lengths=drawn.lengths if lengths else None,
        outgroup=outgroup(drawn.labels, root),
    )
    if drawn._findings and (level or drawn.levels is not None):
        if lengths and drawn.levels is not None:
            raise InputError(NO_LENGTHS)
        found = on_level(drawn._findings, level or drawn._findings.level)
        subject = subject._replace(cluster=found.cluster, typical=found.typical, levels=found.levels, level=found.level)
    figure = draw_figure(subject, whole, only)
    if path is not None:
        write_bytes(Path(path), figure_bytes(figure, Path(path)), InputError)
    return figure


def _encoded(encoding: Encoding, label: str, data: bytes) -> EncodedItem:
    try:
        return encode_bytes(encoding, label, content_of(encoding.formats, data))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def _listed(items: PathLike | Iterable[PathLike] | Iterable[bytes]) -> list[PathLike | bytes]:
    return [items] if isinstance(items, str | bytes | os.PathLike) else list(items)


def _distances(record: Record) -> Distances:
    return Distances(
        labels=record.labels, groups=record.groups, matrix=np.require(record.matrix, requirements=["C", "W"])
    )


def _neighbours(record: Record) -> Neighbours:
    n = len(record.labels)
    index, distance = record.graph.neighbours or (np.full((n, 1), -1), np.full((n, 1), np.nan))
    return Neighbours(
        labels=record.labels, groups=record.groups, index=index, distance=distance, _sample=record.graph.sample
    )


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


def _tree(record: Record) -> Tree:
    best = record.tree
    assert best
    return Tree(
        newick=best.newick,
        score=best.score,
        optimal=best.optimal,
        labels=record.labels,
        groups=record.groups,
        edges=to_edges(best.joins),
        repeatability=best.repeatability,
        clusters=findings_of(record).cluster,
        typical=findings_of(record).typical,
        lengths=findings_of(record).lengths,
        replicates=best.support.replicates if best.support else 0,
        support=best.support.splits if best.support else None,
        transfer_support=best.support.transfer if best.support else None,
        stability=findings_of(record).stability,
        levels=np.column_stack([level.cluster for level in levels]) if (levels := findings_of(record).levels) else None,
        _findings=findings_of(record),
    )


def _pass_on(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
