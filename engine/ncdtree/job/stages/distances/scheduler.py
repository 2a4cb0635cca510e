"""Rank 0 cuts the missing pairs of a view into tiles, and enters the distances that come back."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.ncd import Measured
from ncdtree.distance.tiles import Tile, blocks, enter, mean_work, tile_work, tiles, work_of
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.tile_size import block_width, most_tile_work


class TileScheduler:
    """Holds one view in memory at a time. Only rank 0 calls its methods, and it may save after any tile."""

    def __init__(self, run: Run, shortcuts: bool) -> None:
        self._run = run
        self._shortcuts = shortcuts
        self.check_failed = False  # a shortcut and the library differed on some pair
        self._name = ""
        self._matrix: Floats = np.empty((0, 0))
        views = run.record.views if run.team.is_root else {}
        self._missing = {name: view.missing for name, view in views.items()}
        # Until a view is loaded, the progress takes its missing pairs for typical ones.
        self._work = {name: mean_work(view.encoded_size) * self._missing[name] for name, view in views.items()}
        self._work_done = 0.0
        self._pairs_done = 0

    def load(self, name: str) -> bool:
        """Take a view into memory. Return False if it is in the blend already, and was not kept."""
        record = self._run.record
        view = record.views[name]
        if view.distances is None:
            return False
        self._name, self._matrix = name, view.copy()
        if self._missing[name] or len(record.views) == 1:
            record.set_view(name, self._matrix)
        pairs = np.concatenate([np.isnan(self._matrix[rows]).sum(axis=1) for rows in bands(self._matrix)])
        self._work[name] = work_of(view.encoded_size, pairs)
        return True

    def tiles(self, compressor: Compressor) -> Iterator[Tile]:
        """Yield the tiles of the loaded view's missing pairs, until a check fails."""
        view = self._run.record.views[self._name]
        ranks = self._run.team.size
        if not self._missing[self._name]:
            return iter(())
        if by_blocks(compressor, self._shortcuts):
            cut = blocks(view.compressed_size, self._matrix, block_width(compressor, len(self._matrix), ranks))
        else:
            cut = tiles(view.encoded_size, self._matrix, most_tile_work(compressor, self._work[self._name], ranks))
        return takewhile(lambda _: not self.check_failed, cut)

    def collect(self, tile: Tile, measured: Measured) -> None:
        """Enter a tile's distances, and save if it is time."""
        record = self._run.record
        record.pairs.checked += measured.checked
        if measured.differed and not self.check_failed:
            self._start_over_with_the_library()
        if self.check_failed:
            return
        enter(self._matrix, tile, measured.distances)
        done = ~np.isnan(measured.distances)
        pairs = int(done.sum())
        record.pairs.computed += pairs
        self._pairs_done += pairs
        self._work_done += tile_work(record.views[self._name].encoded_size, tile, done)
        self.show_progress(min(self._work_done / sum(self._work.values()), 0.99))
        self._run.checkpoint()

    def unload(self) -> Floats:
        """Hand over the loaded view's matrix."""
        matrix = self._matrix
        self._matrix = np.empty((0, 0))
        return matrix

    def show_progress(self, share: float) -> None:
        """Log how many pairs are done."""
        self._run.log.progress("distances", share, f"{self._pairs_done:,} of {sum(self._missing.values()):,} pairs")

    def _start_over_with_the_library(self) -> None:
        record = self._run.record
        self.check_failed = record.pairs.library_only = True
        record.forget_distances()
        self._run.warn(
            f"a checked pair's length differed from that of {record.versions['compressor']} itself, "
            "so all distances are computed again with the library"
        )
