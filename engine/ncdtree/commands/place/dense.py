"""Place pieces among those of a dense result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Ints
from ncdtree.commands.place.evidence import Evidence
from ncdtree.config.schema import Settings
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.index.dense_rows import extended_matrix, measured_rows
from ncdtree.model.record import Record
from ncdtree.parallel.team import Team
from ncdtree.pipeline.stages.search.objective import objective_of
from ncdtree.search.insertion import best_edge
from ncdtree.threads import in_background


class AmongAll:
    """The known items, and the new ones that are to be placed among them, each by its number."""

    def __init__(self, record: Record, settings: Settings, new: Sequence[EncodedItem]) -> None:
        self._record, self._settings, self._new, self._traits = record, settings, new, record.traits
        self._evidence_of_all = in_background(self._evidence)

    @property
    def evidence(self) -> Evidence:
        """That of all known items."""
        return self._evidence_of_all()

    def place_new(self, number: int, has_twin: bool) -> tuple[int, dict[str, Any]]:
        """Return the node of its best edge, and what the known items say of it."""
        record, settings, item = self._record, self._settings, self._new[number]
        assert record.tree and record.items
        (row,) = measured_rows(settings.compressors(), settings.distance.engine == "auto", record.items, packed([item]))
        matrix, traits = extended_matrix(record, settings.encoding().weights, row), traits_of_all([item.traits])
        searched = objective_of(Team(), self._settings.search, matrix, record.tree.bounds).problem
        node = best_edge(searched.matrix, record.tree.joins, searched.penalty)
        return node, self.evidence.weigh(matrix[-1, :-1], matrix, None if traits is None else traits[0], has_twin)

    def weigh_member(self, number: int, member: int, rest: Ints) -> dict[str, Any]:
        """Return what some of the known items say of a member, by its stored distances."""
        order = np.append(rest, member)
        matrix, traits = self._record.matrix[np.ix_(order, order)], self._traits
        return self._evidence(rest).weigh(matrix[-1, :-1], matrix, None if traits is None else traits[member], False)

    def _evidence(self, items: Ints | None = None) -> Evidence:
        record, model = self._record, None
        matrix = record.matrix if items is None else record.matrix[np.ix_(items, items)]
        chosen = list(range(len(record.labels))) if items is None else items.tolist()
        labels, groups = [record.labels[k] for k in chosen], [record.groups[k] for k in chosen]
        if has_groups(groups):
            works = record.works and [record.works[k] for k in chosen]
            model = Attributor(matrix, groups, works, None if self._traits is None else self._traits[chosen])
        return Evidence(labels, groups, Ranker(matrix, groups), model)
