"""The chains of a dense job. Each rank keeps its own from round to round, and their trees are fused at the exchange."""

import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.findings import CLUSTERS_WARM_UP
from ncdtree.analysis.support import repeatability
from ncdtree.config.sections import Search
from ncdtree.distance.affinity import sharpened
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.bounds import BOUNDS_WARM_UP, find_bounds
from ncdtree.job.stages.search.budget import LEAST_CHAINS, STRATEGIES, budget_of, strategy_of, wants_proof
from ncdtree.job.stages.search.chains import Chains, RoundPlan
from ncdtree.result.dense import DenseDistances
from ncdtree.result.tree import BestTree
from ncdtree.search.chain import Chain, better, stream
from ncdtree.search.exact import optimum
from ncdtree.search.progress import Budget, Progress, Round
from ncdtree.tree.newick import to_newick
from ncdtree.tree.score import Problem, Scored, cost_from_cuts, problem_of, scored
from ncdtree.tree.topology import orphans, random_tree


class ChainsBest(NamedTuple):
    """The best tree of some chains after a round."""

    tree: Scored | None
    examined: int
    whole: bool  # all of them finished the round


class TreeScores(NamedTuple):
    """How good a tree is. All but the last speak of the distances themselves, whatever the focus."""

    cost: float  # without the penalty
    score: float
    penalized_score: float
    focus_score: float | None


class MatrixChains(Chains):
    """Making them shares the matrix, and finds the bounds of S(T)."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        team = run.team
        matrix = team.share(run.record.matrix if team.is_root else None)  # each node holds it once
        if team.is_root:
            run.record.distances = DenseDistances(matrix)
        self._bounds = self._scale = find_bounds(run, matrix)
        if self._settings.focus == "neighbours":
            sharp, scale = sharpened(matrix) if team.is_root else (None, None)
            matrix = team.share(sharp)
            self._scale = team.broadcast(scale)
        self._n = len(matrix)
        self._problem = problem_of(matrix, self._scale.penalty_cost(self._settings.orphan_penalty))
        self._own: dict[int, Chain] = {}
        self._busy = 0.0  # seconds since the last save
        self._scored: tuple[Scored, TreeScores] | None = None
        self._best_seen: Scored | None = None  # the best tree, or after a stop a better one from the unfinished round

    @staticmethod
    def least_count(n: int, ranks: int) -> int:
        return max(LEAST_CHAINS, ranks)

    @staticmethod
    def budget(settings: Search, progress: Progress, n: int) -> Budget:
        return budget_of(settings, n, len(progress.chains))

    @staticmethod
    def warm_ups(settings: Search, n: int) -> list[WarmUp]:
        return [BOUNDS_WARM_UP, CLUSTERS_WARM_UP, *search_warm_ups(settings, n)]

    def take_up(self) -> None:
        team = self._run.team
        saved = self.progress.chains if team.is_root else []
        self._strategy = strategy_of(self._settings, self._problem, team.broadcast(len(saved)), self._scale)
        own = team.scatter([saved[rank :: team.size] for rank in range(team.size)])
        self._own = {chain.number: chain for chain in own}
        if team.is_root and self.progress.best is not None:
            self.best = self._best_seen = scored(self._problem, self.progress.best)

    def run_round(self, plan: RoundPlan) -> bool:
        started = time.monotonic()
        bests = {number: self._advance(number, plan) for number in self._own}
        self._busy += time.monotonic() - started
        found = self._run.team.reduce(bests, plan.chains, self._combine)
        if not found:
            return False
        if found.tree:
            self._consider(found.tree)
        if found.whole:
            self._write_round(plan.number + 1, found.examined)
        return found.whole

    def owes_a_proof(self) -> bool:
        progress = self.progress
        if progress.history and not progress.optimal:
            self._try_to_prove()
        return bool(self._run.team.stop_reason) and wants_proof(self._settings, self._n) and not progress.optimal

    def put_into_record(self) -> None:
        team = self._run.team
        ranks = team.gather((list(self._own.values()), self._busy))
        self._busy = 0.0
        team.broadcast(None)  # the chains have arrived, which they might not while their ranks work
        for rank, (chains, seconds) in enumerate(ranks):
            self._run.record.add_busy("search", rank, seconds)
            for chain in chains:
                self.progress.chains[chain.number] = chain
        if team.is_root:
            self._put_tree_into_record()

    def _advance(self, number: int, plan: RoundPlan) -> ChainsBest:
        """Once time is up the round ends as it stands, but the first must yield a tree."""
        team = self._run.team
        chain = self._own[number]
        has_to_run = plan.best is None and number == 0
        if chain.rounds <= plan.number and (not team.stopping() or has_to_run):
            rng = stream(self._settings.seed, number, plan.number)
            moved = self._strategy.advance(chain, plan.best, rng, team.stopping)
            if not team.stop_reason:  # a round that a stop cut short is dropped, and the resumed run repeats it
                chain = self._own[number] = replace(moved, rounds=plan.number + 1)
        tree = scored(self._problem, chain.joins) if chain.rounds > plan.number and chain.joins is not None else None
        return ChainsBest(tree, chain.examined, tree is not None or not team.stop_reason)

    def _combine(self, bests: list[ChainsBest]) -> ChainsBest:
        trees = [found.tree for found in bests if found.tree]
        tree = self._strategy.combine(trees) if len(trees) > 1 else next(iter(trees), None)
        return ChainsBest(tree, sum(found.examined for found in bests), all(found.whole for found in bests))

    @cached_property
    def _plain(self) -> Problem:
        return problem_of(self._run.record.matrix)

    def _put_tree_into_record(self) -> None:
        """A stop in mid-round may have saved a better tree than this launch has yet come back to."""
        record = self._run.record
        progress = self.progress
        saved = None if record.is_searched else record.tree
        if self._best_seen and not (saved and better(scored(self._problem, saved.joins), self._best_seen)):
            joins = self._best_seen.joins
            descents = [tree for chain in progress.chains for tree in chain.descents]
            shares = repeatability(joins, descents) if descents else None
            newick = to_newick(joins, record.labels, shares)
            record.tree = BestTree(
                joins=joins,
                newick=newick,
                bounds=self._bounds,
                optimal=progress.optimal,
                descents=len(descents),
                repeatability=shares,
                focus=self._settings.focus,
                **self._scores(self._best_seen)._asdict(),
            )

    def _consider(self, tree: Scored) -> None:
        if better(tree, self._best_seen):
            self._best_seen = scored(self._problem, tree.joins)  # as a resumed run would score it

    def _scores(self, tree: Scored) -> TreeScores:
        if self._scored is None or self._scored[0] is not tree:
            penalty = self._settings.orphan_penalty * orphans(tree.joins)
            focus_score = None
            cost = self._plain_cost(tree)
            if self._settings.focus == "neighbours":
                focus_score = self._scale.score(cost) - penalty
                cost = scored(self._plain, tree.joins).cost
            score = self._bounds.score(cost)
            self._scored = tree, TreeScores(cost, score, score - penalty, focus_score)
        return self._scored[1]

    def _plain_cost(self, tree: Scored) -> float:
        """Return the cost that the search lowers, without the penalty."""
        return cost_from_cuts(self._problem._replace(penalty=0.0), tree.joins, tree.cut)

    def _write_round(self, number: int, examined: int) -> None:
        assert self._best_seen
        self.best = self._best_seen
        self.progress.best = self._best_seen.joins
        row = Round(number, self.seconds, examined, *self._scores(self._best_seen)[1:])
        self.progress.history[number - 1 :] = [row]

    def _try_to_prove(self) -> None:
        assert self._best_seen
        progress = self.progress
        last = self.progress.history[-1]
        fewest_orphans = self._settings.orphan_penalty == 0 or orphans(self._best_seen.joins) == self._n % 2
        if self._scale.score(self._plain_cost(self._best_seen)) == 1 and fewest_orphans and self._scale.exact:
            progress.optimal = True
            progress.stop_reason = "perfect"
        elif wants_proof(self._settings, self._n) and (tree := optimum(self._problem, self._run.team.stopping)):
            self._consider(tree)
            self._write_round(last.round, last.trees_examined)
            progress.optimal = True
            progress.stop_reason = "proven"


def search_warm_ups(settings: Search, n: int) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    problem = problem_of(1 - np.eye(8))
    proof = [WarmUp(lambda: optimum(problem, lambda: False), 1.5)] if wants_proof(settings, n) else []
    grading = WarmUp(lambda: repeatability(tree := random_tree(8, np.random.default_rng(0)), [tree]), 0.5)
    return [*STRATEGIES[settings.strategy](problem, 1).warm_ups(), *proof, grading]
