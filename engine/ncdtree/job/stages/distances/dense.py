"""Keep every distance. The pairs that the matrix still lacks are NaN, and that is all there is to go on from."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ncdtree.analysis.neighbours import nearest_in
from ncdtree.arrays import Floats, Ints
from ncdtree.distance.measure import PairMeasure, Rows
from ncdtree.distance.ncd import Checks
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.structure import NO_STRUCTURE, shares_nothing
from ncdtree.distance.tiles import enter, missing_tiles, tile_distances
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.landmarks import measure_against_landmarks
from ncdtree.job.stages.distances.tasks import PairCount, StartOver, Tasks
from ncdtree.result.dense import DenseDistances
from ncdtree.result.kept import ItemsInMemory
from ncdtree.result.matrices import is_unknown, missing_pairs

_PAIRS_AT_ONCE = 32  # of an item and its nearest
_AHEAD = 2  # tiles that a rank holds, since they are many and short
_SHARE_NOTHING = (
    "near items compress no better together than with their bytes shuffled, "
    "as with noise, or with files that are compressed already (unpack those first)"
)


def keep_all(run: Run, how: PairMeasure) -> None:
    """Complete the record's matrix, and those of its views if it keeps them."""
    team = run.team
    items = run.items
    assert items
    tasks = _tasks_of(run, how)
    if team.on_root(lambda: missing_pairs(run.record.matrix)):
        _fill_matrix(tasks, items)
    if how.blends:
        _find_most_shared(tasks, items)
    for number, name in enumerate(run.encoding.views if run.settings.keeps_views else ()):
        _fill_view(replace(tasks, how=how.of_view(number), name=name), items)
    team.on_root(lambda: _check_structure(run, how, items))


def matrix_alone(run: Run) -> Floats:
    """Return the matrix of a run of one rank that wants nothing else."""
    assert run.items
    while missing_pairs(run.record.matrix):
        with contextlib.suppress(StartOver):
            _fill_matrix(_tasks_of(run, run.settings.pair_measure(run.takes_shortcuts())), run.items)
    return run.record.matrix


def _tasks_of(run: Run, how: PairMeasure) -> Tasks:
    assert run.items
    return Tasks(run, ItemsInMemory(run.items), how, "distances", Checks(run.settings.search.seed))


def _fill_matrix(tasks: Tasks, items: PackedItems) -> None:
    run = tasks.run
    matrix = run.record.matrix if run.team.is_root else np.empty((0, 0))
    tally = PairCount(run.log, tasks.name, missing_pairs(matrix) if run.team.is_root else 0)
    tasks = replace(tasks, tally=tally)
    run.log.begin()
    if run.team.is_root and is_unknown(matrix):
        matrix = np.array(matrix, order="C")
        run.record.distances = DenseDistances(matrix)

    def count_in(rows: Ints, columns: Ints, distances: Floats) -> int:
        pairs = enter(matrix, rows, columns, distances)
        run.record.pairs.computed += pairs * len(tasks.how.compressors)
        return pairs

    scales = (
        measure_against_landmarks(tasks, count_in, count_in) if tasks.how.blends else tasks.how.no_scales(len(items))
    )
    _share_tiles(tasks, items, scales, matrix, count_in)
    tally.finish()


def _fill_view(tasks: Tasks, items: PackedItems) -> None:
    """One view is in memory at a time, since a matrix can take gigabytes."""
    run = tasks.run
    if not run.team.on_root(lambda: run.record.views[tasks.name].missing):
        return
    loaded = run.team.for_root(lambda: run.record.views[tasks.name].copy())
    matrix = np.empty((0, 0)) if loaded is None else loaded
    if run.team.is_root:
        run.record.views[tasks.name].distances = matrix
    _share_tiles(tasks, items, tasks.how.no_scales(len(items)), matrix, partial(enter, matrix))
    run.team.on_root(lambda: run.keep_view(tasks.name, matrix))
    run.checkpoint()
    run.halt_if_asked()


def _share_tiles(
    tasks: Tasks, items: PackedItems, scales: Floats, matrix: Floats, take_in: Callable[[Ints, Ints, Floats], int]
) -> None:
    """Measure the pairs that rank 0's matrix lacks."""
    how = tasks.how
    pairs = missing_pairs(matrix) if tasks.run.team.is_root else 0
    tasks.share(
        tasks.name,
        pairs,
        lambda: missing_tiles(how, items, matrix, tasks.run.team.size) if pairs else (),
        lambda tile: tile_distances(how, items, scales, tile, tasks.effort),
        lambda tile, distances: take_in(tile.rows, tile.columns, distances),
        _AHEAD,
    )


def _find_most_shared(tasks: Tasks, items: PackedItems) -> None:
    """Note what each item shares with its nearest in each view. Normalising hides how little that may be."""
    run = tasks.run
    n = len(items)
    shared = np.empty((len(tasks.how.compressors), n))

    def batches() -> Iterator[tuple[Ints, Ints]]:
        nearest = nearest_in(run.record).item
        for own in np.split(np.arange(n), range(_PAIRS_AT_ONCE, n, _PAIRS_AT_ONCE)):
            yield own, nearest[own]

    def work(pairs: tuple[Ints, Ints]) -> Floats:
        own, others = map(items.take, pairs)
        saved = Rows(tasks.how, own, tasks.effort).all_saved(others, np.eye(len(own), dtype=bool))
        geometric_means = np.sqrt(np.maximum(own.compressed, 1) * np.maximum(others.compressed, 1))
        return np.asarray(saved.diagonal(axis1=1, axis2=2) / geometric_means)

    def take_in(pairs: tuple[Ints, Ints], outcome: Floats) -> float:
        shared[:, pairs[0]] = outcome
        return len(pairs[0])

    tasks.share("nearest", n, batches, work, take_in, _AHEAD)
    for view, of_view in zip(run.record.views.values() if run.team.is_root else (), shared, strict=False):
        view.most_shared = of_view


def _check_structure(run: Run, how: PairMeasure, items: PackedItems) -> None:
    """Only plain NCDs, and no blend, can be held against shuffled items."""
    compressor = how.compressors[0]
    is_plain = not how.blends and compressor.grain == 1
    if is_plain and shares_nothing(
        run.record.matrix, items.view(0), items.compressed[0], compressor, run.team.stopping
    ):
        run.warn(f"{NO_STRUCTURE}: {_SHARE_NOTHING}")
        return
    for warning in run.record.distances.warnings():
        run.warn(warning)
