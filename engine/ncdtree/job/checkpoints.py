"""When a job's record is saved, and what the user is told of it. Only rank 0 acts here."""

import os
import time
from pathlib import Path

from ncdtree.arrays import Floats
from ncdtree.errors import NcdtreeError
from ncdtree.log import Log
from ncdtree.result.matrices import StoredMatrix
from ncdtree.result.record import Record
from ncdtree.store.disk_use import DISK_BYTES_A_SECOND
from ncdtree.store.result_file import ResultFile
from ncdtree.words import printable

_WORK_PER_SAVE = 40  # a save waits for this many times its own length of work, whatever the job asks


class Checkpoints:
    """Those of a run that has no result file, as in a notebook. They save nothing."""

    saves, seconds_saving = 0, 0.0

    @property
    def unfinished_at(self) -> Path | None:
        """Where a record is saved until it is complete."""
        return None

    def due(self, record: Record, milestone: bool = False) -> bool:
        """Tell whether it is time to save. A milestone is worth saving early."""
        return False

    def save(self, record: Record) -> None:
        """Save, or raise an NcdtreeError."""

    def save_view(self, name: str, matrix: Floats) -> Floats | StoredMatrix:
        """Return a large view in a form that takes no memory, if that can be had, or raise an NcdtreeError."""
        return matrix

    def clear_up(self) -> None:
        """Remove the files that a complete result no longer needs."""

    def how_to_resume(self) -> str:
        """Tell a user whose job has stopped what is saved."""
        return ""


class FileCheckpoints(Checkpoints):
    """Saves to a result file, every so many seconds. `resumes` is the status that the launch goes on from, if any."""

    def __init__(self, file: ResultFile, every: float, resumes: str | None, restart: bool, log: Log) -> None:
        self._file = file
        self._every = every
        self._log = log
        self._resumes = resumes
        self._restart = restart and not resumes
        self._saved_at = time.monotonic()
        self._last_save_took = 0.0

    def due(self, record: Record, milestone: bool = False) -> bool:
        # The guess at a first save's length makes a short job with a large matrix save only at its end.
        kept = sum(view.distances is not None for view in record.views.values())
        matrices = 1 + (1 if record.has_large_views else kept)
        size = matrices * sum(array.nbytes for array in record.distances.arrays())
        takes = self._last_save_took or size / DISK_BYTES_A_SECOND
        return time.monotonic() - self._saved_at >= max(0.0 if milestone else self._every, _WORK_PER_SAVE * takes)

    def save(self, record: Record) -> None:
        started = time.monotonic()
        record.slurm_job = os.environ.get("SLURM_JOB_ID", "")
        try:
            self._file.save(record, lambda: self._keep_what_is_there(record))
        except NcdtreeError as error:
            tree = f"\nThe best tree, S(T) = {record.tree.score:.7f}:\n{record.tree.newick}" if record.tree else ""
            raise type(error)(f"{str(error).rstrip('.')}.{_what_is_kept(self._file.path)}{tree}") from error
        self._saved_at = time.monotonic()
        self._last_save_took = self._saved_at - started
        self.saves += 1
        self.seconds_saving += self._last_save_took

    def save_view(self, name: str, matrix: Floats) -> StoredMatrix:
        try:
            return self._file.save_view(name, matrix)
        except NcdtreeError as error:
            raise type(error)(f"{str(error).rstrip('.')}.{_what_is_kept(self._file.path)}") from error

    @property
    def unfinished_at(self) -> Path:
        return self._file.unfinished_at

    def clear_up(self) -> None:
        self._file.clear_up()

    def how_to_resume(self) -> str:
        if self.saves:
            command = "the same command without --restart" if self._restart else "the same command"
            return f"The work is saved in {printable(self._file.unfinished_at)}; {command} goes on."
        return "This launch had no new work to save yet; run the same command again."

    def _keep_what_is_there(self, record: Record) -> None:
        """Only the first save can replace a result that this record does not hold."""
        if self.saves:
            return
        is_update = self._file.unfinished_at != self._file.path
        if self._resumes is None:
            for path in self._file.set_aside():
                self._log.line(f"the old result is kept as {printable(path)}")
        elif self._resumes == "complete" and record.status != "complete" and not is_update:
            self._file.keep_finished()


def _what_is_kept(path: Path) -> str:
    return " The last good file is kept." if path.exists() else ""
