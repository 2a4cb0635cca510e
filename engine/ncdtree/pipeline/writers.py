"""The ranks write a file's large matrices together, into the gaps that rank 0 has left for them.

Each then reads back what the next has written. The writers are the first ranks, with no idle one between them, so these
checks tie the file of every writer to that of rank 0. A folder that the nodes do not truly share is thus found out
before the file takes its name, and rank 0 writes alone from then on.
"""

from collections.abc import Callable

from ncdtree.distance.rows import Rows
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.store.filling import Receipt, copy_share, read_back, write_rows
from ncdtree.store.gaps import Crew, Plan, UnfilledError
from ncdtree.words import printable


class Writers:
    """Every rank calls `together`."""

    def __init__(self, team: Team, log: Log) -> None:
        self._team, self._log, self._can = team, log, True

    def together(self, write: Callable[[Crew], None], held: Rows | None = None) -> bool:
        """Have rank 0 call `write`, with all ranks as its crew. Return False if it must do without them instead.

        The gaps are filled from the rows that the ranks hold, or else from the files that the plan names.
        """
        if self._can:
            plan: Plan | None
            while not self._team.is_root and (plan := self._team.broadcast(None)):
                self._fill(plan, held)
            self._can = self._team.on_root(lambda: self._lead(write, held))
        return self._can

    def _lead(self, write: Callable[[Crew], None], held: Rows | None) -> bool:
        def crew(plan: Plan) -> None:
            if fault := self._fill(self._team.broadcast(plan), held):
                raise UnfilledError(f"in {printable(plan.path.parent)}, {fault}")

        try:
            write(crew)
        except UnfilledError as error:
            self._log.warning(f"the ranks cannot write the views together ({error}), so rank 0 writes them alone")
            return False
        finally:
            self._team.broadcast(None)
        return True

    def _fill(self, plan: Plan, held: Rows | None) -> str | None:
        """Do this rank's share. On rank 0, return the first fault of any."""
        team, receipts = self._team, list[Receipt]()

        def write() -> None:
            receipts.extend(
                write_rows(plan, held.first, held.values) if held else copy_share(plan, team.rank, team.size)
            )

        # None reads before all have closed the file, which is when NFS shows one node's writes to another.
        if fault := team.broadcast(self._first_fault(write)):
            return fault
        (of_the_next,) = team.trade({(team.rank - 1) % team.size: receipts}, 1)
        return self._first_fault(lambda: read_back(plan, of_the_next))

    def _first_fault(self, work: Callable[[], None]) -> str | None:
        team, fault = self._team, None
        try:
            work()
        except UnfilledError as error:
            fault = f"on rank {team.rank}: {error}"
        return team.reduce({team.rank: fault}, team.size, lambda faults: next(filter(None, faults), None))
