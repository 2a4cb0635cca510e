"""Share out the tasks of one step of the distances, with their checks, their progress and their saving."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Floats
from ncdtree.distance.measure import PairMeasure, Rows
from ncdtree.distance.ncd import Checks, Effort
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.log import Log
from ncdtree.parallel.pool import share_out
from ncdtree.result.kept import KeptItems

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class StartOver(Exception):
    """Raised on every rank, once the record has dropped all that the stage had done."""


class _Interrupted(Exception):
    """The ranks are stopping, so the pairs in hand are dropped."""


class _Report(NamedTuple):
    outcome: Any
    checks_made: int
    a_check_failed: bool


@dataclass
class PairCount:
    """How far some pairs have come, under the name that the log gives them."""

    log: Log
    stage: str
    pairs: float
    done: float = 0.0

    def add(self, pairs: float) -> None:
        """Count some more, and show it."""
        self.done += pairs
        self._show(min(self.done / max(self.pairs, 1), 0.99))

    def finish(self) -> None:
        """Say that all are done, if there were any."""
        if self.done:
            self._show(1.0)

    def _show(self, share: float) -> None:
        self.log.progress(self.stage, share, f"{self.done:,.0f} of {self.pairs:,.0f} pairs")


@dataclass
class Tasks:
    """The steps that use one measure. `name` is theirs in the log and in the record, unless a step has its own."""

    run: Run
    items: KeptItems
    how: PairMeasure
    name: str
    checks: Checks
    tally: PairCount | None = None  # of several steps that the log shows as one
    step: str = ""

    @property
    def effort(self) -> Effort:
        """How a task is to measure. Its checks go back to rank 0 with its outcome."""
        return Effort(self.checks, self._poll)

    def rows(self, items: PackedItems) -> Rows:
        """Make one side of many pairs ready."""
        return Rows(self.how, items, self.effort)

    def kept(self, name: str, new: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """Return an array that rank 0 fills in, and that every save keeps. Other ranks get an empty one."""
        if not self.run.team.is_root:
            return np.empty(0)
        work = self.run.record.work
        key = f"{self.step or self.name} {name}"
        if key not in work:
            work[key] = new()
        return work[key]

    def share(
        self,
        stage: str,
        pairs: float,
        tasks: Callable[[], Iterable[Task]],
        work: Callable[[Task], Outcome],
        enter: Callable[[Task, Outcome], float],
        ahead: int = 1,
    ) -> None:
        """On every rank: do tasks that hold so many pairs. Rank 0 makes and enters them, and says how many each had."""
        run = self.run
        has_failed = False
        tally = self.tally or PairCount(run.log, stage, pairs)

        def checked(task: tuple[int, Task]) -> _Report | NcdtreeError | None:
            self.checks.start(task[0])
            try:
                outcome = work(task[1])
            except _Interrupted:
                return None
            except NcdtreeError as error:
                return error
            return _Report(outcome, self.checks.made, self.checks.differed)

        def collect(task: tuple[int, Task], report: _Report | NcdtreeError | None) -> None:
            nonlocal has_failed
            if isinstance(report, NcdtreeError):
                run.fail(report)
            elif report and not has_failed:
                run.record.pairs.checked += report.checks_made
                has_failed = report.a_check_failed
                if has_failed:
                    self._start_over_with_the_library()
                    return
                tally.add(enter(task[1], report.outcome))
                run.checkpoint()

        def until_a_failure() -> Iterator[tuple[int, Task]]:
            return takewhile(lambda _: not has_failed, enumerate(tasks()))

        if not self.tally:
            run.log.begin()
        share_out(run.team, until_a_failure, checked, collect, run.busy("distances"), ahead)
        run.halt_if_asked()
        if run.team.broadcast(has_failed):
            raise StartOver
        if not self.tally:
            tally.finish()

    def share_numbered(
        self,
        sizes: Floats,
        prepare: Callable[[int], Task],
        work: Callable[[Task], Outcome],
        enter: Callable[[Task, Outcome], None],
    ) -> None:
        """Do likewise with tasks of these sizes whose outcomes leave no trace. The record notes which are done."""
        if not self.run.team.on_root(lambda: self._is_cut_as_before(sizes)):
            raise StartOver
        is_done = self.kept(f"{self.step or self.name} done", lambda: np.zeros(len(sizes), bool))
        left = np.flatnonzero(is_done == 0)

        def tasks() -> Iterator[tuple[int, Task]]:
            return ((number, prepare(number)) for number in map(int, left))

        def note(task: tuple[int, Task], outcome: Outcome) -> float:
            enter(task[1], outcome)
            is_done[task[0]] = True
            return float(sizes[task[0]])

        self.share(self.step or self.name, sizes[left].sum(), tasks, lambda task: work(task[1]), note)

    def _poll(self) -> None:
        if self.run.team.stopping():
            raise _Interrupted

    def _is_cut_as_before(self, sizes: Floats) -> bool:
        """Tasks are known by their numbers, and `distance.engine` or another version may cut the pairs otherwise."""
        cut = np.array([len(sizes), zlib.crc32(sizes.tobytes())])
        if np.array_equal(self.kept(f"{self.step or self.name} cut", cut.copy), cut):
            return True
        self.run.log.line("the pairs are cut into other tiles than before, so they are all measured again")
        self.run.record.work = {}
        self.run.record.pairs.computed = 0
        return False

    def _start_over_with_the_library(self) -> None:
        record = self.run.record
        record.pairs.library_only = True
        record.forget_distances()
        self.run.warn(
            f"a checked pair's length differed from that of {record.made_with['compressor']} itself, "
            "so all distances are computed again with the library"
        )
