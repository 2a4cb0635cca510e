"""Rank 0's part of the search: it keeps the best tree and the history, and rules whether to go on."""

import time
from typing import NamedTuple

from ncdtree.arrays import Ints
from ncdtree.config.schema import Search
from ncdtree.errors import InputError
from ncdtree.pipeline.context import Run
from ncdtree.search.chain import Chain, Strategy, better
from ncdtree.search.exact import PROVEN_AT_MOST, PROVEN_UNASKED, optimum
from ncdtree.search.fast import Fast
from ncdtree.search.paper import Paper
from ncdtree.search.progress import Budget, Progress, Round
from ncdtree.store.record import BestTree
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.groups import repeatability
from ncdtree.tree.newick import to_newick
from ncdtree.tree.score import Problem, Scored, cost_from_cuts, scored
from ncdtree.tree.topology import orphans

STRATEGIES: dict[str, type[Strategy]] = {"fast": Fast, "paper": Paper}
LEAST_CHAINS = 8
_PLATEAU = 1e-9  # of S(T) for each item: with the default patience, smaller gains do not keep a search going


class Offer(NamedTuple):
    """What some chains bring to an exchange."""

    tree: Scored | None
    examined: int
    whole: bool  # all of them finished the round


class Ruling(NamedTuple):
    """What rank 0 tells all ranks after an exchange."""

    best: Ints | None
    rounds: int
    save: bool
    over: bool


def new_progress(settings: Search, ranks: int, start: Ints | None) -> Progress:
    """Return a search that has not begun."""
    count = settings.chains or max(LEAST_CHAINS, ranks)
    return Progress(settings.seed, [Chain(number) for number in range(count)], ranks, start)


def budget_of(settings: Search, n: int, chains: int) -> Budget:
    """Return a search's limits, with `auto` settled."""
    patience = settings.patience or STRATEGIES[settings.strategy].patience(n, chains)
    least_gain = _PLATEAU * n if settings.patience is None and settings.strategy == "fast" else 0.0
    return Budget(patience, least_gain, settings.max_rounds, settings.time_limit)


def verdict(progress: Progress, budget: Budget) -> str:
    """Return why a search is over, or nothing if it should go on."""
    return progress.stop_reason if progress.optimal else progress.spent(budget)


def wants_proof(settings: Search, n: int) -> bool:
    """Tell whether a search ends in a proven optimum."""
    return settings.prove == "always" or (
        settings.prove == "auto" and settings.strategy == "fast" and n <= PROVEN_UNASKED
    )


def check_provable(settings: Search, n: int) -> None:
    """Refuse a proof that would not end."""
    if settings.prove == "always" and n > PROVEN_AT_MOST:
        raise InputError(f"search.prove: always is for up to {PROVEN_AT_MOST} items, and there are {n}")


class Judge:
    """Holds the search's part of the record. Its methods act on rank 0 alone."""

    def __init__(self, run: Run, problem: Problem, bounds: Bounds) -> None:
        self._run, self._problem, self._bounds = run, problem, bounds
        self._settings, self._n = run.settings.search, len(problem.weight)
        self._shown: Scored | None = None  # the best tree, or after a stop a better one from the unfinished round
        self._clock_at_zero = 0.0

    @property
    def _progress(self) -> Progress:
        assert self._run.record.progress
        return self._run.record.progress

    def begin(self) -> list[Chain]:
        """Start the search or take it up, and return its chains."""
        record, team, settings = self._run.record, self._run.team, self._settings
        progress = record.progress = record.progress or new_progress(settings, team.size, record.start)
        record.status, progress.ranks = "searching", team.size
        self._shown = None if progress.best is None else scored(self._problem, progress.best)
        self._clock_at_zero = time.monotonic() - progress.seconds
        if settings.time_limit is not None:
            team.time_limit_at = self._clock_at_zero + settings.time_limit
        return progress.chains

    def rule(self, offer: Offer | None = None) -> Ruling:
        """Take in an exchange, if there was one, and decide what all ranks do next."""
        progress, team = self._progress, self._run.team
        budget = budget_of(self._settings, self._n, len(progress.chains))
        if offer and offer.tree:
            self._consider(offer.tree)
        if offer and offer.whole:
            self._write_round(len(progress.history) + 1, offer.examined)
        if progress.history and not progress.optimal and (offer is None or offer.whole):
            self._try_to_prove()
        progress.seconds = time.monotonic() - self._clock_at_zero
        cut_short = (offer and not offer.whole) or (team.stop_reason and wants_proof(self._settings, self._n))
        ending = "" if cut_short and not progress.optimal else verdict(progress, budget)
        if offer and not offer.whole:
            team.request_stop("another rank")
        progress.stop_reason = ending or team.stop_reason or ""
        if ending:
            self._run.record.status = "complete"
        if progress.history:
            detail = f"round {len(progress.history)}, S(T) = {progress.history[-1].score:.7f}"
            self._run.log.progress("search", 1.0 if ending else min(progress.share_done(budget), 0.99), detail)
        over = bool(progress.stop_reason)
        save = over or (offer is not None and self._run.keeper.due(milestone=len(progress.history) == 1))
        return Ruling(progress.best, len(progress.history), save, over)

    def take_stock(self, ranks: list[tuple[list[Chain], float]], over: bool) -> None:
        """Bring the record up to date with every rank's chains and working time, and save it."""
        if not ranks:
            return
        record, progress = self._run.record, self._progress
        for rank, (chains, seconds) in enumerate(ranks):
            record.add_busy("search", rank, seconds)
            for chain in chains:
                progress.chains[chain.number] = chain
        # A stop in mid-round may have saved a better tree than this launch has yet come back to.
        behind = record.tree and self._shown and self._grades(self._shown)[2] < record.tree.penalized_score
        if self._shown and (record.status == "complete" or not behind):
            joins = self._shown.joins
            descents = [tree for chain in progress.chains for tree in chain.descents]
            support = repeatability(joins, descents) if descents else None
            newick = to_newick(joins, record.labels, support)
            cost, score, penalized = self._grades(self._shown)
            record.tree = BestTree(
                joins, newick, score, penalized, cost, self._bounds, progress.optimal, len(descents), support
            )
        if record.status == "complete" or not over:  # a stop is saved as the ranks halt
            self._run.save()

    def _consider(self, tree: Scored) -> None:
        if better(tree, self._shown):
            self._shown = scored(self._problem, tree.joins)  # as a resumed run would score it

    def _grades(self, tree: Scored) -> tuple[float, float, float]:
        """Return a tree's cost without the penalty, its S(T), and its penalized score."""
        cost = cost_from_cuts(self._problem._replace(penalty=0.0), tree.joins, tree.cut)
        score = self._bounds.score(cost)
        return cost, score, score - self._settings.orphan_penalty * orphans(tree.joins)

    def _write_round(self, number: int, examined: int) -> None:
        assert self._shown
        self._progress.best = self._shown.joins
        row = Round(number, time.monotonic() - self._clock_at_zero, examined, *self._grades(self._shown)[1:])
        self._progress.history[number - 1 :] = [row]

    def _try_to_prove(self) -> None:
        assert self._shown
        progress, last = self._progress, self._progress.history[-1]
        fewest_orphans = self._settings.orphan_penalty == 0 or orphans(self._shown.joins) == self._n % 2
        if last.score == 1 and fewest_orphans and self._bounds.exact:
            progress.optimal, progress.stop_reason = True, "perfect"
        elif wants_proof(self._settings, self._n) and (tree := optimum(self._problem, self._run.team.stopping)):
            self._consider(tree)
            self._write_round(last.round, last.trees_examined)
            progress.optimal, progress.stop_reason = True, "proven"
