"""The distances of a sparse result: each item's nearest, and what the landmarks tell of all other pairs."""

from dataclasses import dataclass
from typing import NoReturn, Self

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.affinity import Typical, affinity_graph, typical_distance
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.distance.structure import neighbours_look_random
from ncdtree.errors import InputError
from ncdtree.result.distances import KnownDistances, MeasureAmong, NewRow, Objective, Recall
from ncdtree.result.tree import Level
from ncdtree.search.graph.moves import SubtreeMover
from ncdtree.search.insertion import from_grown, with_new_leaf
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.graph import scored_on
from ncdtree.tree.sampled_score import QuartetSample

A_DENSE_JOB = "`ncdtree export --format manifest --only N` hands one of its clusters to a dense job"
NO_WHOLE_MATRIX = (
    "it is sparse, so it has no whole matrix. `ncdtree export --format neighbours` gives each item's nearest, "
    f"and {A_DENSE_JOB}"
)


_FROM_NEIGHBOURS = "this goes by the nearest neighbours alone, so a dense job may do a little better"


@dataclass
class SparseDistances(KnownDistances):
    """A list of pairs has no landmarks."""

    count: int  # of items
    neighbours: NeighbourLists | None = None  # once all are known
    of_landmarks: Sample | None = None
    recall: Recall | None = None  # unless all pairs were measured

    lists_a_single_level = True
    most_warnings_listed = 0
    how_to_get_support = f"a sparse result cannot have any; {A_DENSE_JOB}, which can"

    @property
    def lists(self) -> NeighbourLists:
        """The neighbours. Until they are known, every list is empty."""
        return self.neighbours or NeighbourLists(np.full((self.count, 1), NONE), np.full((self.count, 1), np.nan))

    def whole(self) -> NoReturn:
        raise InputError(NO_WHOLE_MATRIX)

    def arrays(self) -> list[np.ndarray]:
        return list(self.lists)

    def blank(self) -> Self:
        return type(self)(self.count)

    def nearest(self, count: int) -> NeighbourLists:
        return self.lists

    def nearest_to(self, item: int, count: int) -> tuple[Ints, Floats]:
        others = self.lists.item[item, :count]
        return others[others != NONE], self.lists.distance[item, :count][others != NONE]

    def within(self, item: int, limit: float) -> list[int]:
        return list(self.lists.item[item, self.lists.distance[item] <= limit].tolist())

    def sample(self) -> Sample | None:
        return self.of_landmarks

    def typical(self) -> Typical:
        return typical_distance(self.lists, self.of_landmarks)

    def among(self, items: Ints, measure: MeasureAmong | None) -> Floats:
        matrix = measure(items) if measure else self._kept_among(items)
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def caveats(self, measure: MeasureAmong | None) -> list[str]:
        return [] if measure else [_FROM_NEIGHBOURS]

    def as_kept(self, row: NewRow) -> Floats:
        distances = row.distances
        offset = self.typical().offset
        farthest_kept = np.sort(distances)[: self.lists.item.shape[1]][-1]
        return np.asarray(np.where(distances <= farthest_kept, distances, offset - offset.mean() + row.mean_distance))

    def look_random(self) -> bool:
        """A list of pairs says too little of the others to tell."""
        return self.of_landmarks is not None and neighbours_look_random(self.lists, self.of_landmarks)

    def score(self, joins: Ints, exact: bool = False) -> tuple[float, Bounds]:
        if exact:
            raise InputError("it is sparse, so S(T) can only be estimated; leave out --exact")
        return self.quartets().score(joins)

    def random_tree_cost(self) -> float:
        return self.quartets().random_tree_cost()

    def best_edge(self, joins: Ints, row: NewRow, objective: Objective) -> int:
        """A sparse job has one objective, the focus on neighbours."""
        assert self.of_landmarks
        nearest = np.argsort(row.distances, kind="stable")[: self.lists.item.shape[1]].astype(np.int32)
        items = np.vstack([self.lists.item, nearest])
        lists = NeighbourLists(items, np.vstack([self.lists.distance, row.distances[nearest]]))
        means = np.append(self.of_landmarks.mean_distance, row.mean_distance)
        graph = affinity_graph(lists, typical_distance(lists, self.of_landmarks._replace(mean_distance=means)))
        node = SubtreeMover(graph, scored_on(graph, with_new_leaf(joins))).best_edge(self.count)
        return from_grown(node, self.count)

    def branch_lengths(self, joins: Ints) -> None:
        return None

    def with_medoids(self, level: Level) -> Level:
        return level

    def quartets(self) -> QuartetSample:
        """Return the quartets on which S(T) is estimated."""
        if self.of_landmarks is None:
            return QuartetSample.of_listed_pairs(*self.lists)
        return QuartetSample.of_landmarks(self.count, self.of_landmarks.landmarks, self.of_landmarks.matrix)

    def _kept_among(self, items: Ints) -> Floats:
        offset = self.typical().offset[items]
        matrix = np.add.outer(offset, offset)
        place = np.full(self.count + 1, NONE)  # one more entry takes in the index of no neighbour
        place[items] = np.arange(len(items))
        others = place[self.lists.item[items]]
        rows, ranks = np.nonzero(others != NONE)
        columns = others[rows, ranks]
        matrix[rows, columns] = matrix[columns, rows] = self.lists.distance[items[rows], ranks]
        return np.asarray(matrix)
