"""Keep each item's nearest neighbours.

With `distance.candidates`, the landmarks and all pairs are first measured with `phrases`, and only the pairs that this
chooses are measured in full. An update does the same for just the items that lack neighbours.
"""

import math

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.measure import PairMeasure
from ncdtree.distance.ncd import Checks
from ncdtree.distance.neighbours.lists import NeighbourLists, finished
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.landmarks import measure_against_landmarks
from ncdtree.job.stages.distances.nearest import Pass, nearest_of_all_pairs, nearest_of_candidates
from ncdtree.job.stages.distances.open_rows import OpenRows
from ncdtree.job.stages.distances.tasks import Tasks
from ncdtree.result.record import DISTANCES
from ncdtree.result.sparse import SparseDistances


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
    if run.settings.distance.candidates:
        rough = Tasks(run, items, how.rough(), "candidates", checks)
        passes.append(Pass(rough, measure_against_landmarks(rough)))
    opened = team.on_root(lambda: OpenRows(run.record, known.lists) if known.neighbours else None)
    if opened:
        passes = [opened.narrowed(each, known.lists) for each in passes]
    lists = _nearest(*passes) if not opened or opened.count else None
    if not team.is_root:
        return
    record = run.record
    assert known.of_landmarks
    known.neighbours = opened.merged(known.lists, lists) if opened else lists
    known.of_landmarks = known.of_landmarks._replace(mean_distance=record.scalings[DISTANCES].mean_distance)
    if opened:
        record.pairs.reused = math.comb(known.count - opened.count, 2) * len(record.views)
    for warning in known.warnings():
        run.warn(warning)


def _nearest(exact: Pass, rough: Pass | None = None) -> NeighbourLists | None:
    """Return the lists on rank 0."""
    run = exact.tasks.run
    distance = run.settings.distance
    others = exact.tasks.items.count - 1
    count = min(distance.neighbours or 0, others)
    if rough:
        candidates = nearest_of_all_pairs(rough, min(distance.candidates or 0, others))
        lists = nearest_of_candidates(exact, candidates, count)
    else:
        lists = nearest_of_all_pairs(exact, count)
    return NeighbourLists(lists.item, exact.tasks.how.distances(finished(lists).distance)) if run.team.is_root else None
