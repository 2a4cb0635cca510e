"""Share out tasks as ranks fall free. Rank 0 hands them out, collects the results, and works in between."""

import time
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from ncdtree.parallel.team import RESULT, TASK, Team

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_AHEAD = 2  # tasks that a rank holds, so that it never waits for rank 0 to poll for messages


def share_out(
    team: Team,
    tasks: Callable[[], Iterable[Task]],
    work: Callable[[Task], Outcome],
    collect: Callable[[Task, Outcome], None],
    busy: Callable[[int, float], None] = lambda rank, seconds: None,
    ahead: int = _AHEAD,
) -> None:
    """Do the tasks on all ranks, until there are none or the team is stopping.

    Only rank 0 calls `tasks`, `collect`, and `busy`, which learns each task's rank and time. No task may be None.
    Where tasks are few and long, `ahead=1` keeps one from waiting on a busy rank while another is free.
    """

    def timed(task: Task) -> tuple[Outcome, int, float]:
        started = time.monotonic()
        return work(task), team.rank, time.monotonic() - started

    def finish(task: Task, done: tuple[Outcome, int, float]) -> None:
        busy(done[1], done[2])
        collect(task, done[0])

    if team.is_root:
        _Dispatcher(team, tasks(), finish).run(timed, ahead)
        return
    messages: list[tuple[int, Task | None]] = []

    def arrived() -> bool:
        if message := team.link.receive(TASK):
            messages.append(message)
        return bool(messages)

    while True:
        team.wait(arrived)
        task = messages.pop()[1]
        if task is None:
            return
        team.link.send([0], RESULT, [] if team.stopping() else [timed(task)])


class _Dispatcher(Generic[Task, Outcome]):
    def __init__(self, team: Team, tasks: Iterable[Task], collect: Callable[[Task, Outcome], None]) -> None:
        self._team = team
        self._tasks = iter(tasks)
        self._collect = collect
        self._assigned: dict[int, list[Task]] = {rank: [] for rank in range(1, team.size)}
        self._outstanding = 0

    def run(self, work: Callable[[Task], Outcome], ahead: int) -> None:
        team = self._team
        task = self._next()
        for rank in list(self._assigned) * ahead:
            self._hand_out(rank)
        team.on_poll = self._take_results
        while task is not None and not team.stopping():
            self._collect(task, work(task))
            task = self._next()
        team.wait(lambda: not self._outstanding)
        team.on_poll = lambda: None
        team.link.send(list(self._assigned), TASK, None)

    def _next(self) -> Task | None:
        return None if self._team.stop_reason else next(self._tasks, None)

    def _hand_out(self, rank: int) -> None:
        task = self._next()
        if task is not None:
            self._assigned[rank].append(task)
            self._outstanding += 1
            self._team.link.send([rank], TASK, task)

    def _take_results(self) -> None:
        while message := self._team.link.receive(RESULT):
            rank, outcomes = message
            task = self._assigned[rank].pop(0)
            self._outstanding -= 1
            self._hand_out(rank)
            for outcome in outcomes:
                self._collect(task, outcome)
