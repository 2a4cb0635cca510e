"""Measure the landmarks against each other, and then every item against them."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.neighbours.landmarks import SCALES, Sample, Scaling, choose_landmarks
from ncdtree.distance.neighbours.measure import Landmarks, keys_of
from ncdtree.distance.neighbours.tiles import TILE_SECONDS, at_once, pair_seconds
from ncdtree.pipeline.stages.neighbours.tasks import Tasks

_TASKS_AT_LEAST = 8


class Normalised(NamedTuple):
    """What came of the step. Only rank 0 has the sample."""

    scaling: Scaling
    sample: Sample | None = None


def measure_against_landmarks(tasks: Tasks) -> Normalised:
    """On every rank: return each item's scales."""
    run, items, how, n = tasks.run, tasks.items, tasks.how, tasks.items.lengths.shape[1]
    chosen = run.team.on_root(lambda: choose_landmarks(run.record.labels, how.landmarks))
    own, count = run.team.on_root(lambda: items.read(chosen)), len(chosen)
    rows, views = functools.cache(lambda: tasks.rows(own)), len(how.compressors)
    step = at_once(items.lengths)
    if not how.is_tuned:
        step = max(1, min(step, int(TILE_SECONDS / (count * pair_seconds(how, items.lengths)))))

    def over(stage: str, total: int, work: Callable[[Ints], Any], enter: Callable[[Ints, Any], None]) -> None:
        firsts = np.arange(0, total, size := min(step, -(-total // _TASKS_AT_LEAST)))
        sizes = count * np.diff(firsts, append=total).astype(float)
        tasks.share(stage, sizes, lambda k: np.arange(firsts[k], min(firsts[k] + size, total)), work, enter)

    saved = tasks.kept("landmarks saved", lambda: np.zeros((count, views, count), np.int32))
    over(_stage(tasks, "landmarks"), count, lambda k: rows().all_saved(own.take(k)).swapaxes(0, 1), saved.__setitem__)
    by_view = np.ascontiguousarray(saved.swapaxes(0, 1)) if run.team.is_root else saved
    landmarks = Landmarks(own, *run.team.on_root(lambda: Landmarks.fitted(how, own, by_view)[1:]))

    scales = tasks.kept("scales", lambda: np.zeros((n, views * how.blends, SCALES), np.float32))
    means = tasks.kept("mean distances", lambda: np.zeros(n))

    def enter(numbers: Ints, outcome: tuple[Floats, Floats]) -> None:
        scales[numbers], means[numbers] = outcome

    def work(numbers: Ints) -> tuple[Floats, Floats]:
        return landmarks.measure(how, some := items.read(numbers), rows().all_saved(some))

    over(_stage(tasks, "normalising"), n, work, enter)
    shared = run.team.share(scales if run.team.is_root else None) if how.blends else np.zeros((n, 0, SCALES))
    scaling = Scaling(chosen, landmarks.reference, shared)
    if not run.team.is_root:
        return Normalised(scaling)
    matrix = how.distances(keys_of(how, by_view, (own, own), (landmarks.scales, landmarks.scales)))
    np.fill_diagonal(matrix, 0.0)
    return Normalised(scaling, Sample(chosen, matrix, means))


def _stage(tasks: Tasks, step: str) -> str:
    return f"{step} for candidates" if tasks.how.is_rough else step
