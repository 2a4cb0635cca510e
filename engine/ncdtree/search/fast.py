"""The `fast` strategy: mutation followed by descent, with every result fused into the chain's tree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.jit import WarmUp
from ncdtree.search.chain import Chain, Stopping, better
from ncdtree.search.descent import descend
from ncdtree.search.fusion import fuse
from ncdtree.search.sector import contracted, random_sector, replaced
from ncdtree.tree.score import Problem, Scored, scored
from ncdtree.tree.topology import from_edges, random_tree

# Each chain's role, by its number. None: it takes up the exchanged tree in every round. Otherwise it never
# does, and starts afresh after this many rounds of not catching up; short lives find basins, long ones plumb them.
_RESTART_AFTER = (None, 0, 8, None, 24, 2, 16, 6)
_CATCHING_UP = 0.9  # a round counts if it leaves less than this share of the gap to the best tree
_DESCENTS_KEPT = 128  # for repeatability, over all chains

# Work is counted in places priced. A round is about two descents, and a step has a fixed overhead.
_ROUND_PER_PAIR, _ROUND_AT_LEAST, _STEP = 80, 600_000, 30_000
_WHOLE_TREE_SHARE = 0.5  # of a round; sectors, which are small steps, fill the rest evenly
_SHORT_ROUND_CHAINS, _MOST_SHARES = (
    2,
    64,
)  # all chains together do this many chains' work; a smaller share is below one step


def round_work(n: int) -> int:
    """Return the work of one chain in one round."""
    return _ROUND_PER_PAIR * n**2 + _ROUND_AT_LEAST


class Schedule(NamedTuple):
    """What the chains do with a round."""

    restart_after: tuple[int | None, ...]
    work: int  # of each chain
    whole_tree_work: float  # descents of the whole tree begin only below this
    enough: float  # such a descent ends with a sweep that gains no more


def full_rounds(n: int) -> Schedule:
    """Return the schedule that finds the best tree."""
    return Schedule(_RESTART_AFTER, round_work(n), _WHOLE_TREE_SHARE * round_work(n), 0.0)


def short_rounds(n: int, chains: int, negligible: float) -> Schedule:
    """Return the schedule that soonest leaves only a negligible cost to gain, among thousands of items.

    All chains work on the exchanged tree, and share a fixed amount of work, so more of them make a round shorter.
    Each begins with one mutation, unless that alone would take longer than its share.
    """
    work = _SHORT_ROUND_CHAINS * round_work(n) // min(max(chains, len(_RESTART_AFTER)), _MOST_SHARES)
    return Schedule((None,), work, 1 if chains <= 2 * len(_RESTART_AFTER) else 0, negligible)


class Fast:
    """The strategy."""

    def __init__(self, problem: Problem, chains: int, schedule: Schedule | None = None) -> None:
        self._problem = problem
        self._n = len(problem.weight)
        self._schedule = schedule or full_rounds(self._n)
        self._kept = math.ceil(_DESCENTS_KEPT / chains)

    def advance(self, chain: Chain, best: Scored | None, rng: np.random.Generator, stopping: Stopping) -> Chain:
        """Run a chain for one round."""
        schedule = self._schedule
        restart_after = schedule.restart_after[chain.number % len(schedule.restart_after)]
        start = best if restart_after is None else self._own_tree(chain, best, restart_after)
        work = _Work(rng, stopping)
        # The first round is descents alone, and few, so that a tree is there early.
        whole_tree_work = schedule.whole_tree_work if chain.rounds else _WHOLE_TREE_SHARE * _ROUND_AT_LEAST
        found = [] if start is None else [start]
        tree = start
        descents: tuple[Ints, ...] = ()
        while tree is None or work.under(whole_tree_work):
            if start is None or tree is None:
                found.append(work.descend(self._problem, random_tree(self._n, rng), schedule.enough))
                if chain.number < _DESCENTS_KEPT and len(chain.descents + descents) < self._kept and not stopping():
                    descents += (found[-1].joins,)
            else:
                found.append(work.descend(self._problem, _mutated(tree.joins, rng), schedule.enough))
            tree = fuse(self._problem, found)
        while chain.rounds and work.under(schedule.work):
            tree = self._improve_sector(tree, work)

        lag = 0
        if start is not None and best is not None:
            closing = tree.cost - best.cost < _CATCHING_UP * (start.cost - best.cost)
            lag = chain.lag if closing else chain.lag + 1
        return chain.after_round(tree.joins, work.priced, lag, descents)

    def combine(self, trees: Sequence[Scored]) -> Scored:
        """Fuse the trees."""
        return fuse(self._problem, trees)

    def warm_ups(self) -> list[WarmUp]:
        """Return the calls that reach the kernels of descent, of fusion and of sectors."""
        problem = self._problem
        n = self._n
        rng = np.random.default_rng(0)
        comb = np.array([(leaf, n + leaf - 3 if leaf > 2 else 1) for leaf in range(2, n)], np.int32)
        return [
            WarmUp(lambda: _Work(rng, lambda: False).descend(problem, comb), 8),
            WarmUp(lambda: fuse(problem, [Scored(comb, np.zeros(2 * n - 2), 0.0)]), 3),
            WarmUp(lambda: contracted(problem, comb, random_sector(random_tree(n, rng), n, True, rng)), 4),
        ]

    @staticmethod
    def patience(n: int, chains: int) -> int:
        """Return the default patience: little where one descent is enough, or where rounds are long."""
        return max(6, min(n // 2, 30, 10_000_000 // n**2))

    def _own_tree(self, chain: Chain, best: Scored | None, restart_after: int) -> Scored | None:
        """Return the tree that an independent chain goes on from, or None if its lineage has run its course."""
        if chain.joins is None or best is None or chain.lag >= restart_after:
            return None
        tree = scored(self._problem, chain.joins)
        return tree if better(best, tree) else None

    def _improve_sector(self, tree: Scored, work: "_Work") -> Scored:
        """Search a random sector from scratch, and keep whatever parts of it come out better."""
        leaves = _log_uniform(min(12, self._n), max(self._n // 3, min(12, self._n)), work.rng)
        sector = random_sector(tree.joins, leaves, work.rng.random() < 0.5, work.rng)
        part = contracted(self._problem, tree.joins, sector)
        work.spent += int(self._n * (self._n - part.weight.max())) // 8 + 100 * self._n
        present = scored(part, from_edges(sector.edges))
        fused = fuse(part, [present, *(work.descend(part, random_tree(leaves, work.rng)) for _ in range(2))])
        # The sector's cost leaves out all other nodes, so its rounding is judged against the whole tree's.
        if not better(tree._replace(cost=tree.cost + fused.cost - present.cost), tree):
            return tree
        work.spent += self._n**2 // 4
        return scored(self._problem, replaced(sector, fused.joins))


@dataclass
class _Work:
    """One chain's round in progress."""

    rng: np.random.Generator
    stopping: Stopping
    priced: int = 0
    spent: int = 0

    def descend(self, problem: Problem, joins: Ints, enough: float = 0.0) -> Scored:
        tree, priced = descend(problem, joins, self.rng, self.stopping, enough)
        self.priced += priced
        self.spent += priced + _STEP
        return tree

    def under(self, budget: float) -> bool:
        return self.spent < budget and not self.stopping()


def _mutated(joins: Ints, rng: np.random.Generator) -> Ints:
    """Return the tree with a sector rebuilt at random or, one time in four, some of its leaves shuffled."""
    n = len(joins) + 2
    if rng.random() < 0.25:
        shuffled = joins.copy()
        places = np.flatnonzero((joins < n) & (rng.random(joins.shape) < rng.uniform(0.1, 0.6)))
        shuffled.flat[places] = shuffled.flat[rng.permutation(places)]
        return shuffled
    leaves = _log_uniform(min(6, n), max(n // 2, min(6, n)), rng)
    return replaced(random_sector(joins, leaves, True, rng), random_tree(leaves, rng))


def _log_uniform(low: int, high: int, rng: np.random.Generator) -> int:
    return round(low * math.pow(high / low, rng.random()))
