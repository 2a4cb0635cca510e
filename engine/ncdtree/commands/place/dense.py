"""Place pieces among those of a dense result, whose files are encoded again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Ints
from ncdtree.commands.known import known_items
from ncdtree.commands.place.distances import extended_matrix
from ncdtree.commands.place.evidence import Evidence
from ncdtree.config.schema import Settings
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.model.record import Record
from ncdtree.parallel.team import Team
from ncdtree.pipeline.stages.search.objective import objective_of
from ncdtree.search.insertion import best_edge
from ncdtree.words import listing

_CORRECTED = (
    "this version of ncdtree reads these differently: {}. Their distances in the result are of the old reading, and "
    "the new ones of this; to mend that, run its job with --restart and distance.reuse"
)


class AmongAll:
    """The known items, and the new ones that are to be placed among them, each by its number."""

    def __init__(
        self,
        record: Record,
        settings: Settings,
        new: Sequence[EncodedItem],
        names: Sequence[str],
        known_at: Sequence[Path],
    ) -> None:
        assert record.files
        self._record, self._settings = record, settings
        self._known = known = known_items(record, settings, known_at)
        hashes = zip(record.labels, known, record.files.encoded_sha256, strict=True)
        corrected = [label for label, item, before in hashes if item.encoded_sha256 != before]
        self.warnings = [_CORRECTED.format(listing(corrected))] if corrected else []
        self._traits = traits_of_all([item.traits for item in known]) if record.traits is None else record.traits
        self.evidence = self._evidence()
        self.new = settings.encoding().encode_beside(lambda some: [known[k] for k in some], record.labels, new, names)

    def twins(self, number: int) -> list[int]:
        """Return the known items that encode to the same bytes as a new one."""
        return [k for k, other in enumerate(self._known) if other.views == self.new[number].views]

    def place_new(self, number: int, has_twin: bool) -> tuple[int, dict[str, Any]]:
        """Return the node of its best edge, and what the known items say of it."""
        record, item = self._record, self.new[number]
        assert record.tree
        matrix, traits = extended_matrix(record, self._settings, self._known, item), traits_of_all([item.traits])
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
