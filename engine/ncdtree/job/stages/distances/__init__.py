"""The distances stage: all ranks measure pairs, and rank 0 keeps them all, or each item's nearest.

Every item is first measured against the landmarks, which normalises it, unless the job wants a matrix of plain NCDs.
Then the other pairs are measured in tiles, each of which yields final distances. Whatever an update or another result
has handed to the record is not measured again.
"""

import contextlib

from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.given import LISTS_WARM_UP, MATRIX_WARM_UP
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.dense import keep_all
from ncdtree.job.stages.distances.sparse import keep_nearest
from ncdtree.job.stages.distances.tasks import StartOver


def measure_distances(run: Run) -> None:
    """Take a record whose status is `distances` on to its search."""
    keep = keep_nearest if run.settings.distance.neighbours else keep_all
    is_done = False
    while not is_done:
        with contextlib.suppress(StartOver):
            keep(run, run.settings.pair_measure(run.takes_shortcuts()))
            is_done = True
    if run.team.is_root:
        run.record.work = {}
        run.record.status = "searching"
    run.team.on_root(lambda: run.checkpoint(milestone=True))


def distance_warm_ups(settings: Settings) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    how = settings.pair_measure(settings.distance.engine == "auto")
    others = [how.of_view(view) for view in how.compressors] if settings.keeps_views else []
    others += [how.rough()] if settings.distance.candidates and not how.blends_phrases else []
    of_lists = [MATRIX_WARM_UP, LISTS_WARM_UP] if settings.distance.neighbours else [MATRIX_WARM_UP]
    return [*how.warm_ups(), *(up for each in others for up in each.warm_ups()), *of_lists]
