"""The distances stage: all ranks compress tiles of pairs, and rank 0 gathers them.

It goes one view at a time, since a matrix can take gigabytes. Each complete view is normalised and added to a sum,
which becomes the record's matrix. Pairs that another result knows are taken over first.
"""

from functools import partial

from ncdtree.arrays import Floats
from ncdtree.config.schema import Settings
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.ncd import Checks, Measured, measure
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.tiles import Tile
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.blending import ViewSum
from ncdtree.job.stages.distances.scheduler import TileScheduler
from ncdtree.job.stages.distances.structure import check_structure
from ncdtree.parallel.pool import share_out


def distance_warm_ups(settings: Settings) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    shortcuts = settings.distance.engine == "auto"
    used = [each for each in dict.fromkeys(settings.compressors()) if shortcuts or by_blocks(each, shortcuts)]
    return [warm_up for compressor in used for warm_up in compressor.warm_ups()]


def fill_matrix(run: Run) -> None:
    """Compute the distances that the record lacks."""
    items = run.items
    assert items
    while not _fill_views(run, items):
        pass
    run.team.on_root(lambda: check_structure(run, items))
    run.team.on_root(lambda: run.checkpoint(milestone=True))


def shared_matrix(run: Run) -> Floats:
    """Return the record's whole matrix on every rank. Each node holds it once."""
    team = run.team
    matrix = team.share(run.record.matrix if team.is_root else None)
    if team.is_root:  # keep the shared copy only
        if len(run.record.views) == 1:
            run.record.set_view(next(iter(run.record.views)), matrix)
        run.record.matrix = matrix
    return matrix


def _fill_views(run: Run, items: PackedItems) -> bool:
    """Complete each view in turn; return False if a check failed, so that all must be done again."""
    team, encoding = run.team, run.settings.encoding()
    shortcuts, checks = run.takes_shortcuts(), Checks(run.settings.search.seed)
    scheduler, view_sum = TileScheduler(run, shortcuts), ViewSum(run)

    def work(view: int, compressor: Compressor, tile: Tile) -> Measured:
        measured = measure(compressor, tile, items.view(view), items.compressed[view], shortcuts, checks, team.stopping)
        checks.made += measured.checked
        return measured

    def blend(view: int) -> None:
        view_sum.add(encoding.views[view], scheduler.unload(), encoding.weight(view))

    for view, compressor in enumerate(run.settings.compressors()):
        if not team.on_root(partial(scheduler.load, encoding.views[view])):
            continue
        tiles = partial(scheduler.tiles, compressor)
        share_out(team, tiles, partial(work, view, compressor), scheduler.collect, run.busy("distances"))
        run.halt_if_asked()
        if team.broadcast(scheduler.check_failed):
            return False
        team.on_root(partial(blend, view))
        run.halt_if_asked()
    if team.is_root:
        view_sum.finish()
        run.record.status = "searching"
        scheduler.show_progress(1.0)
    return True
