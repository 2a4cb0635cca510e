"""The works of `versions` and `chroma`: all ranks look closely at the nearest pairs, and rank 0 joins them.

It takes a small share of the time of the distances, and is saved as a whole.
"""

import numpy as np

from ncdtree.analysis.overlap import Overlap, overlap
from ncdtree.analysis.stretches import overlap_of_chroma
from ncdtree.analysis.versions import candidates_in, parted
from ncdtree.arrays import Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.chroma_alignment import FIELDS
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import NcdtreeError
from ncdtree.jit import WarmUp
from ncdtree.model.kept import ItemsInMemory
from ncdtree.model.record import Record
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.compiling import compile_kernels
from ncdtree.words import counted

_PAIRS_A_TASK = 256


def lacks_works(settings: Settings, record: Record) -> bool:
    """Tell whether a record is to have works, and has none at the job's threshold."""
    found = record.found_works
    return record.is_of_versions and not (found and found.threshold == settings.works.threshold)


def find_works(run: Run, packed: PackedItems | None = None) -> None:
    """Give a record whose distances are known its works, if it lacks them. A dense job hands over its items."""
    team, threshold = run.team, run.settings.works.threshold
    if not team.on_root(lambda: lacks_works(run.settings, run.record)):
        return
    compare = overlap_of_chroma if run.encoding.hears else overlap
    if run.encoding.hears:
        compile_kernels(run, "the works", [WarmUp(lambda: compare(bytes(FIELDS), bytes(FIELDS)), 4)])
    run.log.begin()
    items = ItemsInMemory(packed) if packed else team.on_root(lambda: run.record.items)
    found, overlaps = team.for_root(lambda: candidates_in(run.record, threshold)), dict[int, list[Overlap]]()
    pairs = found.items if found else np.empty((0, 2), int)
    firsts = range(0, len(pairs), _PAIRS_A_TASK)

    def work(task: tuple[int, Ints]) -> list[Overlap] | NcdtreeError:
        assert items
        numbers, places = np.unique(task[1], return_inverse=True)
        try:
            item = items.read(numbers).view(0)
        except NcdtreeError as error:
            return error
        return [compare(item(a), item(b)) for a, b in places.reshape(-1, 2).tolist()]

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
