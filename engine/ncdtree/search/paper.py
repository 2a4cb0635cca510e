"""The `paper` strategy: the randomised hill climbing of Cilibrasi, Vitányi and de Wolf."""

import math
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.jit import WarmUp, kernel
from ncdtree.search.chain import ROUNDING, Chain, Stopping
from ncdtree.search.mutations import full_mutation
from ncdtree.tree.score import Problem, Scored, cost_from_cuts, cuts, scored
from ncdtree.tree.topology import from_neighbours, neighbours_of, random_tree, to_edges

_ROUND = 1_000  # trees that a chain examines between two exchanges
_PAIRS_IN_A_SLICE = 200_000_000  # distances read between two looks at whether to stop


class Paper:
    """The strategy."""

    def __init__(self, problem: Problem, chains: int) -> None:
        self._problem = problem
        self._n = len(problem.weight)

    def advance(self, chain: Chain, best: Scored | None, rng: np.random.Generator, stopping: Stopping) -> Chain:
        """Climb from the best tree, or from a random one at first."""
        tree = best or scored(self._problem, random_tree(self._n, rng))
        examined = 0
        while examined < _ROUND and not stopping():
            trials = min(_ROUND - examined, max(1, _PAIRS_IN_A_SLICE // self._n**2))
            joins = climb(self._problem, neighbours_of(to_edges(tree.joins)), tree.cost, trials, rng)
            tree = scored(self._problem, joins)
            examined += trials
        return chain.after_round(tree.joins, examined)

    def combine(self, trees: Sequence[Scored]) -> Scored:
        """Return the best tree, the first on a tie."""
        return min(trees, key=lambda tree: tree.cost)

    def warm_ups(self) -> list[WarmUp]:
        """Return the call that reaches its kernels."""
        return [WarmUp(lambda: self.advance(Chain(0), None, np.random.default_rng(0), lambda: False), 8)]

    @staticmethod
    def patience(n: int, chains: int) -> int:
        """Return enough rounds to try each of the roughly 4n² transfers, one draw in six, several times."""
        return max(10, math.ceil(200 * n**2 / (_ROUND * chains)))


@kernel
def climb(problem: Problem, neighbours: Ints, cost: float, trials: int, rng: np.random.Generator) -> Ints:
    """Try full mutations of the best tree so far, keep only what is better, and return the best."""
    tally = np.zeros(3, np.int64)
    for _ in range(trials):
        mutant = neighbours.copy()
        full_mutation(mutant, rng, tally)
        joins = from_neighbours(mutant)
        mutant_cost = cost_from_cuts(problem, joins, cuts(problem, joins))
        if mutant_cost < cost * (1 - ROUNDING):
            neighbours = mutant
            cost = mutant_cost
    return from_neighbours(neighbours)
