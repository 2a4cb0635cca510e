"""Rank 0's part of the distances stage: it cuts each view into tiles, counts those done, and keeps the record."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.distance.blend import Evening
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.tiles import Block, Tile, as_tile, blocks, enter, mean_work, tiles, whole_blocks, work_of
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.task_size import are_too_brief, block_width, tile_limits
from ncdtree.store.stored import unknown


class Done(NamedTuple):
    """What a rank tells of a tile."""

    pairs: int
    work: float
    checked: int
    differed: bool
    distances: Floats | None  # unless they go straight to the holders of their rows


class Lack(NamedTuple):
    """How much of a view is still to compute."""

    some: bool
    every_pair: bool
    dealt_width: int | None = None  # of the blocks, if each rank is to take its share of them without asking


class Ledger:
    """Its methods act on rank 0 alone. Whenever the record may be saved, it is true to some moment of the work."""

    def __init__(self, run: Run, shortcuts: bool, is_spread: bool) -> None:
        self._run, self._shortcuts, self._is_spread = run, shortcuts, is_spread
        self.differed = self.is_cut_up = False
        self.matrix: Floats | None = None  # of the view in hand, unless its holders start from nothing
        self._name, self._cut = "", iter(list[Tile | Block]())
        self._dropped: dict[str, Evening] = {}  # views that are in the sum, but not yet in the record's
        views = run.record.views if run.team.is_root else {}
        self._missing = {name: view.missing for name, view in views.items()}
        # Progress takes a view's missing pairs for typical ones, until it has looked at them.
        self._work = {name: mean_work(view.encoded_size) * self._missing[name] for name, view in views.items()}
        self._work_done, self._pairs_done = 0.0, 0

    def begin(self, name: str, compressor: Compressor) -> Lack | None:
        """Take a view in hand, unless it is in the sum already."""
        record = self._run.record
        view, n = record.views[name], len(record.labels)
        if view.distances is None:
            return None
        self._name, lack = name, Lack(self._missing[name] > 0, self._missing[name] == math.comb(n, 2))
        self.matrix = None if lack.every_pair and self._is_spread else view.copy()
        if self.matrix is not None:
            if lack.some or len(record.views) == 1:
                view.distances = self.matrix
            if len(record.views) == 1:
                record.matrix = self.matrix
            pairs = np.concatenate([np.isnan(self.matrix[rows]).sum(axis=1) for rows in bands(self.matrix)])
            self._work[name] = work_of(view.encoded_size, pairs)
        self._cut, self.is_cut_up = iter(()), False
        if self.matrix is None and by_blocks(compressor, self._shortcuts):
            width = block_width(compressor, n, ranks := self._run.team.size)
            if are_too_brief(compressor, self._work[name], n / width, ranks):
                return lack._replace(dealt_width=width)
        if lack.some:
            self._cut = self._tiles(compressor, lack)
        return lack

    def tasks(self) -> Iterator[Tile | Block]:
        """Yield the view's next tiles. If rank 0 does not hold the view, they break off when a save is due."""
        for count, task in enumerate(self._cut, 1):
            yield task
            if self.differed or (self._is_spread and count >= self._run.team.size and self._run.checkpoints.due()):
                return
        self.is_cut_up = True

    def book(self, task: Tile | Block, done: Done) -> None:
        """Take in a tile."""
        self._count(done)
        if done.distances is not None and self.matrix is not None and not self.differed:
            enter(self.matrix, as_tile(task), done.distances)
            self._run.checkpoint()

    def book_dealt(self, done: Done, seconds: Floats) -> None:
        """Take in the sum of all that the ranks took without asking, and the time of each."""
        for rank, spent in enumerate(seconds.tolist()):
            self._run.record.add_busy("distances", rank, spent)
        self._count(done)
        self.is_cut_up = True

    def keep(self, matrix: Floats | None) -> None:
        """Put away the view in hand, which is complete, before it is evened."""
        assert matrix is not None
        self._run.put_away(self._name, matrix)

    def finish(self, most_shared: Floats, evening: Evening) -> None:
        """Note that the view in hand has gone into the sum."""
        self._run.record.views[self._name].most_shared, self.matrix = most_shared, None
        if not self._run.settings.distance.keep_views:
            self._dropped[self._name] = evening

    def update(self, total: Floats | None, in_hand: Floats | None) -> None:
        """Give the record the sum of the views that are not kept, and what is known of the view in hand."""
        record = self._run.record
        if in_hand is not None:
            record.views[self._name].distances = in_hand
        if total is not None:
            record.view_sum = total
        self._drop_views()

    def conclude(self, blended: Floats | None, spread: float) -> None:
        """Give the record its matrix, unless that is its one view's."""
        record = self._run.record
        if blended is not None:
            self._drop_views()
            record.matrix, record.view_sum = blended, None
            for view in record.views.values():
                view.evening = view.evening and view.evening.scaled(spread)
        record.status = "searching"
        self._tell(1.0)

    def _count(self, done: Done) -> None:
        pairs = self._run.record.pairs
        pairs.checked += done.checked
        if done.differed and not self.differed:
            self._distrust()
        if not self.differed:
            pairs.computed += done.pairs
            self._pairs_done, self._work_done = self._pairs_done + done.pairs, self._work_done + done.work
            self._tell(min(self._work_done / sum(self._work.values()), 0.99))

    def _drop_views(self) -> None:
        """Let go of the views that the record's sum, or its matrix, now holds."""
        views = self._run.record.views
        while self._dropped:
            name, evening = self._dropped.popitem()
            views[name].distances, views[name].evening = None, evening

    def _tiles(self, compressor: Compressor, lack: Lack) -> Iterator[Tile | Block]:
        view, ranks = self._run.record.views[self._name], self._run.team.size
        matrix = unknown(len(view.encoded_size)) if self.matrix is None else self.matrix
        if by_blocks(compressor, self._shortcuts):
            sizes, width = view.compressed_size, block_width(compressor, len(matrix), ranks)
            return whole_blocks(sizes, width) if lack.every_pair else blocks(sizes, matrix, width)
        return tiles(view.encoded_size, matrix, *tile_limits(compressor, self._work[self._name], ranks))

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
