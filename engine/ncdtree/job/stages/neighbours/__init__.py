"""The stage that takes the place of the distances in a sparse job: all ranks find each item's nearest neighbours.

Every item is measured against the landmarks, which normalises it, and then all pairs are measured in tiles. With
`distance.candidates`, those two steps first run with `phrases`, and only the pairs that they choose are measured in
full. An update does the same for just the items that lack neighbours. Each step is a list of numbered tasks, and the
record notes which are done.
"""

import contextlib

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.lists import NeighbourLists, empty_lists, finished, offer_all, offers_of
from ncdtree.distance.neighbours.measure import Landmarks, Rows
from ncdtree.distance.neighbours.tiles import Span, nearest_in_tile
from ncdtree.distance.packed_items import PackedItems
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.distances import distance_warm_ups
from ncdtree.job.stages.distances.structure import neighbours_warnings
from ncdtree.job.stages.neighbours.all_pairs import nearest_of_all_pairs
from ncdtree.job.stages.neighbours.candidates import nearest_of_candidates
from ncdtree.job.stages.neighbours.landmarks import measure_against_landmarks, measure_new_items
from ncdtree.job.stages.neighbours.open_rows import OpenRows
from ncdtree.job.stages.neighbours.tasks import StartOver, Tasks
from ncdtree.result.kept import KeptItems


def find_neighbours(run: Run) -> None:
    """Take a sparse record whose status is `distances` on to its search."""
    items: KeptItems = run.team.on_root(lambda: run.record.items)  # type: ignore[assignment]
    while run.team.on_root(lambda: run.record.status == "distances"):
        with contextlib.suppress(StartOver):
            _find(run, items)
    run.team.on_root(lambda: run.checkpoint(milestone=True))


def _find(run: Run, items: KeptItems) -> None:
    how = run.settings.pair_measure(run.takes_shortcuts())
    candidates = run.settings.distance.candidates
    opened = run.team.on_root(lambda: OpenRows(run.record) if run.record.graph.neighbours else None)
    steps = [Tasks(run, items, how, "neighbours"), *[Tasks(run, items, how.rough(), "candidates")] * bool(candidates)]
    normalised = [
        measure_new_items(tasks, opened.new) if opened else measure_against_landmarks(tasks) for tasks in steps
    ]
    scales = [each.scaling.scales for each in normalised]
    lists = None
    if not opened:
        lists = _nearest(steps, scales)
    elif opened.count:
        lists = _nearest(list(map(opened.tasks_of, steps)), [each[opened.order] for each in scales])
    if run.team.is_root:
        record = run.record
        graph = run.record.graph
        graph.neighbours = opened.merged(record, lists) if opened else lists
        graph.scaling, graph.sample = normalised[0]
        graph.rough = normalised[-1].scaling if candidates else None
        graph.work = {}
        record.status = "searching"
        for warning in neighbours_warnings(graph):
            run.warn(warning)


def _nearest(steps: list[Tasks], scales: list[Floats]) -> NeighbourLists | None:
    """Return the lists on rank 0. A second step, with its scales, is that which chooses candidates."""
    tasks = steps[0]
    others = steps[0].items.lengths.shape[1] - 1
    distance = tasks.run.settings.distance
    count = min(distance.neighbours or 0, others)
    if distance.candidates:
        candidates = nearest_of_all_pairs(steps[1], scales[1], min(distance.candidates, others))
        lists = nearest_of_candidates(tasks, scales[0], candidates, count)
    else:
        lists = nearest_of_all_pairs(tasks, scales[0], count)
    return NeighbourLists(lists.item, tasks.how.distances(finished(lists).distance)) if tasks.run.team.is_root else None


def neighbours_warm_ups(settings: Settings) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    how = settings.pair_measure(settings.distance.engine == "auto")

    def find_in_a_tile() -> None:
        sizes = np.array([[4 * each.grain] * 2 for each in how.compressors.values()])
        items = PackedItems.of(np.zeros(sizes.sum(), np.uint8), sizes, sizes)
        limits = np.full(2, np.inf)
        for each in (how, how.rough()) if settings.distance.candidates else (how,):
            rows = Rows(each, items)
            scales = Landmarks.fitted(each, items, rows.all_saved(items)).scales
            nearest_in_tile(rows, Span(range(2), range(2)), items.take, scales, [limits, limits], 1)
        lists = empty_lists(limits, 1)
        offer_all(lists, offers_of(lists))

    is_quick = how.is_tuned or not how.shortcuts
    return [*([] if is_quick else distance_warm_ups(settings)), WarmUp(find_in_a_tile, 8)]
