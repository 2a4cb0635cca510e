"""The chains of a sparse job. Each has a copy of the exchanged tree, and moves its own share of the subtrees there.

At the exchange, rank 0 tries again the subtrees that moved in any chain, on one tree, since one chain's move may have
spoilt another's. It takes the chains in order, each as soon as it is done, while the other ranks run the later ones.
The chains' own work is in `ncdtree.search.graph`.
"""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from ncdtree.analysis.clusters import levels_of
from ncdtree.arrays import Ints
from ncdtree.config.sections import Search
from ncdtree.distance.landmarks import NEW
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.search.budget import LEAST_CHAINS
from ncdtree.job.stages.search.chains import Chains, RoundPlan
from ncdtree.parallel.pool import share_out
from ncdtree.parallel.team import Team
from ncdtree.result.sparse import SparseDistances
from ncdtree.result.tree import BestTree
from ncdtree.search.chain import stream
from ncdtree.search.graph.moves import SubtreeMover, nodes_to_move
from ncdtree.search.graph.start import first_tree
from ncdtree.search.progress import Budget, Progress, Round
from ncdtree.tree.graph import Graph, focus_score, scored_on
from ncdtree.tree.newick import to_newick
from ncdtree.tree.sampled_score import QuartetSample
from ncdtree.tree.score import Scored

_ITEMS_A_CHAIN, _PATIENCE = 8_192, 2
_NEGLIGIBLE_PART = 0.005  # of what the focus score lacks of 1


class _Exchange:
    """Rank 0's tree, on which the moves of all chains are tried again."""

    def __init__(self, mover: SubtreeMover, team: Team) -> None:
        self.moved = dict[int, Ints]()  # the nodes of each chain that is done, and not yet taken in
        self._mover = mover
        self._team = team
        self._turn = 0

    def take_in_turn(self) -> None:
        """Take in the chains up to the first that is not done."""
        while self._turn in self.moved:
            self._take(self._turn)

    def finish(self) -> Ints:
        """Take in the rest, and return the tree. Once time is up, a round ends with the moves that it has found."""
        for chain in sorted(self.moved):
            self._take(chain)
        return self._mover.joins()

    def _take(self, chain: int) -> None:
        team = self._team
        self._mover.sweep(self.moved.pop(chain), lambda: team.stopping() and bool(team.stop_reason))
        self._turn = chain + 1


class GraphChains(Chains):
    """Making them shares the graph of affinities."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        team = run.team
        own = self._known.graph(self._known.lists.item.shape[1]) if team.is_root else [None] * len(Graph._fields)
        self._graph = Graph(*map(team.share, own))
        self._is_new = team.on_root(lambda: run.record.update.origin == NEW if run.record.update else None)

    @staticmethod
    def least_count(n: int, ranks: int) -> int:
        """It never depends on the ranks."""
        return max(LEAST_CHAINS, n // _ITEMS_A_CHAIN)

    @staticmethod
    def budget(settings: Search, progress: Progress, n: int) -> Budget:
        """The focus score of a large tree is near 1, and its gains are tiny."""
        if settings.patience:
            return Budget(settings.patience, 0.0, settings.max_rounds, settings.time_limit)
        lacking = 1 - progress.history[-1].searched if progress.history else 1.0
        return Budget(_PATIENCE, _NEGLIGIBLE_PART * lacking, settings.max_rounds, settings.time_limit)

    @staticmethod
    def warm_ups(settings: Search, n: int) -> list[WarmUp]:
        return _warm_ups()

    def take_up(self) -> None:
        """Only a stop can leave rank 0 without a tree."""
        if not self._run.team.is_root:
            return
        progress = self.progress
        if progress.best is None:
            self._run.log.progress("search", 0.0, "making the first tree")
            progress.best = first_tree(self._graph, self._run.team.stopping)
        if progress.best is not None:
            self.best = scored_on(self._graph, progress.best)

    def run_round(self, plan: RoundPlan) -> bool:
        """The chains' shares depend on the seed and the round, and on no rank."""
        run = self._run
        team = run.team
        tree = plan.best
        assert tree
        queue = nodes_to_move(tree.joins, stream(self._settings.seed, 0, plan.number), self._is_new)
        exchange = _Exchange(SubtreeMover(self._graph, tree), team) if team.is_root else None
        examined = Counter[int]()

        def run_chain(chain: int) -> tuple[Ints, int]:
            if exchange:
                exchange.take_in_turn()
            mover = SubtreeMover(self._graph, tree)
            nodes = queue[chain :: plan.chains].copy()
            return nodes[mover.sweep(nodes, team.stopping)], mover.priced

        def collect(chain: int, outcome: tuple[Ints, int]) -> None:
            assert exchange
            exchange.moved[chain] = outcome[0]
            examined[chain] = outcome[1]
            share = self.progress.share_done(self.budget(self._settings, self.progress, self._graph.items))
            details = [self.scores_in_words(), f"{len(examined)} of {plan.chains} chains"]
            run.log.progress("search", min(share, 0.99), ", ".join(filter(None, details)))

        share_out(team, lambda: range(plan.chains), run_chain, collect, run.busy("search"), ahead=1)
        if any(team.gather(team.stop_reason)) or not exchange:
            return False
        joins = exchange.finish()
        if team.stop_reason:
            return False
        self._write_round(scored_on(self._graph, joins), examined)
        return True

    def put_into_record(self) -> None:
        tree = self.best
        if not (tree and self.progress.history):
            return
        record = self._run.record
        cost, bounds = self._quartets.score(tree.joins)
        score = bounds.score(cost)
        record.tree = BestTree(
            joins=tree.joins,
            newick=to_newick(tree.joins, record.labels),
            score=score,
            penalized_score=score,
            cost=cost,
            bounds=bounds,
            optimal=False,
            descents=0,
            repeatability=None,
            focus="neighbours",
            focus_score=focus_score(tree),
        )

    @property
    def _known(self) -> SparseDistances:
        return cast(SparseDistances, self._run.record.distances)

    @cached_property
    def _quartets(self) -> QuartetSample:
        return self._known.quartets()

    def _write_round(self, tree: Scored, examined: Counter[int]) -> None:
        progress = self.progress
        cost, bounds = self._quartets.score(tree.joins)
        score = bounds.score(cost)
        self.best = tree
        progress.best = tree.joins
        progress.chains = [
            replace(chain, examined=chain.examined + examined[chain.number]) for chain in progress.chains
        ]
        in_all = sum(chain.examined for chain in progress.chains)
        progress.history.append(Round(len(progress.history) + 1, self.seconds, in_all, score, score, focus_score(tree)))


def _warm_ups() -> list[WarmUp]:
    n = 8
    rng = np.random.default_rng(0)
    ring = NeighbourLists(((np.arange(n)[:, None] + [1, 2]) % n).astype(np.int32), np.ones((n, 2)))
    comb = np.array([(leaf, n + leaf - 3 if leaf > 2 else 1) for leaf in range(2, n)], np.int32)

    def graph() -> Graph:
        return SparseDistances(n, ring).graph(2)

    def move() -> None:
        mover = SubtreeMover(graph(), scored_on(graph(), comb))
        mover.sweep(nodes_to_move(comb, rng), lambda: False)
        mover.joins()

    def grade() -> None:
        levels_of(graph(), comb)
        QuartetSample.of_listed_pairs(*ring).score(comb)

    return [
        WarmUp(move, 10),
        WarmUp(lambda: first_tree(graph(), lambda: False), 4),
        WarmUp(grade, 3),
    ]
