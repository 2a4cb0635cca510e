"""What the driver of the search needs of the chains, whether they work on a matrix or on a graph."""

import time
from abc import ABC, abstractmethod
from typing import NamedTuple

from ncdtree.config.sections import Search
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.search.progress import Budget, Progress
from ncdtree.tree.score import Scored


class RoundPlan(NamedTuple):
    """What rank 0 tells all ranks as a round begins."""

    best: Scored | None  # as of the last exchange
    number: int  # of the rounds that are done
    chains: int


class Chains(ABC):
    """All ranks make one together, and call its methods together unless one is said to be rank 0's."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._settings = run.settings.search
        self.best: Scored | None = None  # on rank 0: as of the last exchange
        self.clock_at_zero = 0.0  # on rank 0: when the search would have begun, had it never been stopped

    @staticmethod
    @abstractmethod
    def least_count(n: int, ranks: int) -> int:
        """Return how many chains to have, unless the job says."""

    @staticmethod
    @abstractmethod
    def budget(settings: Search, progress: Progress, n: int) -> Budget:
        """Return the limits of the search, with `auto` settled."""

    @staticmethod
    @abstractmethod
    def warm_ups(settings: Search, n: int) -> list[WarmUp]:
        """Return the calls that reach the kernels."""

    @abstractmethod
    def take_up(self) -> None:
        """Set the chains and the best tree to where the record has them."""

    @abstractmethod
    def run_round(self, plan: RoundPlan) -> bool:
        """Run each chain, and exchange what they found. Tell on rank 0 whether the round was whole."""

    def owes_a_proof(self) -> bool:
        """On rank 0, between rounds: prove the best tree if that is wanted, and tell whether a stop prevented it."""
        return False

    @abstractmethod
    def put_into_record(self) -> None:
        """Bring rank 0's record up to date, for a save."""

    @property
    def progress(self) -> Progress:
        """Rank 0's, in its record."""
        assert self._run.record.progress
        return self._run.record.progress

    @property
    def seconds(self) -> float:
        """The time that the search has taken, over all launches."""
        return time.monotonic() - self.clock_at_zero

    def scores_in_words(self) -> str:
        """On rank 0: say how the last round ended."""
        if not self.progress.history:
            return ""
        last = self.progress.history[-1]
        focus = "" if last.focus_score is None else f", focus score {last.focus_score:.7f}"
        return f"round {last.round}, S(T) = {last.score:.7f}{focus}"
