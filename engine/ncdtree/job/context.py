"""What every stage is handed: the ranks, the settings, the log, and the record with its saving."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.encoding import Encoding
from ncdtree.errors import NcdtreeError, Stopped
from ncdtree.job.checkpoints import Checkpoints
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.result.record import Record
from ncdtree.store.known_items import KnownItems


@dataclass
class Run:
    """One launch of a job. Only rank 0 has the record."""

    team: Team
    settings: Settings
    log: Log = field(default_factory=Log)
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    gains: set[str] = field(default_factory=set)  # in words: what the saved record lacked, even if it was complete
    code: Ints | None = None  # that the encoding has learnt, in this launch or for the saved record
    items: PackedItems | None = None  # of a dense job, on every rank, for as long as a stage needs their bytes
    known: KnownItems | None = None  # on rank 0: those that an update need not encode
    before: Record | None = None  # on rank 0: the result that is updated, if its notes were read as they are now
    _record: Record | None = None
    _failure: NcdtreeError | None = None

    @property
    def record(self) -> Record:
        """The result so far."""
        assert self._record is not None
        return self._record

    @record.setter
    def record(self, record: Record) -> None:
        self._record = record

    @property
    def encoding(self) -> Encoding:
        """The job's encoding, with its code. A sparse job counts traits in a stage of their own."""
        encoding = replace(self.settings.encoding(), code=self.code)
        return encoding.without_traits() if self.settings.distance.neighbours else encoding

    def takes_shortcuts(self) -> bool:
        """On every rank: tell whether pairs may be measured by a quicker way than the compressor's library."""
        return self.team.on_root(lambda: self.settings.distance.engine == "auto" and not self.record.pairs.library_only)

    def warn(self, text: str) -> None:
        """Log a warning and record it, once."""
        if text not in self.record.warnings:
            self.record.warnings.append(text)
            self.log.warning(text)

    def busy(self, stage: str) -> Callable[[int, float], None]:
        """Return the function that books a rank's time in a stage."""
        return partial(self.record.add_busy, stage) if self.team.is_root else lambda rank, seconds: None

    def checkpoint(self, milestone: bool = False) -> None:
        """Save on rank 0 if it is time. A failure stops the job, at the next `halt_if_asked`."""
        if self.team.is_root and not self.team.stop_reason and self.checkpoints.due(self.record, milestone):
            self.save()

    def save(self) -> None:
        """Save on rank 0 now."""
        try:
            self.checkpoints.save(self.record)
        except NcdtreeError as error:
            self.fail(error)

    def fail(self, error: NcdtreeError) -> None:
        """On rank 0: stop the job with this error, at the next `halt_if_asked`."""
        self._failure = self._failure or error
        self.team.request_stop("a failed save")

    def keep_view(self, name: str, matrix: Floats) -> None:
        """Give a view these NCDs. Large ones go to a file, so that only one view is ever in memory."""
        is_large = self.record.has_large_views
        self.record.views[name].distances = self.checkpoints.save_view(name, matrix) if is_large else matrix

    def halt_if_asked(self, unless_complete: bool = False) -> None:
        """On every rank: if any has been asked to stop, save and raise."""
        team = self.team
        team.stopping()
        reasons = team.gather(team.stop_reason)

        def halt() -> None:
            if unless_complete and self.record.status == "complete" and not self._failure:
                return
            if reason := next(filter(None, reasons), self._failure):
                if self._record and not self._failure:
                    self.save()
                raise self._failure or Stopped(f"by {reason}. {self.checkpoints.how_to_resume()}")

        team.on_root(halt)
