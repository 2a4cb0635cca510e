"""The distances stage: all ranks compress tiles of pairs, and the holders of the rows blend them, a view at a time."""

import time
from collections.abc import Iterable
from functools import partial
from itertools import takewhile

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.schema import Settings
from ncdtree.distance.blend import added, even, most_shared, squash
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.ncd import Checks, measure
from ncdtree.distance.rows import Rows
from ncdtree.distance.tiles import Block, Tile, as_tile, hand_of_blocks, tile_work
from ncdtree.jit import Rehearsal
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems
from ncdtree.pipeline.holders import Holders, holder_count
from ncdtree.pipeline.ledger import Done, Ledger
from ncdtree.pipeline.reuse import reuse
from ncdtree.pipeline.structure import check_structure


def distance_rehearsals(settings: Settings) -> list[Rehearsal]:
    """Return the calls that reach the stage's kernels."""
    shortcuts = settings.distance.engine == "auto"
    used = [each for each in dict.fromkeys(settings.compressors()) if shortcuts or by_blocks(each, shortcuts)]
    return [rehearsal for compressor in used for rehearsal in compressor.rehearsals()]


def fill_matrix(run: Run, items: EncodedItems | None) -> Floats:
    """Compute the distances that the record lacks, and return the whole matrix on every rank."""
    team, shared = run.team, None
    if items is not None:
        team.on_root(lambda: reuse(run))
        while not (stage := _Stage(run, items)).fill_all():
            pass
        shared = stage.conclude()
        del stage  # and with it this rank's rows
        team.on_root(lambda: check_structure(run, items))
        team.on_root(lambda: run.checkpoint(milestone=True))
    matrix = team.share(run.record.matrix if team.is_root else None) if shared is None else shared
    if team.is_root:  # keep the shared copy only
        if len(run.record.views) == 1:
            next(iter(run.record.views.values())).distances = matrix
        run.record.matrix = matrix
    return matrix


class _Stage:
    """What every rank does, in step with the others."""

    def __init__(self, run: Run, items: EncodedItems) -> None:
        team, settings, (views, n) = run.team, run.settings, items.compressed.shape
        self._run, self._items, self._is_blend = run, items, views > 1
        self._shortcuts = team.on_root(lambda: settings.distance.engine == "auto" and not run.record.pairs.library_only)
        self._checks, self._holders = Checks(settings.search.seed), Holders(team, n, holder_count(n, views, team.size))
        self._ledger = Ledger(run, self._shortcuts, self._holders.are_several)
        self._sum: Rows | None = None
        if team.on_root(lambda: run.record.view_sum is not None):
            self._sum = self._holders.deal(run.record.view_sum if team.is_root else None)

    def fill_all(self) -> bool:
        """Complete each view in turn; return False if a check failed, so that all must be done again."""
        settings = self._run.settings
        views = enumerate(zip(settings.encoding().views, settings.compressors(), strict=True))
        return all(self._fill(number, name, compressor) for number, (name, compressor) in views)

    def conclude(self) -> Floats | None:
        """Turn the sum into the record's matrix. If several held it, return it too, on every rank."""
        holders, spread = self._holders, squash(self._sum) if self._sum else 0.0
        shared = holders.share(self._sum) if self._sum and holders.are_several else None
        blended = holders.whole(self._sum) if shared is None else shared
        self._run.team.on_root(partial(self._ledger.conclude, blended, spread))
        return shared

    def _fill(self, number: int, name: str, compressor: Compressor) -> bool:
        """Complete a view and add it to the sum; return False if a check failed."""
        run, team, holders, ledger = self._run, self._run.team, self._holders, self._ledger
        if (lack := team.on_root(partial(ledger.begin, name, compressor))) is None:
            return True
        view = holders.unknown() if lack.every_pair and holders.are_several else holders.deal(ledger.matrix)
        is_cut_up = False
        while not is_cut_up:
            self._compute(number, compressor, view, lack.dealt_width)
            differed, is_cut_up = team.broadcast((ledger.differed, ledger.is_cut_up))
            if differed:
                return False
            self._pause(view if lack.some else None)
        if self._is_blend:
            if lack.some and run.settings.distance.keep_views:
                team.on_root(partial(ledger.keep, holders.whole(view)))
            self._add(number, view)
            if not holders.are_several:  # several save only in a pause, and the next view has one
                self._pause(None)
        return True

    def _compute(self, number: int, compressor: Compressor, view: Rows, dealt_width: int | None) -> None:
        """Do the tiles that rank 0 hands out, or a share of the blocks, and bring their distances to the view."""
        team, items, is_spread = self._run.team, self._items, self._holders.are_several
        sizes, lengths, kept = items.compressed[number], items.lengths[number], list[tuple[Tile, Floats]]()

        def work(task: Tile | Block) -> Done:
            tile = as_tile(task)
            distances, checked, differed = measure(
                compressor, tile, items.view(number), sizes, self._shortcuts, self._checks, team.stopping
            )
            self._checks.made += checked
            if is_spread:
                kept.append((tile, distances))
            known = ~np.isnan(distances)
            amount = tile_work(lengths, tile, known)
            return Done(int(known.sum()), amount, checked, differed, None if is_spread else distances)

        if dealt_width:
            hand = hand_of_blocks(sizes, dealt_width, team.rank, team.size)
            self._add_up(map(work, takewhile(lambda _: not team.stopping(), hand)))
        else:
            share_out(team, self._ledger.tasks, work, self._ledger.book, self._run.busy("distances"))
        if is_spread:
            self._holders.enter(view, (kept.pop() for _ in range(len(kept))))

    def _add_up(self, tiles: Iterable[Done]) -> None:
        """Time this rank's tiles as they are done, and tell the ledger of all ranks' in one sum."""
        team, started = self._run.team, time.monotonic()
        counts, seconds = sum((np.array(done[:4], float) for done in tiles), np.zeros(4)), np.zeros(team.size)
        seconds[team.rank] = time.monotonic() - started
        if (total := team.reduce({team.rank: np.append(counts, seconds)}, team.size, np.add.reduce)) is not None:
            pairs, work, checked, differed = total[:4].tolist()
            self._ledger.book_dealt(Done(int(pairs), work, int(checked), differed > 0, None), total[4:])

    def _add(self, number: int, view: Rows) -> None:
        sizes = self._items.compressed[number]
        most, evening = most_shared(view, sizes), even(view, sizes, self._run.settings.encoding().weight(number))
        self._sum = added(self._sum, view)
        if self._run.team.is_root:
            self._ledger.finish(most, evening)

    def _pause(self, in_hand: Rows | None) -> None:
        """Save if it is time, and halt if any rank has been asked to. Either takes the work from its holders first."""
        run, team, holders = self._run, self._run.team, self._holders
        team.stopping()
        reasons = team.gather(team.stop_reason)
        halts, saves = team.on_root(lambda: (any(reasons), run.checkpoints.due()))
        if halts or saves or not holders.are_several:
            total = None if run.settings.distance.keep_views else self._sum
            team.on_root(partial(self._ledger.update, holders.whole(total), holders.whole(in_hand)))
        if halts:
            run.halt_if_asked()
        elif saves:
            run.checkpoint()
