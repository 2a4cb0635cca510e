"""The ncdtree command with a meter on each rank, which books processor time and bytes by stage and by kind.

Processor time, unlike the clock, is little moved by ranks that share a core. `python -m benchmarks.metered FOLDER run
JOB.yaml` leaves a file for each rank in the folder.
"""

import functools
import json
import pickle
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

MODELLED_RANKS = 1_024


class Meter:
    """Books each moment once, to the innermost stage and the innermost kind of activity."""

    def __init__(self) -> None:
        self.booked: Counter[str] = Counter()
        self._now = {"stage": "start", "kind": "own"}
        self._since = time.thread_time()
        self.batch = 0  # counts the times that tasks are shared out, alike on all ranks

    def add(self, kind: str, amount: float) -> None:
        """Book an amount to the present stage."""
        self.booked[f"{self._now['stage']}/{kind}"] += amount

    def rebook(self, kind: str, seconds: float) -> None:
        """Move some time that has just been spent to another kind."""
        self.add(kind, seconds)
        self.add(self._now["kind"], -seconds)

    def during(self, function: Callable[..., Any], **changes: str) -> Callable[..., Any]:
        """Return the function with its time booked to another stage or kind."""

        @functools.wraps(function)
        def metered(*arguments: Any, **options: Any) -> Any:
            before = self._switch(self._now | changes)
            try:
                return function(*arguments, **options)
            finally:
                self._switch(before)

        return metered

    def task(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Return the function as a task: shared work, which is counted, and whose longest in each batch is kept."""

        def timed(*arguments: Any) -> Any:
            if self._now["kind"] == "shared":
                return function(*arguments)
            stage, before = self._now["stage"], self.booked[f"{self._now['stage']}/shared"]
            result = self.during(function, kind="shared")(*arguments)
            longest = f"{stage}/longest/{self.batch}"
            self.booked[longest] = max(self.booked[longest], self.booked[f"{stage}/shared"] - before)
            self.add("tasks", 1)
            return result

        return timed

    def wrap(self, owner: object, name: str, **changes: str) -> None:
        """Meter a function in its place."""
        setattr(owner, name, self.during(getattr(owner, name), **changes))

    def _switch(self, to: dict[str, str]) -> dict[str, str]:
        self.add(self._now["kind"], (now := time.thread_time()) - self._since)
        before, self._now, self._since = self._now, to, now
        return before


def _meter_stages(meter: Meter) -> None:
    from ncdtree.pipeline import reading, run, support
    from ncdtree.pipeline.result_file import ResultFile

    stages = {"read_items": "reading", "fill_matrix": "distances", "find_bounds": "bounds", "search": "search"}
    for name, stage in (stages | {"find_support": "support", "draw_page": "page"}).items():
        meter.wrap(run, name, stage=stage)
    for module in (reading, run, support):
        meter.wrap(module, "compile_kernels", stage="start")
    for name in ("save", "shelve"):
        meter.wrap(ResultFile, name, kind="saving")
    for name in ("write_tree", "sum_up"):
        meter.wrap(ResultFile, name, stage="page")
    # Checkpoints go by the clock, which ranks that share a core slow down. The save that ends a stage remains.
    ResultFile.due = lambda *_, **__: False


def _meter_kinds(meter: Meter) -> None:
    """Tell apart `shared` work, `serving` it, work `beside` it, a share of `rows`, `waiting`, and a rank's `own`."""
    from ncdtree.distance import tiles
    from ncdtree.parallel import pool
    from ncdtree.parallel.team import Team
    from ncdtree.pipeline import bounds, distances, page, reading, search, support, writers
    from ncdtree.search.fast import Fast

    def share_out(team: Team, tasks: Any, work: Any, collect: Any, *rest: Any, meanwhile: Any = None) -> None:
        meter.batch += 1
        serving = meter.during(collect, kind="serving")
        beside = meanwhile and meter.during(meanwhile, kind=f"beside/{meter.batch}")
        meter.during(pool.share_out, kind="serving")(team, tasks, meter.task(work), serving, *rest, meanwhile=beside)

    def next_batch(function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any) -> Any:
            meter.batch += 1
            return function(*arguments)

        return counted

    distances.hand_of_blocks, distances.measure = next_batch(tiles.hand_of_blocks), meter.task(distances.measure)
    for module in (bounds, distances, page, reading, support):
        module.share_out = share_out
    for name in ("most_shared", "even", "added", "squash"):
        meter.wrap(distances, name, kind="rows")
    for name in ("write_rows", "copy_share", "read_back"):
        meter.wrap(writers, name, kind="rows")
    Fast.advance = next_batch(meter.task(Fast.advance))  # each rank has one chain
    search.PARTS = [meter.task(part) for part in search.PARTS]
    search._save = next_batch(search._save)
    meter.wrap(search, "scored", kind="shared")
    meter.wrap(pool._Dispatcher, "_hand_out", kind="serving")
    meter.wrap(Team, "wait", kind="waiting")


def _meter_bytes(meter: Meter) -> None:
    from ncdtree.parallel.mpi import MpiLink
    from ncdtree.parallel.team import RESULT

    send, receive = MpiLink.send, MpiLink.receive
    weigh = meter.during(lambda kind, message: meter.add(kind, len(pickle.dumps(message, 5))), kind="meter")

    def sending(link: MpiLink, rank: int, tag: int, message: Any) -> None:
        weigh("sent", message)
        send(link, rank, tag, message)

    def receiving(link: MpiLink, tag: int) -> Any:
        started = time.thread_time()
        if letter := receive(link, tag):
            meter.rebook("serving" if tag == RESULT else "own", time.thread_time() - started)
            weigh("received", letter[1])
        return letter

    def in_bulk(function: Callable[..., Any], kind: str) -> Callable[..., Any]:
        """These spin, so their time says nothing. Their bytes count once, as if they went to one other node."""

        def moving(link: MpiLink, array: Any, *rest: Any) -> Any:
            result = function(link, array, *rest)
            meter.add(kind, getattr(array if kind == "sent" else result, "nbytes", 0))
            return result

        return meter.during(moving, kind="waiting")

    MpiLink.send, MpiLink.receive = sending, receiving
    bulk = {"share": "sent", "scatter_rows": "sent", "gather_rows": "received", "share_rows": "among nodes"}
    for name, kind in bulk.items():
        setattr(MpiLink, name, in_bulk(getattr(MpiLink, name), kind))


def _cut_as_for_many() -> None:
    """Have tasks cut as for the modelled ranks, since their number decides how much rank 0 has to serve."""
    from ncdtree.pipeline import ledger, reading

    def as_for_many(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: function(*arguments[:-1], MODELLED_RANKS)

    for module, name in (
        (ledger, "tile_limits"),
        (ledger, "block_width"),
        (ledger, "are_too_brief"),
        (reading, "batch_size"),
    ):
        setattr(module, name, as_for_many(getattr(module, name)))


def main() -> None:
    """Run the command that follows the folder's name."""
    from mpi4py import MPI

    from ncdtree.cli import main as command

    folder, meter = Path(sys.argv.pop(1)), Meter()
    for install in (_meter_stages, _meter_kinds, _meter_bytes):
        install(meter)
    _cut_as_for_many()
    try:
        command()
    finally:
        (folder / f"{MPI.COMM_WORLD.rank}.json").write_text(json.dumps(meter.booked))


if __name__ == "__main__":
    main()
