"""The one loop of the search. After each round rank 0 decides whether to save, and whether to go on."""

import time
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.config.schema import Settings
from ncdtree.job.context import Run
from ncdtree.job.stages.search.chains import Chains, RoundPlan
from ncdtree.job.stages.search.dense import MatrixChains
from ncdtree.job.stages.search.sparse import GraphChains
from ncdtree.result.record import Record
from ncdtree.search.chain import Chain
from ncdtree.search.progress import Budget, Progress
from ncdtree.words import counted


class _Decision(NamedTuple):
    saves: bool
    next_round: RoundPlan | None


def chains_for(settings: Settings) -> type[Chains]:
    """Return the kind of chains that a job has."""
    return GraphChains if settings.distance.neighbours else MatrixChains


def new_progress(settings: Settings, record: Record, ranks: int) -> Progress:
    """Return a search that has not begun."""
    count = settings.search.chains or chains_for(settings).least_count(len(record.labels), ranks)
    return Progress(settings.search.seed, [Chain(number) for number in range(count)], ranks, record.start)


def why_over(settings: Settings, record: Record) -> str:
    """Return why a record's search is over, or nothing if it should go on."""
    progress = record.progress
    assert progress
    return progress.stop_reason if progress.optimal else progress.spent(_budget(settings, record))


def search(run: Run) -> None:
    """Carry the record's search on to its end."""
    team = run.team
    chains = chains_for(run.settings)(run)
    run.log.begin()
    team.on_root(lambda: _begin(run, chains))
    chains.take_up()
    if team.is_root and run.settings.search.time_limit is not None:
        team.time_limit_at = chains.clock_at_zero + run.settings.search.time_limit
    decision = team.on_root(lambda: _decide(run, chains, was_whole=True, has_run=False))
    while True:
        if decision.saves:
            _save(run, chains, is_last=not decision.next_round)
        if not decision.next_round:
            break
        was_whole = chains.run_round(decision.next_round)
        decision = team.broadcast(_decide(run, chains, was_whole) if team.is_root else None)
    team.lift_time_limit()
    run.halt_if_asked(unless_complete=True)


def _budget(settings: Settings, record: Record) -> Budget:
    assert record.progress
    return chains_for(settings).budget(settings.search, record.progress, len(record.labels))


def _begin(run: Run, chains: Chains) -> None:
    record = run.record
    record.progress = record.progress or new_progress(run.settings, record, run.team.size)
    record.progress.ranks = run.team.size
    record.status = "searching"
    chains.clock_at_zero = time.monotonic() - record.progress.seconds


def _decide(run: Run, chains: Chains, was_whole: bool, has_run: bool = True) -> _Decision:
    """A round that a stop cut short ends no search, since the resumed run repeats it."""
    team = run.team
    record = run.record
    progress = chains.progress
    is_cut_short = not was_whole or chains.owes_a_proof()
    progress.seconds = chains.seconds
    ending = "" if is_cut_short else why_over(run.settings, record)
    if not was_whole:
        team.await_stop_reason()
    progress.stop_reason = ending or team.stop_reason or ""
    if ending:
        record.status = "support" if run.settings.support.replicates or record.replicates else "complete"
    if progress.history:
        share = 1.0 if ending else min(progress.share_done(_budget(run.settings, record)), 0.99)
        run.log.progress("search", share, chains.scores_in_words())
    if progress.stop_reason:
        return _Decision(saves=True, next_round=None)
    is_due = has_run and run.checkpoints.due(record, milestone=len(progress.history) == 1)
    return _Decision(is_due, RoundPlan(chains.best, len(progress.history), len(progress.chains)))


def _save(run: Run, chains: Chains, is_last: bool) -> None:
    """Save the chains, and the clusters too if the search has ended."""
    chains.put_into_record()
    if not run.team.is_root:
        return
    record = run.record
    record.findings = None
    if record.is_searched:
        run.log.begin()
        run.log.progress("clusters", 0.0, "on each level")
        run.log.progress("clusters", 1.0, counted(len(np.unique(findings_of(record).cluster)), "cluster"))
    if record.is_searched or not is_last:  # a stop is saved as the ranks halt
        run.save()
