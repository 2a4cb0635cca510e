"""The index of passages, if the result keeps notes.

The ranks sort the seeds of some items each, and merge those runs range by range. The runs are saved as they come.
In an update, the old index is one more run, so only the new items are unpacked.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ncdtree.analysis.borrowing.indexing import GONE, Merged, SeedRange, Sorted, merged, ranges_of, run_of
from ncdtree.analysis.borrowing.seeds import LINES_WARM_UP
from ncdtree.arrays import Ints
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.result.record import Record
from ncdtree.result.seed_index import Blocks, IndexRun, SeedIndex, items_by_place

ITEMS_A_RUN = 256
_STAGE = "index"
_OF_RUNS, _OF_MERGING = 0.8, 0.19  # shares of the stage's time


def lacks_index(record: Record) -> bool:
    """Tell whether a record has notes, and no index of them."""
    return bool(record.items and record.items.has_notes and not record.index)


def build_index(run: Run) -> None:
    """Give a record the index that it lacks."""
    team = run.team
    count = team.on_root(lambda: len(run.record.labels) * (run.settings.keeps_items and lacks_index(run.record)))
    if not count:
        return
    compile_kernels(run, "the index", [LINES_WARM_UP])
    old = team.for_root(lambda: _old_runs(run)) or []
    _sort_runs(run, count, old)
    parts = _merge(run, count, old)
    if team.is_root:
        index = _index_of(run.record, parts)
        run.record.index = index
        run.record.index_runs = []
        run.gains.add("the index of its passages")
        run.log.progress(_STAGE, 1.0, f"{int(index.size.sum()):,} seeds")
        run.checkpoint(milestone=True)


def _hashes(record: Record) -> list[str]:
    assert record.files
    return record.files.sha256


def _old_runs(run: Run) -> list[Sorted]:
    """Return the index of the result that is updated, with the places that its items have now."""
    if not (run.before and run.before.index):
        return []
    is_open = _open_places(run.record, [])
    free = defaultdict[str, list[int]](list)
    for place, sha256 in enumerate(sorted(_hashes(run.record))):
        free[sha256] += [place] if is_open[place] else []
    places_now = [free[sha256].pop() if free[sha256] else GONE for sha256 in sorted(_hashes(run.before))]
    return [Sorted(run.before.index.blocks(), np.array(places_now))]


def _open_places(record: Record, old: Sequence[Sorted]) -> np.ndarray:
    """Tell the places that are in no run yet."""
    is_open = np.ones(len(record.labels), bool)
    for done in record.index_runs:
        is_open[done.items] = False
    is_open = is_open[items_by_place(_hashes(record))]
    for places in (each.places_now for each in old if each.places_now is not None):
        is_open[places[places != GONE]] = False
    return is_open


def _sort_runs(run: Run, count: int, old: Sequence[Sorted]) -> None:
    def tasks() -> Iterator[tuple[Ints, Ints, list[bytes]]]:
        record = run.record
        assert record.items
        place = np.argsort(items_by_place(_hashes(record)))
        waiting = np.flatnonzero(_open_places(record, old)[place])
        for first in range(0, len(waiting), ITEMS_A_RUN):
            items = waiting[first : first + ITEMS_A_RUN]
            try:
                yield items, place[items], record.items.notes(items)
            except NcdtreeError as error:
                run.fail(error)

    def collect(task: tuple[Ints, Ints, list[bytes]], blocks: Blocks) -> None:
        runs = run.record.index_runs
        runs.append(IndexRun(task[0], blocks))
        done = sum(len(each.items) for each in runs)
        run.log.progress(_STAGE, _OF_RUNS * done / count, f"{done:,} items")
        run.checkpoint()

    share_out(run.team, tasks, lambda task: run_of(task[2], task[1], count), collect, run.busy(_STAGE))
    run.halt_if_asked()


def _merge(run: Run, count: int, old: Sequence[Sorted]) -> list[Merged]:
    """Return the ranges of the index on rank 0."""
    new = [Sorted(each.blocks) for each in run.record.index_runs] if run.team.is_root else []
    ranges = ranges_of([*old, *new], count) if run.team.is_root else []
    parts = dict[int, Merged]()

    def collect(task: SeedRange, part: Merged) -> None:
        parts[task.low] = part
        run.log.progress(_STAGE, _OF_RUNS + _OF_MERGING * len(parts) / len(ranges), "merging")

    share_out(run.team, lambda: ranges, merged, collect, run.busy(_STAGE))
    run.halt_if_asked()
    return [parts[low] for low in sorted(parts)]


def _index_of(record: Record, parts: Sequence[Merged]) -> SeedIndex:
    item = items_by_place(_hashes(record))
    size = np.sum([part.sizes for part in parts], axis=0)[np.argsort(item)]
    figures, turns = (np.sum(column, axis=0) for column in zip(*(part.counts for part in parts), strict=True))
    blocks = Blocks.joined([part.blocks for part in parts])
    return SeedIndex(item, np.arange(len(item)), size, figures, turns, blocks.first, blocks.take)
