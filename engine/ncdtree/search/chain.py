"""What a chain is, whatever its strategy, and how the chains' trees are compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.jit import WarmUp
from ncdtree.tree.score import Problem, Scored

Stopping = Callable[[], bool]

# Costs that differ by less than this share are equal: they differ by the order of their sums.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Chain:
    """All that a chain carries from one round to the next."""

    number: int
    rounds: int = 0  # the last that it finished
    examined: int = 0  # trees, in all its rounds
    joins: Ints | None = None
    lag: int = 0  # rounds in which it has not been catching up with the best tree
    descents: tuple[Ints, ...] = ()  # where its first descents from random trees ended

    def after_round(self, joins: Ints, examined: int, lag: int = 0, descents: tuple[Ints, ...] = ()) -> "Chain":
        """Return the chain with what a round added."""
        return Chain(self.number, self.rounds, self.examined + examined, joins, lag, self.descents + descents)


class Strategy(Protocol):
    """A way to search. A round is an amount of work, never of time, so a seed gives one result."""

    def __init__(self, problem: Problem, chains: int) -> None: ...

    def advance(self, chain: Chain, best: Scored | None, rng: np.random.Generator, stopping: Stopping) -> Chain:
        """Run a chain for one round, or until `stopping()`."""

    def combine(self, trees: Sequence[Scored]) -> Scored:
        """Return a tree at least as good as each of these."""

    def warm_ups(self) -> list[WarmUp]:
        """Return the calls that reach its kernels, given a tiny problem."""

    @staticmethod
    def patience(n: int, chains: int) -> int:
        """Return the number of fruitless rounds after which a search usually has nothing more to find."""


def stream(seed: int, chain: int, round_number: int) -> np.random.Generator:
    """Return a chain's random numbers for a round. They belong to no rank, and no state needs saving."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(chain, round_number)))


def better(tree: Scored, than: Scored | None) -> bool:
    """Tell whether a tree costs less by more than rounding."""
    return than is None or tree.cost < than.cost * (1 - ROUNDING)
