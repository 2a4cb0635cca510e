"""Share out one step's numbered tasks. The record notes which are done, so that a later launch does the rest."""

import copy
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.ncd import Checks
from ncdtree.distance.neighbours.measure import Interrupted, PairMeasure, Rows
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.parallel.pool import share_out
from ncdtree.result.kept import KeptItems
from ncdtree.result.sparse import Sparse

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class StartOver(Exception):
    """Raised on every rank, once the record has dropped all that the stage had done."""


class _Report(NamedTuple):
    outcome: Any
    checks: Checks


@dataclass
class Tasks:
    """The steps that find neighbours by one measure. `name` is theirs in the log, and in the record."""

    run: Run
    items: KeptItems
    how: PairMeasure
    name: str
    open_rows: int | None = None  # of an update: only the pairs of so many first items are measured
    order: Ints | None = None  # of an update: the record's number of each item, which is what its lists hold
    limits: Floats | float = np.inf  # on rank 0: how near a pair must be for each item's list, as keys
    _checks: Checks = field(default_factory=lambda: Checks(0))

    def rows(self, items: PackedItems) -> Rows:
        """Make one side of some pairs ready. Its checks go back to rank 0 with the outcome of each task."""
        return Rows(self.how, items, self._checks, self.run.team.stopping)

    def kept(self, name: str, new: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """Return an array that rank 0 fills in, and that every save keeps. Other ranks get an empty one."""
        if not self.run.team.is_root:
            return np.empty(0)
        work = self.run.record.graph.work
        key = f"{self.name} {name}"
        if key not in work:
            work[key] = new()
        return work[key]

    def share(
        self,
        stage: str,
        sizes: Floats,
        prepare: Callable[[int], Task],
        work: Callable[[Task], Outcome],
        enter: Callable[[Task, Outcome], None],
    ) -> None:
        """On every rank: do the tasks that are left. Only rank 0 prepares and enters them, and has their sizes."""
        run = self.run
        has_failed = False
        if not run.team.on_root(lambda: self._is_cut_as_before(stage, sizes)):
            raise StartOver
        is_done = self.kept(f"{stage} done", lambda: np.zeros(len(sizes), bool))
        left = np.flatnonzero(is_done == 0)
        done, total = 0.0, sizes[left].sum()

        def checked(task: tuple[int, Task]) -> _Report | NcdtreeError | None:
            self._checks.start(run.settings.search.seed + task[0])
            try:
                return _Report(work(task[1]), copy.copy(self._checks))
            except Interrupted:
                return None
            except NcdtreeError as error:
                return error

        def collect(task: tuple[int, Task], report: _Report | NcdtreeError | None) -> None:
            nonlocal done, has_failed
            if isinstance(report, NcdtreeError):
                run.fail(report)
            elif report and not has_failed:
                run.record.pairs.checked += report.checks.made
                if has_failed := report.checks.differed:
                    self._start_over_with_the_library()
                    return
                enter(task[1], report.outcome)
                is_done[task[0]], done = True, done + sizes[task[0]]
                run.log.progress(stage, min(done / max(total, 1), 0.99), f"{done:,.0f} of {total:,.0f} pairs")
                run.checkpoint()

        run.log.begin()
        tasks = ((number, prepare(number)) for number in map(int, left) if not has_failed)
        share_out(run.team, lambda: tasks, checked, collect, run.busy("distances"), ahead=1)
        run.halt_if_asked()
        if run.team.broadcast(has_failed):
            raise StartOver
        if len(left):
            run.log.progress(stage, 1.0, f"{total:,.0f} pairs")

    def _is_cut_as_before(self, stage: str, sizes: Floats) -> bool:
        """Tasks are known by their numbers, and `distance.engine` or another version may cut the pairs otherwise."""
        cut = np.array([len(sizes), zlib.crc32(sizes.tobytes())])
        if np.array_equal(self.kept(f"{stage} cut", cut.copy), cut):
            return True
        self.run.log.line("the pairs are cut into other tiles than before, so they are all measured again")
        self.run.record.graph.work = {}
        self.run.record.pairs.computed = 0
        return False

    def _start_over_with_the_library(self) -> None:
        record = self.run.record
        record.pairs.library_only, record.pairs.computed, record.pairs.reused, record.sparse = True, 0, 0, Sparse()
        self.run.warn(
            f"a checked pair's length differed from that of {record.versions['compressor']} itself, "
            "so all distances are computed again with the library"
        )
