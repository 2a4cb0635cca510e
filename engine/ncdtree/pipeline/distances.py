"""The distances stage: all ranks compress tiles of pairs, and rank 0 gathers and blends them, a view at a time."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import takewhile

import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.config.schema import Settings
from ncdtree.distance.blend import added, even, most_shared, squash
from ncdtree.distance.compressors import Compressor, Indexed, by_blocks
from ncdtree.distance.ncd import Checks, Measured, measure
from ncdtree.distance.tiles import Tile, blocks, enter, mean_work, tile_work, tiles, work_of
from ncdtree.jit import Rehearsal
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems
from ncdtree.pipeline.reuse import reuse
from ncdtree.pipeline.structure import check_structure
from ncdtree.store.stored import unknown

_TILE_SECONDS = 0.5  # at most, roughly: the work that a kill can cost a rank beyond the last save
_TILES_A_RANK = 40  # at least, so that all ranks finish together
_LEAST_TILE = 200_000  # bytes; below this the messages cost more than the work
_BLOCKS_A_RANK, _NARROWEST = 3, 100  # a block's index pays off only over many pairs


def distance_rehearsals(settings: Settings) -> list[Rehearsal]:
    """Return the calls that reach the stage's kernels."""
    shortcuts = settings.distance.engine == "auto"
    used = [each for each in dict.fromkeys(settings.compressors()) if shortcuts or by_blocks(each, shortcuts)]
    return [rehearsal for compressor in used for rehearsal in compressor.rehearsals()]


def block_width(compressor: Indexed, n: int, ranks: int) -> int:
    """Return the number of items along a side of the tiles that an index takes."""
    runs = max(
        math.ceil(n / compressor.widest), min(math.ceil(math.sqrt(2 * _BLOCKS_A_RANK * (ranks - 1))), n // _NARROWEST)
    )
    return math.ceil(n / runs)


def fill_matrix(run: Run, items: EncodedItems | None) -> Floats:
    """Compute the distances that the record lacks, and return the whole matrix on every rank."""
    team = run.team
    if items is not None:
        team.on_root(lambda: reuse(run))
        while not _fill_views(run, items):
            pass
        team.on_root(lambda: check_structure(run, items))
        team.on_root(lambda: run.checkpoint(milestone=True))
    matrix = team.share(run.record.matrix if team.is_root else None)
    if team.is_root:  # keep the shared copy only
        if len(run.record.views) == 1:
            next(iter(run.record.views.values())).distances = matrix
        run.record.matrix = matrix
    return matrix


def _fill_views(run: Run, items: EncodedItems) -> bool:
    """Complete each view in turn; return False if a check failed, so that all must be done again."""
    team, settings = run.team, run.settings
    shortcuts = team.on_root(lambda: settings.distance.engine == "auto" and not run.record.pairs.library_only)
    checks, collector = Checks(settings.search.seed), _Collector(run, shortcuts)
    for number, (name, compressor) in enumerate(zip(settings.encoding().views, settings.compressors(), strict=True)):

        def work(tile: Tile, number: int = number, compressor: Compressor = compressor) -> Measured:
            sizes = items.compressed[number]
            measured = measure(compressor, tile, items.view(number), sizes, shortcuts, checks, team.stopping)
            checks.made += measured.checked
            return measured

        if team.on_root(partial(collector.begin, name)):
            share_out(team, partial(collector.tasks, compressor), work, collector.book, run.busy("distances"))
            run.halt_if_asked()
            if team.broadcast(collector.differed):
                return False
            team.on_root(partial(collector.finish, settings.encoding().weight(number)))
            run.halt_if_asked()
    team.on_root(collector.conclude)
    return True


class _Collector:
    """Rank 0's part: the one view that it holds, and the sum of those before it."""

    def __init__(self, run: Run, shortcuts: bool) -> None:
        self._run, self._shortcuts = run, shortcuts
        self.differed = False
        self._name, self._matrix = "", np.empty((0, 0))
        self._sum = run.record.view_sum if run.team.is_root else None
        views = run.record.views if run.team.is_root else {}
        self._missing = {name: view.missing for name, view in views.items()}
        # Progress takes a view's missing pairs for typical ones, until it has looked at them.
        self._work = {name: mean_work(view.encoded_size) * self._missing[name] for name, view in views.items()}
        self._work_done, self._pairs_done = 0.0, 0

    def begin(self, name: str) -> bool:
        """Take a view into memory, and tell whether there is anything to do with it."""
        record = self._run.record
        view = record.views[name]
        if view.distances is None:
            return False
        self._name, self._matrix = name, view.copy()
        if self._missing[name] or len(record.views) == 1:
            view.distances = self._matrix
        if len(record.views) == 1:
            record.matrix = self._matrix
        pairs = np.concatenate([np.isnan(self._matrix[rows]).sum(axis=1) for rows in bands(self._matrix)])
        self._work[name] = work_of(view.encoded_size, pairs)
        return True

    def tasks(self, compressor: Compressor) -> Iterator[Tile]:
        """Yield the tiles of the view's missing pairs."""
        view, ranks = self._run.record.views[self._name], self._run.team.size
        if by_blocks(compressor, self._shortcuts):
            cut = blocks(view.compressed_size, self._matrix, block_width(compressor, len(self._matrix), ranks))
        else:
            even_share = self._work[self._name] / (ranks * _TILES_A_RANK)
            most_work = max(min(compressor.speed * _TILE_SECONDS, even_share), _LEAST_TILE)
            cut = tiles(view.encoded_size, self._matrix, most_work)
        return takewhile(lambda _: not self.differed, cut if self._missing[self._name] else ())

    def book(self, tile: Tile, measured: Measured) -> None:
        """Take in a tile."""
        record = self._run.record
        record.pairs.checked += measured.checked
        if measured.differed and not self.differed:
            self._distrust()
        if self.differed:
            return
        enter(self._matrix, tile, measured.distances)
        done = ~np.isnan(measured.distances)
        record.pairs.computed += int(done.sum())
        self._pairs_done += int(done.sum())
        self._work_done += tile_work(record.views[self._name].encoded_size, tile, done)
        self._tell(min(self._work_done / sum(self._work.values()), 0.99))
        self._run.checkpoint()

    def finish(self, weight: float) -> None:
        """Add the view, which is now complete, to the sum. Keep its distances elsewhere, or not at all."""
        record, keep = self._run.record, self._run.settings.distance.keep_views
        view, matrix = record.views[self._name], self._matrix
        if len(record.views) == 1:
            return
        if keep and view.distances is matrix:
            self._run.put_away(self._name, matrix)
        view.most_shared = most_shared(matrix, view.compressed_size)
        evening = even(matrix, view.compressed_size, weight)
        self._sum, self._matrix = added(self._sum, matrix), np.empty((0, 0))
        if not keep:
            view.distances, view.evening, record.view_sum = None, evening, self._sum
        self._run.checkpoint()

    def conclude(self) -> None:
        """Turn the sum into the record's matrix."""
        record = self._run.record
        if self._sum is not None:
            spread = squash(self._sum)
            record.matrix, record.view_sum = self._sum, None
            for view in record.views.values():
                view.evening = view.evening and view.evening.scaled(spread)
        record.status = "searching"
        self._tell(1.0)

    def _tell(self, share: float) -> None:
        self._run.log.progress("distances", share, f"{self._pairs_done:,} of {sum(self._missing.values()):,} pairs")

    def _distrust(self) -> None:
        record = self._run.record
        self.differed = record.pairs.library_only = True
        record.matrix, record.view_sum = unknown(len(record.labels)), None
        for view in record.views.values():
            view.forget()
        self._run.warn(
            f"a checked pair's length differed from that of {record.versions['compressor']} itself, "
            "so all distances are computed again with the library"
        )
