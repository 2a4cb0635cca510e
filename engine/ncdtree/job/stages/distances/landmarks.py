"""Measure the landmarks against each other, and then every other item against them.

An update, or a job that has taken over another's work, has its landmarks already, and measures only its new items.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.landmarks import Landmarks, Normalised, Scaling, choose_landmarks
from ncdtree.distance.measure import Rows, at_once
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists, Offers, offer_all
from ncdtree.distance.neighbours.recall import NEAREST, ExactRows
from ncdtree.distance.neighbours.tiles import TILE_SECONDS
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.sketches import ALL_MEASURED_UP_TO, DIMENSIONS, HELD_OUT
from ncdtree.job.stages.distances.tasks import Tasks
from ncdtree.job.stages.reading.encode import share_items
from ncdtree.result.record import CANDIDATES, DISTANCES

_TASKS_AT_LEAST = 8

Enter = Callable[[Ints, Ints, Floats], object]  # takes some items, the landmarks, and the distances between them


def scaling_of(tasks: Tasks) -> Scaling:
    """On rank 0: return that of a measure, once there is one."""
    return tasks.run.record.scalings[_purpose(tasks)]


def _purpose(tasks: Tasks) -> str:
    return CANDIDATES if tasks.how.is_rough else DISTANCES


def exact_rows(tasks: Tasks, landmarks: Ints) -> ExactRows:
    """Return the rows that test a job's candidates. Only rank 0's lists hold anything, and none do in an update."""
    tasks = replace(tasks, step="")  # they serve every step of their measure
    items = landmarks[HELD_OUT]
    shape = len(items), NEAREST
    nearest = tasks.kept("true nearest", lambda: np.full(shape, NONE, np.int32))
    return ExactRows(items, NeighbourLists(nearest, tasks.kept("true distances", lambda: np.full(shape, np.inf))))


def measure_against_landmarks(
    tasks: Tasks, enter_own: Enter | None = None, enter_others: Enter | None = None
) -> Floats:
    """On every rank: give the record its scaling, and return each item's scales.

    Rank 0 is handed the distances among the landmarks, and those of the other items to them, if it has a use for them.
    """
    run = tasks.run
    team = run.team
    how = tasks.how
    purpose = _purpose(tasks)
    known = team.on_root(lambda: run.record.scalings[purpose].landmarks if purpose in run.record.scalings else None)
    chosen = team.on_root(lambda: choose_landmarks(run.record.labels, how.landmarks)) if known is None else known
    own = run.items.take(chosen) if run.items else share_items(team, team.for_root(lambda: tasks.items.read(chosen)))
    rows = tasks.rows(own)
    if known is None:
        saved = _saved_among(tasks, rows)
        if team.is_root:
            run.record.scalings[purpose] = _fitted(tasks, chosen, own, saved, enter_own)
    scaling = run.record.scalings[purpose] if team.is_root else None
    landmarks = Landmarks(own, *team.broadcast(Landmarks.of(how, scaling, own)[1:] if scaling else None))
    _normalise_others(tasks, rows, chosen, landmarks, scaling, enter_others)
    return team.share(scaling.scales if scaling else None) if how.blends else how.no_scales(tasks.items.count)


def _saved_among(tasks: Tasks, rows: Rows) -> Ints:
    """Return views x landmarks x landmarks on rank 0. Each pair is measured once."""
    count = len(rows.items)
    places = np.arange(count)
    saved = tasks.kept("landmarks saved", lambda: np.zeros((count, len(tasks.how.compressors), count), np.int32))
    is_done = tasks.kept("landmarks measured", lambda: np.zeros(count, bool))
    left = np.flatnonzero(is_done == 0)

    def work(some: Ints) -> Ints:
        return rows.all_saved(rows.items.take(some), np.less_equal.outer(some, places)).swapaxes(0, 1)

    def enter(some: Ints, outcome: Ints) -> float:
        saved[some] = outcome
        is_done[some] = True
        return _pairs_after(some, count)

    tasks.share(
        _stage(tasks, "landmarks"), _pairs_after(left, count), partial(_batches, tasks, left, count), work, enter
    )
    if not tasks.run.team.is_root:
        return saved
    by_view = saved.swapaxes(0, 1)
    return np.ascontiguousarray(np.where(np.less_equal.outer(places, places), by_view, by_view.swapaxes(1, 2)))


def _pairs_after(places: Ints, count: int) -> float:
    return float((count - 1 - places).sum())


def _fitted(tasks: Tasks, chosen: Ints, own: PackedItems, saved: Ints, enter: Enter | None) -> Scaling:
    """Return a scaling in which only the landmarks are normalised."""
    how = tasks.how
    count = tasks.items.count
    has_sketches = how.blends_phrases and (count > ALL_MEASURED_UP_TO or bool(tasks.run.settings.distance.candidates))
    landmarks = Landmarks.fitted(how, own, saved, has_sketches)
    found = landmarks.normalise(how, own, saved)
    sketches = np.zeros((count, DIMENSIONS), np.int8) if has_sketches else None
    scaling = Scaling(
        chosen, landmarks.reference, how.no_scales(count), np.full(count, np.nan), landmarks.basis, sketches
    )
    scaling.enter(chosen, found)
    if tasks.run.settings.distance.candidates:
        exact = exact_rows(tasks, chosen)
        offer_all(exact.lists, exact.offers(chosen, found.distances[:, HELD_OUT]))
    np.fill_diagonal(found.distances, 0.0)
    if enter:
        enter(chosen, chosen, found.distances)
    del (
        tasks.run.record.work[f"{tasks.name} landmarks saved"],
        tasks.run.record.work[f"{tasks.name} landmarks measured"],
    )
    return scaling


def _normalise_others(
    tasks: Tasks, rows: Rows, chosen: Ints, landmarks: Landmarks, scaling: Scaling | None, enter: Enter | None
) -> None:
    """Fill in what rank 0's scaling lacks."""
    count = len(landmarks.items)
    left = np.flatnonzero(np.isnan(scaling.mean_distance)) if scaling else np.empty(0, int)

    exact = exact_rows(tasks, chosen) if tasks.run.settings.distance.candidates else None

    def work(some: Ints) -> tuple[Normalised, Offers | None]:
        items = tasks.items.read(some)
        found = landmarks.normalise(tasks.how, items, rows.all_saved(items))
        offers = exact.offers(some, found.distances[:, HELD_OUT]) if exact else None
        return found if enter else found._replace(distances=np.empty(0)), offers

    def take_in(some: Ints, outcome: tuple[Normalised, Offers | None]) -> float:
        assert scaling
        found, offers = outcome
        scaling.enter(some, found)
        if exact and offers and (exact.lists.item != NONE).any():  # as it is unless the landmarks were taken over
            offer_all(exact.lists, offers)
        if enter:
            enter(some, scaling.landmarks, found.distances)
        return count * len(some)

    tasks.share(_stage(tasks, "normalising"), count * len(left), partial(_batches, tasks, left, count), work, take_in)


def _batches(tasks: Tasks, items: Ints, landmarks: int) -> list[Ints]:
    """Cut some items into those that are held against so many landmarks at a time."""
    lengths = tasks.items.lengths
    is_quick_alone = tasks.how.is_tuned and tasks.run.team.size == 1
    size = min(at_once(lengths), math.ceil(len(items) / (1 if is_quick_alone else _TASKS_AT_LEAST)))
    if not tasks.how.is_tuned:
        size = min(size, int(TILE_SECONDS / (landmarks * tasks.how.pair_seconds(lengths))))
    size = max(1, size)
    return [items[first : first + size] for first in range(0, len(items), size)]


def _stage(tasks: Tasks, step: str) -> str:
    return f"{step} for candidates" if tasks.how.is_rough else step
