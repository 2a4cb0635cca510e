"""Place pieces among those of a dense result."""

from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.objective import objective_of
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Ints
from ncdtree.config.schema import Settings
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.questions.new_items.dense_rows import extended_matrix, measured_rows
from ncdtree.questions.place.answer import Judgement
from ncdtree.questions.place.evidence import Dates, Evidence
from ncdtree.result.record import Record
from ncdtree.search.insertion import best_edge
from ncdtree.threads import in_background


class AmongAll:
    """The known items, and the new ones that are to be placed among them, each by its number."""

    def __init__(self, record: Record, settings: Settings, new: Sequence[EncodedItem], dates: Dates | None) -> None:
        self._record = record
        self._settings = settings
        self._new = new
        self._dates = dates
        self._evidence_of_all = in_background(lambda: self._evidence(np.arange(len(record.labels))))

    @property
    def evidence(self) -> Evidence:
        """That of all known items."""
        return self._evidence_of_all()

    def place_new(self, number: int, has_twin: bool) -> tuple[int, Judgement]:
        """Return the node of its best edge, and what the known items say of it."""
        record = self._record
        settings = self._settings
        item = self._new[number]
        assert record.tree and record.items
        (row,) = measured_rows(settings.compressors(), settings.distance.engine == "auto", record.items, packed([item]))
        matrix = extended_matrix(record, settings.encoding().weights, row)
        searched = objective_of(settings.search, matrix, record.tree.bounds).problem
        node = best_edge(searched.matrix, record.tree.joins, searched.penalty)
        return node, self.evidence.weigh(item, matrix[-1, :-1], lambda _: matrix, has_twin)

    def weigh_member(self, number: int, member: int, rest: Ints) -> Judgement:
        """Return what some of the known items say of a member, by its stored distances."""
        order = np.append(rest, member)
        matrix = self._record.matrix[np.ix_(order, order)]
        return self._evidence(rest).weigh(self._new[number], matrix[-1, :-1], lambda _: matrix, False)

    def _evidence(self, items: Ints) -> Evidence:
        record = self._record
        matrix = record.matrix if len(items) == len(record.labels) else record.matrix[np.ix_(items, items)]
        return Evidence(record, items, matrix, Ranker(matrix, [record.groups[k] for k in items]), self._dates)
