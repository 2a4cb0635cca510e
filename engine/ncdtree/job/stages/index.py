"""The index of passages, if the result keeps notes.

The ranks sort the seeds of some items each, and merge those runs range by range. The runs are saved as they come.
In an update, the old index is one more run, so only the new items are unpacked. What is merged leaves the runs, so that
no entry is held twice.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ncdtree.analysis.borrowing.code import Counts
from ncdtree.analysis.borrowing.indexing import GONE, Merged, SeedRange, Sorted, borders_of, merged, ranges_of, run_of
from ncdtree.analysis.borrowing.seeds import SEEDS_WARM_UP
from ncdtree.arrays import Ints
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.result.record import Record
from ncdtree.result.seed_index import SEEDS, Blocks, IndexRun, SeedIndex, items_by_place

ITEMS_A_RUN, _MOST_RUNS = 256, 250  # each range of the merge unpacks a block of every run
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
    compile_kernels(run, "the index", [SEEDS_WARM_UP])
    old = team.for_root(lambda: _old_runs(run)) or []
    _sort_runs(run, count, old)
    whole = _merge(run, count, old)
    if whole:
        index = _index_of(run.record, whole)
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
        size = max(ITEMS_A_RUN, len(waiting) // _MOST_RUNS)
        for first in range(0, len(waiting), size):
            items = waiting[first : first + size]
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


def _merge(run: Run, count: int, runs: list[Sorted]) -> Merged | None:
    """Return all ranges of the index as one, on rank 0. `runs` has any old index, and is used up."""
    saved = run.record.index_runs if run.team.is_root else []
    runs[:0] = (Sorted(each.blocks) for each in saved)
    borders = borders_of(runs, count) if runs else []
    waiting = dict[int, Blocks]()  # for a range before them
    done = list[Blocks]()
    sums = list[Ints]()

    def collect(task: SeedRange, part: Merged) -> None:
        waiting[task.low] = part.blocks
        while borders[len(done)] in waiting:
            done.append(waiting.pop(borders[len(done)]))
        runs[:] = (each.within(borders[len(done)], SEEDS, count) for each in runs)
        saved[:] = (IndexRun(each.items, rest.blocks) for each, rest in zip(saved, runs, strict=False))
        tables = [part.sizes.astype(np.int64), *part.counts]
        sums[:] = map(np.add, sums, tables) if sums else tables
        run.log.progress(_STAGE, _OF_RUNS + _OF_MERGING * len(done) / (len(borders) - 1), "merging")

    share_out(run.team, lambda: ranges_of(runs, borders, count), merged, collect, run.busy(_STAGE))
    blocks = Blocks.joined(done)
    if done:  # should the job stop now, it is one more run
        saved.append(IndexRun(np.empty(0, np.int64), blocks))
    run.halt_if_asked()
    return Merged(blocks, sums[0], Counts(*sums[1:])) if sums else None


def _index_of(record: Record, whole: Merged) -> SeedIndex:
    item = items_by_place(_hashes(record))
    figures, turns = whole.counts
    size = whole.sizes[np.argsort(item)]
    return SeedIndex(item, np.arange(len(item)), size, figures, turns, whole.blocks.first, whole.blocks.take)
