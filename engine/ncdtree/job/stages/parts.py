"""Share out a step whose tasks each give some arrays. Those are kept in the record, so a stopped job goes on."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.parallel.pool import share_out

Task = TypeVar("Task")

_MOST_TASKS = 1_000  # about, since each one's arrays are datasets of their own in a save


class Step(NamedTuple):
    """One step of a stage."""

    stage: str
    name: str  # in the record; its first word is shown
    part_of_the_time: tuple[float, float]


def in_tasks(
    run: Run,
    step: Step,
    count: int,
    size: int,
    task_of: Callable[[Ints], Task],
    work: Callable[[Task], Sequence[np.ndarray]],
) -> list[np.ndarray]:
    """Share out `count` things in tasks of `size`, less those that are saved. Rank 0 gets all tasks' arrays, joined."""
    parts = run.record.parts if run.team.is_root else {}
    size = max(size, count // _MOST_TASKS)
    firsts = range(0, count, size)
    waiting = [first for first in firsts if f"{step.name} {first} 0" not in parts]
    done = len(firsts) - len(waiting)

    def tasks() -> Iterator[tuple[int, Task]]:
        try:
            yield from ((first, task_of(np.arange(first, min(first + size, count)))) for first in waiting)
        except NcdtreeError as error:
            run.fail(error)

    def collect(task: tuple[int, Task], arrays: Sequence[np.ndarray]) -> None:
        nonlocal done
        done += 1
        parts.update({f"{step.name} {task[0]} {number}": array for number, array in enumerate(arrays)})
        share = float(np.interp(done, (0, len(firsts)), step.part_of_the_time))
        run.log.progress(step.stage, share, step.name.split()[0])
        save_unless_complete(run)

    share_out(run.team, tasks, lambda task: work(task[1]), collect, run.busy(step.stage))
    run.halt_if_asked()
    arrays = sum(name.startswith(f"{step.name} 0 ") for name in parts)
    return [np.concatenate([parts[f"{step.name} {first} {number}"] for first in firsts]) for number in range(arrays)]


def save_unless_complete(run: Run, milestone: bool = False) -> None:
    """A complete result stays as it is until a stage has ended."""
    if run.team.is_root and run.record.status != "complete":
        run.checkpoint(milestone)
