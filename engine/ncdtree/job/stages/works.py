"""The works, if the encoding has a rule for them: all ranks look closely at the nearest pairs, and rank 0 joins them.

It takes a small share of the time of the distances, and is saved as a whole.
"""

import numpy as np

from ncdtree.analysis.linking import candidates_in, parted
from ncdtree.arrays import Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.overlap import Overlap
from ncdtree.errors import NcdtreeError
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.result.kept import ItemsInMemory
from ncdtree.result.record import Record
from ncdtree.words import counted

_PAIRS_A_TASK = 256


def lacks_works(settings: Settings, record: Record) -> bool:
    """Tell whether a record is to have works, and has none at the job's threshold."""
    found = record.found_works
    return bool(record.views and settings.encoding().works) and not (
        found and found.threshold == settings.works.threshold
    )


def find_works(run: Run) -> None:
    """Give a record whose distances are known its works, if it lacks them."""
    team = run.team
    threshold = run.settings.works.threshold
    if not team.on_root(lambda: lacks_works(run.settings, run.record)):
        return
    rule = run.encoding.works
    assert rule
    if rule.warm_ups:
        compile_kernels(run, "the works", rule.warm_ups)
    run.log.begin()
    items = ItemsInMemory(run.items) if run.items else team.on_root(lambda: run.record.items)
    found = team.for_root(lambda: candidates_in(run.record, rule, threshold))
    overlaps = dict[int, list[Overlap]]()
    pairs = found.items if found else np.empty((0, 2), int)
    firsts = range(0, len(pairs), _PAIRS_A_TASK)

    def work(task: tuple[int, Ints]) -> list[Overlap] | NcdtreeError:
        assert items
        numbers, places = np.unique(task[1], return_inverse=True)
        try:
            item = items.read(numbers).view(0)
        except NcdtreeError as error:
            return error
        return [rule.overlap(item(a), item(b)) for a, b in places.reshape(-1, 2).tolist()]

    def collect(task: tuple[int, Ints], outcome: list[Overlap] | NcdtreeError) -> None:
        if isinstance(outcome, NcdtreeError):
            run.fail(outcome)
        else:
            overlaps[task[0]] = outcome
            run.log.progress("works", min(len(overlaps) / len(firsts), 0.99), f"{len(pairs):,} pairs")

    share_out(team, lambda: ((k, pairs[k : k + _PAIRS_A_TASK]) for k in firsts), work, collect, run.busy("distances"))
    run.halt_if_asked()
    if found:
        works = parted(run.record, found, [each for first in firsts for each in overlaps[first]], threshold)
        run.record.found_works = works
        run.gains.add("new works")
        run.log.progress("works", 1.0, counted(int(works.keep.sum()), "work"))
        run.checkpoint(milestone=True)
