"""The result file of a running job: claimed, saved to again and again, and perhaps set aside for a new one."""

import contextlib
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Self

from ncdtree.arrays import Floats
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.result.matrices import StoredMatrix
from ncdtree.result.record import Record
from ncdtree.store.atomic import keep_as, remove_partials
from ncdtree.store.claim import Claim
from ncdtree.store.read import check_views, read_kept_items, read_record, read_views
from ncdtree.store.set_aside import SetAside
from ncdtree.store.shards import ShardFolder
from ncdtree.store.view_files import ViewFiles
from ncdtree.store.write import write_record
from ncdtree.words import printable


class ResultFile:
    """One launch's hold on a job's outputs. Only rank 0 acts here."""

    def __init__(self, path: Path, *beside: Path) -> None:
        self.path, self._beside = path, beside  # the files that are made from the result
        self._views = ViewFiles(path)
        self._aside = SetAside.of(path)
        self._claim: Claim | None = None
        self._outdated: list[Path] = []  # once the next save is done
        self.unfinished_at = path

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._claim:
            self._views.remove_unsaved()  # on a full disk, they would leave a retry no room
            with contextlib.suppress(OSError):
                ShardFolder(self.path).folder.rmdir()  # if no shard was written
            self._claim.release()

    def claim(self, note: Callable[[str], None]) -> None:
        """Keep other jobs away, and clear what a killed one left half written."""
        if os.path.isdir(self.path):
            raise InputError(f"{printable(self.path)}: output is a folder; name a file in it, such as result.h5")
        self._claim = Claim(self.path, note)
        for output in (self.path, *self._beside, *self._aside):
            remove_partials(output)

    def save(self, record: Record, keep_the_old: Callable[[], object] = lambda: None) -> None:
        """Replace the file, or leave it as it was and raise. The record's large views move to where it has them.

        The old file gets another name only once the new one is whole, so a failed save displaces no earlier result.
        """
        self._verify_claim()
        is_complete = record.status == "complete"
        for name, view in () if is_complete else record.views.items():
            if isinstance(view.distances, StoredMatrix) and not self._views.holds(view.distances):
                view.distances = self._views.write(name, view.distances)
        if is_complete and not stored_settings(record.config).keeps_items:
            record.drop_items()
        if is_complete and self.unfinished_at != self.path:
            keep_the_old = partial(keep_as, self.path, self._aside.previous)
        write_record(self.path if is_complete else self.unfinished_at, record, keep_the_old)
        if is_complete and record.has_large_views:
            record.views = read_views(self.path, record)
        if is_complete:
            record.items = read_kept_items(self.path)
            self.unfinished_at = self.path
        for path in self._outdated:
            with contextlib.suppress(OSError):
                path.unlink()
        self._outdated = []
        if is_complete:
            self.clear_up()
        self._views.remove_unlinked()

    def begin_update(self) -> None:
        """Leave the result as it is until a complete record is saved, and keep it as the previous one then."""
        self.unfinished_at = self._aside.update

    def give_up_update(self) -> None:
        """Remove what an update that is refused has written. The saved work of an earlier launch stays."""
        if not self._aside.update.exists():
            ShardFolder(self.path).remove()

    def clear_up(self) -> None:
        """Remove what a complete result no longer needs. A kill may have come just after its last save."""
        ShardFolder(self.path).remove()
        for path in (self._aside.finished, self._aside.update):
            with contextlib.suppress(OSError):
                path.unlink()
        self._views.remove_unlinked()

    def save_view(self, name: str, matrix: Floats) -> StoredMatrix:
        """Write a large view to a file of its own, which the next save links to."""
        self._verify_claim()
        return self._views.write(name, matrix)

    def keep_finished(self) -> None:
        """Keep the finished result that is here, until a finished one is saved again."""
        self._verify_claim()
        keep_as(self.path, self._aside.finished)

    def set_aside(self) -> list[Path]:
        """Keep what is here under other names, for a job that begins again, and return those.

        The result stays in place too, until a save replaces it. So a kill or a full disk now loses nothing.
        """
        self._verify_claim()
        previous, unfinished, finished, *_ = self._aside
        kept = []
        is_finished = _status(self.path) == "complete"
        if finished.exists() and not is_finished:
            keep_as(finished, previous)
            kept.append(previous)
        if self.path.exists():
            # A previous result that cannot be read just now may be a finished one.
            is_in_the_way = not is_finished and previous.exists() and _status(previous) in ("complete", None)
            kept.append(unfinished if is_in_the_way else previous)
            keep_as(self.path, kept[-1])
        self._outdated = [finished, *self._beside] if kept else []
        return kept

    def _verify_claim(self) -> None:
        assert self._claim
        self._claim.verify()


def _status(path: Path) -> str | None:
    """Return the status of a result, or None unless it is there and whole."""
    try:
        record = read_record(path)
        if record.status == "complete":
            check_views(record)
    except InputError:
        return None
    return record.status
