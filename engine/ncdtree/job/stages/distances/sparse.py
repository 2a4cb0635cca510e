"""Keep each item's nearest neighbours.

With `distance.candidates`, a blend of `phrases` measures the pairs that the sketches choose. Any other measure is too
costly for that: such a blend first finds each item's nearest, and only those pairs are measured in full. An update does
the same for just the items that lack neighbours.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.measure import PairMeasure
from ncdtree.distance.ncd import Checks
from ncdtree.distance.neighbours.lists import NeighbourLists, finished
from ncdtree.distance.neighbours.recall import NEAREST, is_listed
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.by_sketch import nearest_by_sketch, widened
from ncdtree.job.stages.distances.landmarks import exact_rows, measure_against_landmarks, scaling_of
from ncdtree.job.stages.distances.nearest import Pass, nearest_of_all_pairs, nearest_of_candidates
from ncdtree.job.stages.distances.open_rows import merged, narrowed, open_items_in
from ncdtree.job.stages.distances.tasks import Tasks
from ncdtree.limits import ALL_PAIRS_UP_TO
from ncdtree.result.distances import Recall
from ncdtree.result.record import DISTANCES
from ncdtree.result.sparse import SparseDistances

_ENOUGH = 0.9  # of the sample's nearest, below which the job warns
_COSTLY_WIDENINGS = 2


def keep_nearest(run: Run, how: PairMeasure) -> None:
    """Complete the record's lists of neighbours."""
    team = run.team
    items = team.on_root(lambda: run.record.items)
    assert items
    known = run.record.distances if team.is_root else SparseDistances(items.count)
    assert isinstance(known, SparseDistances)

    def keep_sample(landmarks: Ints, _: Ints, matrix: Floats) -> None:
        known.of_landmarks = Sample(landmarks, matrix, np.full(known.count, np.nan))

    checks = Checks(run.settings.search.seed)
    exact = Tasks(run, items, how, "neighbours", checks)
    passes = [Pass(exact, measure_against_landmarks(exact, keep_sample))]
    candidates = team.on_root(lambda: known.recall.candidates if known.recall else run.settings.distance.candidates)
    if candidates and not how.blends_phrases:
        rough = Tasks(run, items, how.rough(), "candidates", checks)
        passes.append(Pass(rough, measure_against_landmarks(rough)))
    open_items = team.on_root(lambda: open_items_in(known.lists) if known.neighbours else None)
    if open_items is not None:
        passes = [narrowed(each, open_items, known.lists) for each in passes]
    lists = None
    if open_items is None or len(open_items):
        lists, candidates = _nearest(known, candidates and min(candidates, known.count - 1), *passes)
    if not team.is_root:
        return
    record = run.record
    assert known.of_landmarks
    lists = lists and NeighbourLists(lists.item, how.distances(finished(lists).distance))
    if open_items is None:
        known.neighbours = lists
        known.recall = _recall(exact, known.lists, candidates) if candidates else None
    else:
        assert record.update
        known.neighbours = merged(known.lists, lists, record.update.origin)
        record.pairs.reused = math.comb(known.count - len(open_items), 2) * len(record.views)
    known.of_landmarks = known.of_landmarks._replace(mean_distance=record.scalings[DISTANCES].mean_distance)
    if known.recall:
        _tell_of(run, known.recall, known.lists, is_new=open_items is None)
    for warning in known.warnings():
        run.warn(warning)


def _nearest(
    known: SparseDistances, candidates: int | None, exact: Pass, rough: Pass | None = None
) -> tuple[NeighbourLists, int | None]:
    """Return rank 0's lists by their keys, and the candidates that it took, unless all pairs were measured."""
    tasks = exact.tasks
    count = min(tasks.run.settings.distance.neighbours or 0, known.count - 1)
    if not candidates or not (rough or _has_sketches(tasks)):
        return nearest_of_all_pairs(exact, count), None
    if not rough:
        return nearest_by_sketch(exact, count, candidates, known.lists)
    takes_all_pairs = known.count <= ALL_PAIRS_UP_TO or not _has_sketches(rough.tasks)

    def nearest_by_phrases(width: int) -> NeighbourLists:
        step = "" if width == candidates else f"{width} candidates"
        search = rough._replace(tasks=replace(rough.tasks, step=step))
        if takes_all_pairs:
            return nearest_of_all_pairs(search, width)
        return nearest_by_sketch(search, width, width, known.lists)[0]

    def recall(chosen: NeighbourLists) -> float:
        rows = exact_rows(tasks, scaling_of(tasks).landmarks)
        return rows.share_found(lambda a, b: is_listed(chosen.item, a, b) | is_listed(chosen.item, b, a), count)

    chosen, width = widened(tasks, candidates, _COSTLY_WIDENINGS, nearest_by_phrases, recall)
    return nearest_of_candidates(exact, chosen, count), width


def _has_sketches(tasks: Tasks) -> bool:
    """The landmarks of an earlier release give none."""
    return tasks.run.team.on_root(lambda: scaling_of(tasks).sketches is not None)


def _recall(tasks: Tasks, lists: NeighbourLists, candidates: int) -> Recall | None:
    """Measure it on the finished lists."""
    rows = exact_rows(tasks, scaling_of(tasks).landmarks)
    share = rows.share_found(partial(is_listed, lists.item), min(NEAREST, lists.item.shape[1]))
    return None if math.isnan(share) else Recall(share, len(rows.items), candidates)


def _tell_of(run: Run, recall: Recall, lists: NeighbourLists, is_new: bool) -> None:
    """An update keeps most of the lists, and so their recall and its warning."""
    count = min(NEAREST, lists.item.shape[1])
    found = f"{recall.share:.1%} of the {count} nearest were found, in a sample of {recall.rows} items"
    if recall.share < _ENOUGH:
        run.warn(f"only {found}; more distance.candidates than {recall.candidates}, or all, find more")
    elif is_new:
        run.log.line(f"recall: {found}, with {recall.candidates} candidates")
