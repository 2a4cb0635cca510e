"""`passages: true`: the ranks look up each work among the others.

A lookup reads a bounded part of each list and unpacks a bounded number of items, so the time grows about linearly.
"""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.borrowing.entries import entries_in
from ncdtree.analysis.borrowing.families import index_by_works
from ncdtree.analysis.borrowing.search import SEARCH_WARM_UP, Collection
from ncdtree.analysis.borrowing.shared import pairs_of, standing_for_works
from ncdtree.arrays import Flags, Ints
from ncdtree.config.schema import Settings
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.result.passages import PAIR, SharedPassages
from ncdtree.result.record import Record
from ncdtree.words import counted

ITEMS_A_TASK = 8
_STAGE = "passages"


def lacks_passages(settings: Settings, record: Record) -> bool:
    """Tell whether a record is to have its shared passages, and has not all, or has those of other works."""
    found = record.passages
    if not settings.passages:
        return False
    return not (found and found.is_whole and np.array_equal(found.searched, standing_for_works(index_by_works(record))))


def find_passages(run: Run) -> None:
    """Give a record that has its index the passages that it lacks."""
    team = run.team
    if not team.on_root(lambda: lacks_passages(run.settings, run.record)):
        return
    compile_kernels(run, "the passages", [SEARCH_WARM_UP])
    collection, searched = team.on_root(lambda: _begun(run.record))
    found = run.record.passages if team.is_root else None
    waiting = np.flatnonzero(found.to_do) if found else np.empty(0, int)
    tasks = (waiting[first : first + ITEMS_A_TASK] for first in range(0, len(waiting), ITEMS_A_TASK))

    def work(items: Ints) -> np.ndarray | NcdtreeError:
        try:
            return pairs_of(items, collection, searched)
        except NcdtreeError as error:
            return error

    def collect(items: Ints, pairs: np.ndarray | NcdtreeError) -> None:
        so_far = run.record.passages
        assert so_far
        if isinstance(pairs, NcdtreeError):
            run.fail(pairs)
            return
        so_far.to_do[items] = False
        run.record.passages = so_far._replace(pairs=np.append(so_far.pairs, pairs))
        done = int(searched.sum() - so_far.to_do.sum())
        run.log.progress(_STAGE, min(done / searched.sum(), 0.99), counted(done, "work"))
        run.checkpoint()

    share_out(team, lambda: tasks, work, collect, run.busy(_STAGE))
    run.halt_if_asked()
    if team.is_root and run.record.passages:
        pairs = run.record.passages.pairs
        run.record.passages = run.record.passages._replace(pairs=pairs[np.argsort(pairs["a"]["item"], kind="stable")])
        run.gains.add("its shared passages")
        run.log.progress(_STAGE, 1.0, counted(len(entries_in(run.record) or ()), "passage"))
        run.checkpoint(milestone=True)


def _begun(record: Record) -> tuple[Collection, Flags]:
    """Return what every rank needs. The index goes whole, since the file that has it may be saved over."""
    assert record.items
    index = index_by_works(record)
    searched = standing_for_works(index)
    before = record.passages or SharedPassages(np.empty(0, PAIR), searched, np.zeros_like(searched))
    # After a decision, only the items that now stand for a work are looked up.
    stands = searched[before.pairs["a"]["item"]] & searched[before.pairs["b"]["item"]]
    record.passages = SharedPassages(before.pairs[stands], searched & (before.to_do | ~before.searched), searched)
    return Collection(replace(index, read=index.blocks().take), record.items.notes_alone().notes), searched
