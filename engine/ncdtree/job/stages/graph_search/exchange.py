"""Rank 0's part of the search on a graph: it keeps the tree between rounds, saves it, and decides whether to go on."""

import time
from collections import Counter
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from ncdtree.analysis.findings import quartet_sample
from ncdtree.job.context import Run
from ncdtree.job.stages.search.budget import graph_budget, graph_chains, new_progress
from ncdtree.result.tree import BestTree
from ncdtree.search.graph.start import first_tree
from ncdtree.search.progress import Budget, Progress, Round
from ncdtree.tree.graph import Graph, focus_score, scored_on
from ncdtree.tree.newick import to_newick
from ncdtree.tree.sampled_score import QuartetSample
from ncdtree.tree.score import Scored


class NextRound(NamedTuple):
    """What rank 0 tells all ranks."""

    tree: Scored
    rounds: int  # that are done
    chains: int


class GraphExchange:
    """Keeps the search's part of the record. Its methods act on rank 0 alone."""

    def __init__(self, run: Run, graph: Graph) -> None:
        self._run = run
        self._graph = graph
        self._tree: Scored | None = None
        self._examined = Counter[int]()  # by each chain, in the round under way
        self._clock_at_zero = 0.0

    @cached_property
    def _progress(self) -> Progress:
        record = self._run.record
        settings = self._run.settings.search
        record.progress = record.progress or new_progress(settings, graph_chains(self._graph.items), record.start)
        return record.progress

    @property
    def _budget(self) -> Budget:
        return graph_budget(self._run.settings.search, self._progress)

    @cached_property
    def _quartets(self) -> QuartetSample:
        return quartet_sample(self._run.record.graph)

    def next_round(self) -> NextRound | None:
        """Save if it is time, and return the next round, or None if the search ends or stops here."""
        run = self._run
        progress = self._progress
        is_first = self._tree is None
        if is_first:
            self._begin()
        run.team.stopping()
        progress.seconds = time.monotonic() - self._clock_at_zero
        ending = progress.spent(self._budget)
        progress.stop_reason = ending or run.team.stop_reason or ""
        if ending:
            run.record.status = "complete"
            run.log.progress("search", 1.0, self._scores_in_words())
        if progress.stop_reason:
            self._put_tree_into_record()
        elif not is_first and run.checkpoints.due(run.record, milestone=len(progress.history) == 1):
            self._put_tree_into_record()
            run.save()
        if progress.stop_reason or self._tree is None:
            return None
        self._examined.clear()
        return NextRound(self._tree, len(progress.history), len(progress.chains))

    def note(self, chain: int, examined: int, detail: str) -> None:
        """Count a chain's trees, and show progress."""
        self._examined[chain] += examined
        share = min(self._progress.share_done(self._budget), 0.99)
        self._run.log.progress("search", share, ", ".join(filter(None, [self._scores_in_words(), detail])))

    def take_in(self, tree: Scored) -> None:
        """End a round with this tree."""
        progress = self._progress
        cost, bounds = self._quartets.score(tree.joins)
        self._tree = tree
        progress.best = tree.joins
        progress.chains = [replace(c, examined=c.examined + self._examined[c.number]) for c in progress.chains]
        examined = sum(chain.examined for chain in progress.chains)
        score = bounds.score(cost)
        seconds = time.monotonic() - self._clock_at_zero
        progress.history.append(Round(len(progress.history) + 1, seconds, examined, score, score, focus_score(tree)))

    def _begin(self) -> None:
        run = self._run
        progress = self._progress
        team = self._run.team
        run.record.status = "searching"
        progress.ranks = team.size
        self._clock_at_zero = time.monotonic() - progress.seconds
        if progress.best is None:
            run.log.progress("search", 0.0, "making the first tree")
            progress.best = first_tree(self._graph, team.stopping)
        if progress.best is not None:
            self._tree = scored_on(self._graph, progress.best)
        limit = run.settings.search.time_limit
        if limit is not None:
            team.time_limit_at = self._clock_at_zero + limit

    def _scores_in_words(self) -> str:
        last = self._progress.history[-1:]
        return "".join(f"round {row.round}, S(T) = {row.score:.4f}, focus score {row.searched:.7f}" for row in last)

    def _put_tree_into_record(self) -> None:
        record = self._run.record
        tree = self._tree
        if tree and self._progress.history:
            cost, bounds = self._quartets.score(tree.joins)
            score = bounds.score(cost)
            newick = to_newick(tree.joins, record.labels)
            record.tree = BestTree(
                tree.joins, newick, score, score, cost, bounds, False, 0, None, "neighbours", focus_score(tree)
            )
            record.findings = None
