"""Measure the landmarks against each other, and then every item against them."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.neighbours.landmarks import SCALES, Sample, Scaling, choose_landmarks
from ncdtree.distance.neighbours.measure import Landmarks, Rows, keys_of
from ncdtree.distance.neighbours.tiles import TILE_SECONDS, at_once, pair_seconds
from ncdtree.job.stages.neighbours.tasks import Tasks
from ncdtree.job.stages.reading.packed_items import share_items

_TASKS_AT_LEAST = 8


class Normalised(NamedTuple):
    """What came of the step. Only rank 0 has the sample."""

    scaling: Scaling
    sample: Sample | None = None


def measure_against_landmarks(tasks: Tasks) -> Normalised:
    """On every rank: return each item's scales."""
    run = tasks.run
    items = tasks.items
    how = tasks.how
    n = tasks.items.lengths.shape[1]
    chosen = run.team.on_root(lambda: choose_landmarks(run.record.labels, how.landmarks))
    own, count = share_items(run.team, run.team.for_root(lambda: items.read(chosen))), len(chosen)
    rows, views = functools.cache(lambda: tasks.rows(own)), len(how.compressors)

    saved = tasks.kept("landmarks saved", lambda: np.zeros((count, views, count), np.int32))
    among = np.arange(count)
    _share(tasks, "landmarks", among, count, lambda k: rows().all_saved(own.take(k)).swapaxes(0, 1), saved.__setitem__)
    by_view = np.ascontiguousarray(saved.swapaxes(0, 1)) if run.team.is_root else saved
    landmarks = Landmarks(own, *run.team.on_root(lambda: Landmarks.fitted(how, own, by_view)[1:]))

    def blank() -> tuple[Floats, Floats]:
        return np.zeros((n, views * how.blends, SCALES), np.float32), np.zeros(n)

    scales, means = _normalise(tasks, landmarks, rows, np.arange(n), blank)
    scaling = Scaling(chosen, landmarks.reference, scales)
    if not run.team.is_root:
        return Normalised(scaling)
    matrix = how.distances(keys_of(how, by_view, (own, own), (landmarks.scales, landmarks.scales)))
    np.fill_diagonal(matrix, 0.0)
    return Normalised(scaling, Sample(chosen, matrix, means))


def measure_new_items(tasks: Tasks, new: Ints) -> Normalised:
    """Do the same for the new items of an update, against the old landmarks."""
    run = tasks.run
    how = tasks.how

    def old() -> tuple[Scaling, Sample]:
        graph = run.record.graph
        scaling = graph.rough if how.is_rough else graph.scaling
        assert scaling and graph.sample
        return scaling, graph.sample

    chosen = run.team.on_root(lambda: old()[0].landmarks)
    own = share_items(run.team, run.team.for_root(lambda: tasks.items.read(chosen)))
    landmarks = Landmarks(own, *run.team.on_root(lambda: Landmarks.of(how, old()[0], lambda _: own)[1:]))
    rows = functools.cache(lambda: tasks.rows(landmarks.items))
    scales, means = _normalise(
        tasks, landmarks, rows, new, lambda: (old()[0].scales.copy(), old()[1].mean_distance.copy())
    )
    scaling = Scaling(chosen, landmarks.reference, scales)
    return Normalised(scaling, old()[1]._replace(mean_distance=means) if run.team.is_root else None)


def _normalise(
    tasks: Tasks,
    landmarks: Landmarks,
    rows: Callable[[], Rows],
    numbers: Ints,
    first: Callable[[], tuple[Floats, Floats]],
) -> tuple[Floats, Floats]:
    """Fill in these items' scales and mean distances, in what rank 0 has at `first`. Every rank gets the scales."""
    team = tasks.run.team
    items = tasks.items
    how = tasks.how
    scales, means = tasks.kept("scales", lambda: first()[0]), tasks.kept("mean distances", lambda: first()[1])

    def work(some: Ints) -> tuple[Floats, Floats]:
        packed = items.read(some)
        return landmarks.measure(how, packed, rows().all_saved(packed))

    def enter(some: Ints, outcome: tuple[Floats, Floats]) -> None:
        scales[some], means[some] = outcome

    _share(tasks, "normalising", numbers, len(landmarks.items), work, enter)
    if not how.blends:
        return np.zeros((items.lengths.shape[1], 0, SCALES)), means
    return team.share(scales if team.is_root else None), means


def _share(
    tasks: Tasks, step: str, numbers: Ints, count: int, work: Callable[[Ints], Any], enter: Callable[[Ints, Any], None]
) -> None:
    """Hold some items against so many landmarks, a few at a time."""
    size = min(at_once(tasks.items.lengths), -(-len(numbers) // _TASKS_AT_LEAST))
    if not tasks.how.is_tuned:
        size = min(size, int(TILE_SECONDS / (count * pair_seconds(tasks.how, tasks.items.lengths))))
    firsts = np.arange(0, len(numbers), size := max(1, size))
    sizes = count * np.diff(firsts, append=len(numbers)).astype(float)
    stage = f"{step} for candidates" if tasks.how.is_rough else step
    tasks.share(stage, sizes, lambda k: numbers[firsts[k] :][:size], work, enter)
