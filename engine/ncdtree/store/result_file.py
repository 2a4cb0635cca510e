"""The result file of a running job: claimed, saved to again and again, and perhaps set aside for a new one."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Self

from ncdtree.arrays import Floats
from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.model.matrices import StoredMatrix
from ncdtree.model.record import Record
from ncdtree.store.atomic import remove_partials
from ncdtree.store.claim import Claim
from ncdtree.store.read import read_views
from ncdtree.store.view_files import ViewFiles
from ncdtree.store.write import write_record
from ncdtree.words import printable


class ResultFile:
    """One launch's hold on a job's outputs. Only rank 0 acts here."""

    def __init__(self, path: Path, *beside: Path) -> None:
        self.path, self._beside = path, beside  # the files that are made from the result
        self._views = ViewFiles(path)
        self._claim: Claim | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._claim:
            self._views.remove_unsaved()  # on a full disk, they would leave a retry no room
            self._claim.release()

    def claim(self, note: Callable[[str], None]) -> None:
        """Keep other jobs away, and clear what a killed one left half written."""
        if os.path.isdir(self.path):
            raise InputError(f"{printable(self.path)}: output is a folder; name a file in it, such as result.h5")
        self._claim = Claim(self.path, note)
        for output in (self.path, *self._beside):
            remove_partials(output)

    def save(self, record: Record) -> None:
        """Replace the file, or leave it as it was and raise. The record's large views move to where it has them."""
        self._verify_claim()
        is_complete = record.status == "complete"
        for name, view in () if is_complete else record.views.items():
            if isinstance(view.distances, StoredMatrix) and not self._views.holds(view.distances):
                view.distances = self._views.write(name, view.distances)
        write_record(self.path, record)
        if is_complete and record.has_large_views:
            record.views = read_views(self.path, record)
        self._views.remove_unlinked()

    def save_view(self, name: str, matrix: Floats) -> StoredMatrix:
        """Write a large view to a file of its own, which the next save links to."""
        self._verify_claim()
        return self._views.write(name, matrix)

    def set_aside(self) -> Path:
        """Rename the result that is there, and return its new path."""
        self._verify_claim()
        real = self.path.resolve()
        aside = real.with_name(f"{real.name}.previous")
        try:
            real.replace(aside)
            for path in self._beside:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise NcdtreeError(f"{printable(self.path)}: cannot be set aside: {reason(error)}") from error
        return aside

    def _verify_claim(self) -> None:
        assert self._claim
        self._claim.verify()
