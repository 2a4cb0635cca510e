"""Where a search stands between two rounds, and the rules that end it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ncdtree.arrays import Ints
from ncdtree.search.chain import Chain


class Round(NamedTuple):
    """A row of the history. The scores are the best tree's."""

    round: int
    seconds: float
    trees_examined: int
    score: float
    penalized_score: float
    focus_score: float | None = None  # less the penalty, where the focus is on neighbours

    @property
    def searched(self) -> float:
        """The score that the search raises."""
        return self.penalized_score if self.focus_score is None else self.focus_score


class Budget(NamedTuple):
    """When to end a search that has not proven its tree."""

    patience: int
    least_gain: float  # that counts as a better tree, over the whole of `patience`
    max_rounds: int | None
    time_limit: float | None
    stretch: int | None = (
        None  # patience is at most this many times the rounds that gained, which hard matrices prolong
    )


@dataclass
class Progress:
    """All that is needed to carry a search on."""

    seed: int
    chains: list[Chain]  # after a stop, some may be a round ahead of the history
    ranks: int = 1
    best: Ints | None = None  # as of the last exchange
    history: list[Round] = field(default_factory=list)
    seconds: float = 0.0
    optimal: bool = False
    stop_reason: str = ""

    def fruitless_rounds(self, budget: Budget) -> int:
        """Count the rounds since the best tree last gained enough, up to the patience."""
        recent = [row.searched for row in self.history[-budget.patience - 1 :]]
        return sum(recent[-1] - score <= budget.least_gain for score in recent[:-1])

    def patience_used(self, budget: Budget) -> float:
        """Return the share of the patience that is gone."""
        fruitless = self.fruitless_rounds(budget)
        earned = budget.stretch * max(1, len(self.history) - fruitless) if budget.stretch else budget.patience
        return fruitless / min(budget.patience, earned)

    def spent(self, budget: Budget) -> str:
        """Return the part of the budget that is used up, or nothing. The first round is always run."""
        if not self.history:
            return ""
        if budget.max_rounds is not None and len(self.history) >= budget.max_rounds:
            return "max_rounds"
        if budget.time_limit is not None and self.seconds >= budget.time_limit:
            return "time_limit"
        return "patience" if self.patience_used(budget) >= 1 else ""

    def share_done(self, budget: Budget) -> float:
        """Return how near the end is, should no better tree turn up."""
        return max(
            self.patience_used(budget),
            len(self.history) / (budget.max_rounds or float("inf")),
            self.seconds / (budget.time_limit or float("inf")),
        )
