"""The matrix stage: all ranks compress tiles of pairs, and rank 0 gathers them."""

from collections.abc import Iterator

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.blend import blend
from ncdtree.distance.ncd import Checks, Measured, measure
from ncdtree.distance.tiles import Tile, pair_work, tiles, work_of
from ncdtree.jit import Rehearsal
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems
from ncdtree.store.read import read_record
from ncdtree.words import printable

_TILE_SECONDS = 0.5  # at most, roughly: the work that a kill can cost a rank beyond the last save
_TILES_A_RANK = 40  # at least, so that all ranks finish together
_LEAST_TILE = 200_000  # bytes; below this the messages cost more than the work

Task = tuple[int, Tile]  # a view and a tile


def distance_rehearsals(settings: Settings) -> list[Rehearsal]:
    """Return the calls that reach the stage's kernels."""
    return settings.compressor().rehearsals() if settings.distance.engine == "auto" else []


def fill_matrix(run: Run, items: EncodedItems | None) -> Floats:
    """Compute the distances that the record lacks, and return the whole matrix on every rank."""
    team = run.team
    if items is not None:
        team.on_root(lambda: reuse(run))
        while _compress_pairs(run, items):
            pass
        if team.is_root:
            record = run.record
            if len(record.views) > 1:
                record.matrix = blend((view.matrix, view.compressed_size) for view in record.views.values())
            record.status = "searching"
            run.checkpoint(milestone=True)
    matrix = team.share(run.record.matrix if team.is_root else None)
    if team.is_root:  # keep the shared copy only
        if len(run.record.views) == 1:
            next(iter(run.record.views.values())).matrix = matrix
        run.record.matrix = matrix
    return matrix


def reuse(run: Run) -> None:
    """Take over the pairs that another result knows: those of the same encoded bytes and the same compressor."""
    if (path := run.settings.distance.reuse) is None:
        return
    old, record = read_record(path), run.record
    theirs, ours = stored_settings(old.config).distance, run.settings.distance
    if not (old.files and record.files) or (theirs.compressor, theirs.level) != (ours.compressor, ours.level):
        made = f"with {theirs.compressor} at level {theirs.level}" if old.files else "from a ready matrix"
        run.warn(f"{printable(path)} was made {made}, so none of its distances are reused")
        return
    known: dict[str, list[int]] = {}
    for item, digest in enumerate(old.files.encoded_sha256):
        known.setdefault(digest, []).append(item)
    here = np.array([item for item, digest in enumerate(record.files.encoded_sha256) if digest in known], int)
    twins = [known[record.files.encoded_sha256[item]] for item in here]
    there, other_twin = (np.array([items[end] for items in twins], int) for end in (0, -1))
    reused = 0
    for name, view in record.views.items():
        source = old.views.get(name) or (next(iter(old.views.values())) if len(record.views) == 1 else None)
        if source is None or not np.array_equal(source.compressed_size[there], view.compressed_size[here]):
            continue  # another version of the compressor
        for item, old_item, twin in zip(here, there, other_twin, strict=True):
            row = source.matrix[old_item, there]
            # Two copies of one item are not at distance 0: only another pair of copies tells their distance.
            row[there == old_item] = np.nan if twin == old_item else source.matrix[old_item, twin]
            new = np.isnan(view.matrix[item, here]) & ~np.isnan(row)
            view.matrix[item, here[new]] = row[new]
            reused += int(new.sum())
    record.pairs.reused += reused // 2
    run.log.line(f"reused {reused // 2:,} distances from {printable(path)}")


def _compress_pairs(run: Run, items: EncodedItems) -> bool:
    """Compute every missing pair; return True if a check failed, so that all must be done again."""
    team, settings = run.team, run.settings
    compressor = settings.compressor()
    shortcuts = team.on_root(lambda: settings.distance.engine == "auto" and not run.record.pairs.library_only)
    collector, checks = _TileCollector(run, compressor.speed), Checks(settings.search.seed)

    def work(task: Task) -> Measured:
        view, tile = task
        sizes = items.compressed[view]
        measured = measure(compressor, tile, items.view(view), sizes, shortcuts, checks, team.stopping)
        checks.made += measured.checked
        return measured

    share_out(team, collector.tasks, work, collector.book, run.busy("distances"))
    run.halt_if_asked()
    return team.broadcast(collector.differed)


class _TileCollector:
    """Rank 0's account of the tiles."""

    def __init__(self, run: Run, speed: float) -> None:
        self._run, self._speed = run, speed
        self._work = self._work_done = 0.0
        self._pairs = self._pairs_done = 0
        self.differed = False

    def tasks(self) -> Iterator[Task]:
        views = self._run.record.views.values()
        for view in views:
            missing = np.isnan(view.matrix)
            self._work += work_of(view.encoded_size, missing)
            self._pairs += int(missing.sum()) // 2
        even_share = self._work / (self._run.team.size * _TILES_A_RANK)
        most_work = max(min(self._speed * _TILE_SECONDS, even_share), _LEAST_TILE)
        for number, view in enumerate(views):
            for tile in tiles(view.encoded_size, np.isnan(view.matrix), most_work):
                if self.differed:
                    return
                yield number, tile

    def book(self, task: Task, measured: Measured) -> None:
        view, tile, pairs = list(self._run.record.views.values())[task[0]], task[1], self._run.record.pairs
        pairs.checked += measured.checked
        if measured.differed and not self.differed:
            self._distrust()
        if self.differed:
            return
        done = np.nonzero(~np.isnan(measured.distances))
        values, rows, columns = measured.distances[done], tile.rows[done[0]], tile.columns[done[1]]
        view.matrix[rows, columns] = view.matrix[columns, rows] = values
        pairs.computed += len(values)
        self._pairs_done += len(values)
        self._work_done += pair_work(view.encoded_size[rows], view.encoded_size[columns])
        self._run.log.progress(
            "distances", self._work_done / self._work, f"{self._pairs_done:,} of {self._pairs:,} pairs"
        )
        self._run.checkpoint()

    def _distrust(self) -> None:
        self.differed = self._run.record.pairs.library_only = True
        for view in self._run.record.views.values():
            view.matrix[:] = np.nan
            np.fill_diagonal(view.matrix, 0.0)
        self._run.warn(
            f"a checked pair's length differed from that of {self._run.record.versions['compressor']} itself, "
            "so all distances are computed again with the library"
        )
