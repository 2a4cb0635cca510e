"""A job's output: claiming it, and saving to it. Only rank 0 acts here."""

import os
import time
from pathlib import Path
from typing import Self

from ncdtree.analysis.findings import findings_of
from ncdtree.arrays import Floats
from ncdtree.config.schema import Job
from ncdtree.errors import InputError, NcdtreeError, reason
from ncdtree.log import Log
from ncdtree.model.matrices import StoredMatrix
from ncdtree.model.record import Record
from ncdtree.pipeline.context import Checkpoints
from ncdtree.pipeline.footprint import DISK_BYTES_A_SECOND
from ncdtree.pipeline.resume import check_settings, review_views
from ncdtree.pipeline.search_budget import budget_of, why_over
from ncdtree.store.atomic import remove_partials
from ncdtree.store.claim import Claim
from ncdtree.store.damage import DamagedError
from ncdtree.store.read import read_record
from ncdtree.store.shelf import Shelf
from ncdtree.store.write import write_record
from ncdtree.words import printable

_WORK_PER_SAVE = 40  # a save waits for this many times its own length of work, whatever the job asks


class ResultFile(Checkpoints):
    """The result file of one launch."""

    def __init__(self, job: Job, restart: bool, log: Log) -> None:
        self.job = job
        self.previous: Record | None = None
        self.has_news = False  # for a finished result: its items' works
        self._restart, self._log = restart, log
        self._name, self._shelf = printable(job.output), Shelf(job.output)
        self._claim: Claim | None = None
        self._replaces = False  # an old result, which is set aside at the first save
        self.saves, self.seconds_saving = 0, 0.0
        self._saved_at, self._save_takes = time.monotonic(), 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._claim:
            self._shelf.take_back()  # on a full disk, views that no save has taken up would leave a retry no room
            self._claim.release()

    def open(self) -> None:
        """Claim the output, and read the result that is there if it is this job's."""
        path = self.job.output
        if os.path.isdir(path):
            raise InputError(f"{self._name}: output is a folder; name a file in it, such as result.h5")
        self._claim = Claim(path, self._log.line)
        for output in self.job.outputs:
            remove_partials(output)
        if not path.exists():
            return
        try:
            record = read_record(path)
        except DamagedError as error:
            if not self._restart:
                raise InputError(f"{error}. Run with --restart to set it aside and begin again.") from error
        except InputError as error:
            raise InputError(f"{error}. It is left as it is: choose another output.") from error
        else:
            # A requeued job repeats its command, --restart included, but has already restarted.
            if record.slurm_job == os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_RESTART_COUNT", "0") != "0":
                self._restart = False
            if not self._restart:
                check_settings(self.job, record)
                review_views(self.job, record, self._log)
                self.previous = record
        self._replaces = self._restart

    def expect(self, record: Record) -> None:
        """Guess how long a save will take, so that a short job with a large matrix saves only at its end."""
        matrices = 2 if record.has_large_views else max(1, len(record.views))
        self._save_takes = matrices * record.matrix.nbytes / DISK_BYTES_A_SECOND

    def search_is_over(self, record: Record) -> bool:
        """Tell whether an earlier launch has searched as far as this job asks."""
        if not record.is_searched or record.progress is None or record.tree is None:
            return False
        return bool(
            why_over(record.progress, budget_of(self.job.search, len(record.labels), len(record.progress.chains)))
        )

    def take_up(self, record: Record) -> None:
        """Go on from a search that is over: to more replicates, or to the clusters if it left none."""
        if record.status == "support" or record.lacks_support(self.job.support.replicates):
            record.status = "support"
        elif record.findings and self.has_news:
            self._log.line(f"{self._name} is already complete, and now gets the manifest's works")
            self.save(record)
        elif record.findings:
            self._log.line(f"{self._name} is already complete: nothing to do")
        else:
            self._log.line(f"{self._name} is already complete, and now gets its clusters")
            findings_of(record)
            self.save(record)

    def due(self, milestone: bool = False) -> bool:
        wait = max(0.0 if milestone else self.job.checkpoint_every, _WORK_PER_SAVE * self._save_takes)
        return time.monotonic() - self._saved_at >= wait

    def save(self, record: Record) -> None:
        assert self._claim
        started = time.monotonic()
        self._claim.verify()
        record.slurm_job = os.environ.get("SLURM_JOB_ID", "")
        try:
            self._set_old_aside()
            write_record(self.job.output, record)
        except NcdtreeError as error:
            tree = f"\nThe best tree, S(T) = {record.tree.score:.7f}:\n{record.tree.newick}" if record.tree else ""
            raise NcdtreeError(f"{error}.{self._kept()}{tree}") from error
        self._saved_at = time.monotonic()
        self._save_takes = self._saved_at - started
        self.saves, self.seconds_saving = self.saves + 1, self.seconds_saving + self._save_takes

    def shelve(self, name: str, matrix: Floats) -> StoredMatrix:
        assert self._claim
        self._claim.verify()
        try:
            return self._shelf.put(name, matrix)
        except NcdtreeError as error:
            raise NcdtreeError(f"{error}.{self._kept()}") from error

    def whereabouts(self) -> str:
        if self.saves:
            command = "the same command without --restart" if self._restart else "the same command"
            return f"The work is saved in {self._name}; {command} goes on."
        return "This launch had no new work to save yet; run the same command again."

    def is_newer_than(self, beside: Path) -> bool:
        """Tell whether a file that is made from the result is missing or out of date."""
        try:
            return self.saves > 0 or beside.stat().st_mtime < self.job.output.stat().st_mtime
        except OSError:
            return True

    def _kept(self) -> str:
        return " The last good file is kept." if self.job.output.exists() else ""

    def _set_old_aside(self) -> None:
        if not self._replaces:
            return
        result, *beside = self.job.outputs
        real = result.resolve()
        aside = real.with_name(f"{real.name}.previous")
        try:
            real.replace(aside)
            for path in beside:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise NcdtreeError(f"{self._name}: cannot be set aside: {reason(error)}") from error
        self._replaces = False
        self._log.line(f"the old result is kept as {printable(aside)}")
