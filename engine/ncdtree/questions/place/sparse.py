"""Place pieces among those of a sparse result. It keeps its encoded items, so their files are not needed."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ncdtree.analysis.affinity import affinity_graph, typical_distance
from ncdtree.analysis.among import can_measure, distances_among
from ncdtree.analysis.likeness import Likeness
from ncdtree.analysis.ranking import NeighbourRanker
from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.questions.new_items.dense_rows import with_row
from ncdtree.questions.new_items.sparse_rows import NewItems, batch_size
from ncdtree.questions.place.answer import Judgement
from ncdtree.questions.place.evidence import Dates, Evidence
from ncdtree.result.record import Record
from ncdtree.search.graph.moves import SubtreeMover
from ncdtree.search.insertion import from_grown, with_new_leaf
from ncdtree.tree.graph import scored_on


class AmongNeighbours:
    """The same as `AmongAll`. Many new pieces are measured in one pass over the kept items."""

    def __init__(self, record: Record, settings: Settings, new: Sequence[EncodedItem], dates: Dates | None) -> None:
        self._record = record
        self._how = settings.later_measure(record.pairs.library_only)
        self._new = new
        self._batch = range(0)
        self._dates = dates

    def _measured(self, number: int) -> tuple[Floats, float]:
        """Return a new item's distances to all, and its mean distance. Those after it are measured too."""
        if number not in self._batch:
            kept = self._record.items
            scaling = self._record.graph.scaling
            assert kept and scaling
            self._batch = range(number, number + batch_size(kept))
            items = NewItems(self._how, kept, scaling, packed(list(self._new[number : self._batch.stop])))
            self._distances, self._means = items.distances(), items.mean_distances()
        return self._distances[number - self._batch.start], float(self._means[number - self._batch.start])

    @cached_property
    def evidence(self) -> Evidence:
        """That of all known items."""
        return self._evidence(np.arange(len(self._record.labels)))

    def place_new(self, number: int, has_twin: bool) -> tuple[int, Judgement]:
        """Return the node of its best edge, and what the known items say of it."""
        sparse = self._record.graph
        row, mean = self._measured(number)
        n = len(self._record.labels)
        assert self._record.tree and sparse.sample
        nearest = np.argsort(row, kind="stable")[: sparse.lists.item.shape[1]].astype(np.int32)
        lists = NeighbourLists(
            np.vstack([sparse.lists.item, nearest]), np.vstack([sparse.lists.distance, row[nearest]])
        )
        means = np.append(sparse.sample.mean_distance, mean)
        graph = affinity_graph(lists, sparse.sample._replace(mean_distance=means))
        node = SubtreeMover(graph, scored_on(graph, with_new_leaf(self._record.tree.joins))).best_edge(n)
        return from_grown(node, n), self._weigh(self.evidence, number, np.arange(n), has_twin)

    def weigh_member(self, number: int, member: int, rest: Ints) -> Judgement:
        """Return what some of the known items say of a member."""
        return self._weigh(self._evidence(rest), number, rest, False)

    def _evidence(self, items: Ints) -> Evidence:
        record, ranker = self._record, NeighbourRanker(self._record.graph, self._record.groups, items)
        return Evidence(record, items, lambda k: distances_among(record, self._how, items[k]), ranker, self._dates)

    def _weigh(self, evidence: Evidence, number: int, items: Ints, has_twin: bool) -> Judgement:
        distances = self._measured(number)[0][items]

        def matrix_for(likeness: Likeness) -> Floats:
            row = distances if can_measure(self._record, self._how) else self._as_kept(number, items)
            return with_row(likeness.distances(), row[likeness.known])

        return evidence.weigh(self._new[number], distances, matrix_for, has_twin)

    def _as_kept(self, number: int, items: Ints) -> Floats:
        """Return a new item's distances as the job would have kept them: typical ones, but for its nearest."""
        sparse = self._record.graph
        row, mean = self._measured(number)
        distances = row[items]
        offset = typical_distance(sparse.lists, sparse.sample)[0][items]
        is_near = distances <= np.sort(distances)[: sparse.lists.item.shape[1]][-1]
        return np.asarray(np.where(is_near, distances, offset - offset.mean() + mean))
