"""Place pieces among those of a sparse result. It keeps its encoded items, so their files are not needed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ncdtree.analysis.affinity import affinity_graph, typical_distance
from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.among import can_measure, distances_among, distances_of_new
from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.ranking import NeighbourRanker
from ncdtree.arrays import Floats, Ints
from ncdtree.commands.place.distances import with_row
from ncdtree.commands.place.evidence import Evidence
from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.lists import Neighbours
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.model.record import Record
from ncdtree.pipeline.stages.reading.packed_items import packed
from ncdtree.report.evaluation import measure_of
from ncdtree.search.graph.moves import Mover
from ncdtree.search.insertion import from_grown, with_new_leaf
from ncdtree.tree.graph import scored_on

_NUMBERS_AT_ONCE = 50_000_000  # distances of new items


class AmongNeighbours:
    """The same as `AmongAll`. Many new pieces are measured in one pass over the kept items."""

    def __init__(self, record: Record, settings: Settings, new: Sequence[EncodedItem], names: Sequence[str]) -> None:
        self._record, self._how, self.warnings = record, measure_of(record), list[str]()
        self.new = replace(settings.encoding(), code=record.code).encode_beside(self._known, record.labels, new, names)
        self._sized = [item.with_sizes(settings.compressors()) for item in self.new]
        self._at_once, self._batch = max(1, _NUMBERS_AT_ONCE // len(record.labels)), range(0)

    def _measured(self, number: int) -> tuple[Floats, float]:
        """Return a new item's distances to all, and its mean distance. Those after it are measured too."""
        if number not in self._batch:
            self._batch, items = range(number, number + self._at_once), self._sized[number : number + self._at_once]
            assert self._record.items
            self._distances, self._means = distances_of_new(
                self._record.graph, self._record.items, self._how, packed(items)
            )
        return self._distances[number - self._batch.start], float(self._means[number - self._batch.start])

    @cached_property
    def evidence(self) -> Evidence:
        """That of all known items."""
        return self._evidence(np.arange(len(self._record.labels)))

    def twins(self, number: int) -> list[int]:
        """Return the known items that encode to the same bytes as a new one."""
        assert self._record.files
        return [
            k for k, each in enumerate(self._record.files.encoded_sha256) if each == self.new[number].encoded_sha256
        ]

    def place_new(self, number: int, has_twin: bool) -> tuple[int, dict[str, Any]]:
        """Return the node of its best edge, and what the known items say of it."""
        sparse, (row, mean), n = self._record.graph, self._measured(number), len(self._record.labels)
        assert self._record.tree and sparse.sample
        nearest = np.argsort(row, kind="stable")[: sparse.lists.item.shape[1]].astype(np.int32)
        lists = Neighbours(np.vstack([sparse.lists.item, nearest]), np.vstack([sparse.lists.distance, row[nearest]]))
        means = np.append(sparse.sample.mean_distance, mean)
        graph = affinity_graph(lists, sparse.sample._replace(mean_distance=means))
        node = Mover(graph, scored_on(graph, with_new_leaf(self._record.tree.joins))).best_edge(n)
        return from_grown(node, n), self._weigh(self.evidence, number, np.arange(n), has_twin)

    def weigh_member(self, number: int, member: int, rest: Ints) -> dict[str, Any]:
        """Return what some of the known items say of a member."""
        return self._weigh(self._evidence(rest), number, rest, False)

    def _known(self, numbers: list[int]) -> list[EncodedItem]:
        assert self._record.items
        items = self._record.items.read(np.array(numbers))
        return [EncodedItem(tuple(items.view(v)(k) for v in range(len(items.lengths)))) for k in range(len(items))]

    def _evidence(self, items: Ints) -> Evidence:
        record, sparse, model = self._record, self._record.graph, None
        labels, groups = [record.labels[k] for k in items], [record.groups[k] for k in items]
        if (kept := record.items) and has_groups(groups):
            works = record.works and [record.works[k] for k in items]
            among, traits = lambda k: distances_among(record, self._how, items[k]), lambda k: kept.traits(items[k])
            model = Attributor(among, groups, works, traits)
        return Evidence(labels, groups, NeighbourRanker(sparse, record.groups, items), model)

    def _weigh(self, evidence: Evidence, number: int, items: Ints, has_twin: bool) -> dict[str, Any]:
        distances, matrix, traits = self._measured(number)[0][items], None, traits_of_all([self.new[number].traits])
        if model := evidence.attributor:
            is_measured = can_measure(self._record, self._how)
            matrix = with_row(model.matrix, (distances if is_measured else self._as_kept(number, items))[model.known])
        return evidence.weigh(distances, matrix, None if traits is None else traits[0], has_twin)

    def _as_kept(self, number: int, items: Ints) -> Floats:
        """Return a new item's distances as the job would have kept them: typical ones, but for its nearest."""
        sparse, (row, mean) = self._record.graph, self._measured(number)
        distances = row[items]
        offset = typical_distance(sparse.lists, sparse.sample)[0][items]
        is_near = distances <= np.sort(distances)[: sparse.lists.item.shape[1]][-1]
        return np.asarray(np.where(is_near, distances, offset - offset.mean() + mean))
