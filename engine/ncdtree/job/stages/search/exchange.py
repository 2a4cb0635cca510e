"""Rank 0's part of the search: after each round it takes in the chains' best tree, and decides whether to go on."""

import time
from functools import cached_property
from typing import NamedTuple

from ncdtree.analysis.objective import Objective
from ncdtree.analysis.repeatability import repeatability
from ncdtree.job.context import Run
from ncdtree.job.stages.search.budget import budget_of, new_progress, wants_proof, why_over
from ncdtree.result.tree import BestTree
from ncdtree.search.chain import Chain, better
from ncdtree.search.exact import optimum
from ncdtree.search.progress import Progress, Round
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.newick import to_newick
from ncdtree.tree.score import Problem, Scored, cost_from_cuts, problem_of, scored
from ncdtree.tree.topology import orphans


class ChainsBest(NamedTuple):
    """The best tree of some chains after a round."""

    tree: Scored | None
    examined: int
    whole: bool  # all of them finished the round


class NextRound(NamedTuple):
    """What rank 0 tells all ranks after an exchange."""

    best: Scored | None
    rounds: int
    save: bool
    over: bool


class TreeScores(NamedTuple):
    """How good a tree is. All but the last speak of the distances themselves, whatever the focus."""

    cost: float  # without the penalty
    score: float
    penalized_score: float
    focus_score: float | None


class Exchange:
    """Keeps the search's part of the record. Its methods act on rank 0 alone."""

    def __init__(self, run: Run, objective: Objective, bounds: Bounds) -> None:
        self._run = run
        self._bounds = bounds
        self._problem, self._scale = objective
        self._settings, self._n = run.settings.search, len(self._problem.weight)
        self._scored: tuple[Scored, TreeScores] | None = None
        self._best: Scored | None = None  # the best tree, or after a stop a better one from the unfinished round
        self._of_last_round: Scored | None = None
        self._clock_at_zero = 0.0

    @property
    def _progress(self) -> Progress:
        assert self._run.record.progress
        return self._run.record.progress

    @cached_property
    def _plain(self) -> Problem:
        return problem_of(self._run.record.matrix)

    def begin(self) -> list[Chain]:
        """Start the search or take it up, and return its chains."""
        record = self._run.record
        team = self._run.team
        settings = self._settings
        progress = record.progress = record.progress or new_progress(settings, team.size, record.start)
        record.status = "searching"
        progress.ranks = team.size
        self._best = self._of_last_round = None if progress.best is None else scored(self._problem, progress.best)
        self._clock_at_zero = time.monotonic() - progress.seconds
        if settings.time_limit is not None:
            team.time_limit_at = self._clock_at_zero + settings.time_limit
        return progress.chains

    def decide(self, found: ChainsBest | None = None) -> NextRound:
        """Take in an exchange, if there was one, and decide what all ranks do next."""
        progress = self._progress
        team = self._run.team
        budget = budget_of(self._settings, self._n, len(progress.chains))
        if found and found.tree:
            self._consider(found.tree)
        if found and found.whole:
            self._write_round(len(progress.history) + 1, found.examined)
        if progress.history and not progress.optimal and (found is None or found.whole):
            self._try_to_prove()
        progress.seconds = time.monotonic() - self._clock_at_zero
        cut_short = (found and not found.whole) or (team.stop_reason and wants_proof(self._settings, self._n))
        ending = "" if cut_short and not progress.optimal else why_over(progress, budget)
        if found and not found.whole:
            team.await_stop_reason()
        progress.stop_reason = ending or team.stop_reason or ""
        if ending:
            record = self._run.record
            record.status = "support" if self._run.settings.support.replicates or record.replicates else "complete"
        if progress.history:
            detail = f"round {len(progress.history)}, S(T) = {progress.history[-1].score:.7f}"
            focus_score = progress.history[-1].focus_score
            if focus_score is not None:
                detail += f", focus score {focus_score:.7f}"
            self._run.log.progress("search", 1.0 if ending else min(progress.share_done(budget), 0.99), detail)
        over = bool(progress.stop_reason)
        save = over or (
            found is not None and self._run.checkpoints.due(self._run.record, milestone=len(progress.history) == 1)
        )
        return NextRound(self._of_last_round, len(progress.history), save, over)

    def take_in(self, ranks: list[tuple[list[Chain], float]]) -> None:
        """Bring the record up to date with every rank's chains and working time."""
        record = self._run.record
        progress = self._progress
        for rank, (chains, seconds) in enumerate(ranks):
            record.add_busy("search", rank, seconds)
            for chain in chains:
                progress.chains[chain.number] = chain
        # A stop in mid-round may have saved a better tree than this launch has yet come back to.
        saved = None if record.is_searched else record.tree
        if self._best and not (saved and better(scored(self._problem, saved.joins), self._best)):
            joins = self._best.joins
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
                **self._scores(self._best)._asdict(),
            )
        record.findings = None

    def _consider(self, tree: Scored) -> None:
        if better(tree, self._best):
            self._best = scored(self._problem, tree.joins)  # as a resumed run would score it

    def _scores(self, tree: Scored) -> TreeScores:
        if self._scored is None or self._scored[0] is not tree:
            penalty = self._settings.orphan_penalty * orphans(tree.joins)
            focus_score = None
            cost = self._plain_cost(tree)
            if self._settings.focus == "neighbours":
                cost, focus_score = scored(self._plain, tree.joins).cost, self._scale.score(cost) - penalty
            score = self._bounds.score(cost)
            self._scored = tree, TreeScores(cost, score, score - penalty, focus_score)
        return self._scored[1]

    def _plain_cost(self, tree: Scored) -> float:
        """Return the cost that the search lowers, without the penalty."""
        return cost_from_cuts(self._problem._replace(penalty=0.0), tree.joins, tree.cut)

    def _write_round(self, number: int, examined: int) -> None:
        assert self._best
        self._of_last_round, self._progress.best = self._best, self._best.joins
        row = Round(number, time.monotonic() - self._clock_at_zero, examined, *self._scores(self._best)[1:])
        self._progress.history[number - 1 :] = [row]

    def _try_to_prove(self) -> None:
        assert self._best
        progress = self._progress
        last = self._progress.history[-1]
        fewest_orphans = self._settings.orphan_penalty == 0 or orphans(self._best.joins) == self._n % 2
        if self._scale.score(self._plain_cost(self._best)) == 1 and fewest_orphans and self._scale.exact:
            progress.optimal = True
            progress.stop_reason = "perfect"
        elif wants_proof(self._settings, self._n) and (tree := optimum(self._problem, self._run.team.stopping)):
            self._consider(tree)
            self._write_round(last.round, last.trees_examined)
            progress.optimal = True
            progress.stop_reason = "proven"
