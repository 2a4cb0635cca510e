"""The look-ups of `similar`, in a result that the Python API holds in memory."""

from collections.abc import Sequence
from dataclasses import replace

from ncdtree.arrays import Floats, Ints
from ncdtree.questions.subject import NamedRecord
from ncdtree.result.kept import Yardsticks
from ncdtree.result.record import Record
from ncdtree.store.lookup import Lookup


class RecordLookup(Lookup):
    """It gives what a file of the same record would."""

    def __init__(self, result: NamedRecord) -> None:
        record = self._record = result.record
        self.name = result.name
        self.status = record.status
        self.count = len(record.labels)
        self.has_files = bool(record.files) and not record.is_shareable
        self.is_shareable = record.is_shareable
        self.groups = record.groups
        self.clusters = record.findings.cluster if record.findings else None

    def column(self, name: str) -> Sequence[str]:
        if name == "group":
            return self.groups or []
        return self._record.labels if name == "label" else getattr(self._record.files, name)

    def items_with(self, name: str, text: str) -> list[int]:
        return [item for item, own in enumerate(self.column(name)) if own == text]

    def nearest(self, item: int, count: int) -> tuple[Ints, Floats]:
        return self._record.distances.nearest_to(item, count)

    def record(self, with_matrix: bool = True) -> Record:
        return replace(self._record)

    def for_passages(self) -> Record:
        return self.record()

    def yardsticks(self) -> Yardsticks:
        return self._record.yardsticks
