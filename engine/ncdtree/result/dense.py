"""The distances of a dense result: a matrix of all pairs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ncdtree.arrays import Floats, Ints, nearest_of_row
from ncdtree.distance.affinity import Nearness, Typical, sharpened
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.distance.structure import looks_random
from ncdtree.result.distances import KnownDistances, MeasureAmong, NewRow, Objective, with_row
from ncdtree.result.matrices import unknown
from ncdtree.result.tree import Level
from ncdtree.search.insertion import best_edge
from ncdtree.tree.bounds import EXACT_UP_TO, Bounds, bounds_of, random_tree_cost
from ncdtree.tree.lengths import branch_lengths
from ncdtree.tree.score import tree_cost


@dataclass
class DenseDistances(KnownDistances):
    """A pair that is still to be measured is NaN."""

    matrix: Floats

    lists_a_single_level = False
    most_warnings_listed = 50
    how_to_get_support = "run its job again with --set support.replicates=100"

    def whole(self) -> Floats:
        return self.matrix

    def arrays(self) -> list[np.ndarray]:
        return [self.matrix]

    def blank(self) -> Self:
        return type(self)(unknown(len(self.matrix)))

    def nearest(self, count: int) -> NeighbourLists:
        return nearest_in_matrix(self.matrix, count)

    def nearest_to(self, item: int, count: int) -> tuple[Ints, Floats]:
        return nearest_of_row(self.matrix[item], count, without=item)

    def within(self, item: int, limit: float) -> list[int]:
        return list(np.flatnonzero(self.matrix[item] <= limit).tolist())

    def sample(self) -> Sample:
        n = len(self.matrix)
        return Sample(np.arange(n), self.matrix, self.matrix.sum(axis=1) / (n - 1))

    def typical(self) -> Typical:
        nearness = Nearness(self.matrix)
        return Typical(nearness.offset, nearness.spread)

    def among(self, items: Ints, measure: MeasureAmong | None = None) -> Floats:
        is_all = np.array_equal(items, np.arange(len(self.matrix)))
        return self.matrix if is_all else self.matrix[np.ix_(items, items)]

    def caveats(self, measure: MeasureAmong | None) -> list[str]:
        return []

    def as_kept(self, row: NewRow) -> Floats:
        return row.distances

    def look_random(self) -> bool:
        return looks_random(self.matrix)

    def score(self, joins: Ints, exact: bool = False) -> tuple[float, Bounds]:
        return tree_cost(self.matrix, joins), bounds_of(self.matrix, exact or len(self.matrix) <= EXACT_UP_TO)

    def random_tree_cost(self) -> float:
        return random_tree_cost(self.matrix)

    def best_edge(self, joins: Ints, row: NewRow, objective: Objective) -> int:
        matrix = with_row(self.matrix, row.distances)
        scale = objective.bounds
        if objective.focus == "neighbours":
            matrix, scale = sharpened(matrix)
        return best_edge(matrix, joins, scale.penalty_cost(objective.orphan_penalty))

    def branch_lengths(self, joins: Ints) -> Floats:
        return branch_lengths(self.matrix, joins)

    def with_medoids(self, level: Level) -> Level:
        typical = np.zeros(len(level.cluster), bool)
        order = np.argsort(level.cluster, kind="stable")
        for items in np.split(order, np.flatnonzero(np.diff(level.cluster[order])) + 1):
            sums = [self.matrix[item, items].sum() for item in items]
            typical[items[np.argmin(sums)]] = True
        return level._replace(typical=typical)
