"""The look-ups of `similar`, in a result that the Python API holds in memory."""

from collections.abc import Sequence
from dataclasses import replace

from ncdtree.arrays import Floats, Ints
from ncdtree.questions.subject import NamedRecord
from ncdtree.result.kept import Yardsticks
from ncdtree.result.record import Record
from ncdtree.store.lookup import Lookup, nearest_in_row


class RecordLookup(Lookup):
    """It gives what a file of the same record would."""

    def __init__(self, result: NamedRecord) -> None:
        self._record, self.name = record, _ = result
        self.status = record.status
        self.config = record.config
        self.count = len(record.labels)
        self.is_sparse = bool(record.sparse)
        self.has_files = bool(record.files)
        self.has_items = bool(record.items)
        self.is_shareable = record.is_shareable
        self.has_files &= not record.is_shareable
        self.library_only = record.pairs.library_only
        self.groups = record.groups
        self.clusters = record.findings.cluster if record.findings else None

    def column(self, name: str) -> list[str]:
        return self._record.labels if name == "label" else list(getattr(self._record.files, name))

    def _stored_texts(self, name: str, items: Sequence[int]) -> list[str]:
        return list(map(self.column(name).__getitem__, items))

    def nearest(self, item: int, count: int) -> tuple[Ints, Floats]:
        if not self._record.sparse:
            return nearest_in_row(self._record.matrix[item], item, count)
        lists = self._record.sparse.lists
        others = lists.item[item, :count]
        distances = lists.distance[item, :count]
        return others[others >= 0], distances[others >= 0]

    def record(self, with_matrix: bool = True) -> Record:
        return replace(self._record)

    def index(self) -> Yardsticks:
        record = self._record
        sparse = self._record.sparse
        return Yardsticks(
            record.items, record.code, sparse.scaling if sparse else None, sparse.rough if sparse else None
        )
