"""What a result knows of its distances. Every question is written against this, and serves both kinds of result.

A *dense* result has the distance of every pair (`dense.py`). A *sparse* one has only each item's nearest, and a sample
of the other pairs (`sparse.py`).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.affinity import Typical, affinity_graph
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.distance.structure import NO_STRUCTURE
from ncdtree.result.tree import Level
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.graph import Graph

MeasureAmong = Callable[[Ints], Floats]  # works out the matrix of some items from their kept bytes


class NewRow(NamedTuple):
    """A new item's distances."""

    distances: Floats  # to each item of the result
    mean_distance: float  # to its landmarks


class Recall(NamedTuple):
    """How well a job did that measured only some pairs."""

    share: float  # of the true ten nearest that it found, in some rows that were measured in full
    rows: int
    candidates: int  # of each item, after any widening


class Objective(NamedTuple):
    """What a tree was searched for."""

    focus: str
    orphan_penalty: float
    bounds: Bounds  # of the cost on the distances themselves


class KnownDistances(ABC):
    """While a job measures, only `nearest` and `sample` may be asked."""

    lists_a_single_level: ClassVar[bool]  # of clusters, where there are no others
    most_warnings_listed: ClassVar[int]  # one by one; more are summed up by kind
    how_to_get_support: ClassVar[str]
    recall: Recall | None = None

    @abstractmethod
    def whole(self) -> Floats:
        """Return the matrix, or say why there is none to give."""

    @abstractmethod
    def arrays(self) -> list[np.ndarray]:
        """Return the numbers that were measured or given."""

    @abstractmethod
    def blank(self) -> Self:
        """Return distances of the same kind, of which none is known."""

    @abstractmethod
    def nearest(self, count: int) -> NeighbourLists:
        """Return each item's nearest others: so many of a matrix, and else all that are kept."""

    @abstractmethod
    def nearest_to(self, item: int, count: int) -> tuple[Ints, Floats]:
        """Return one item's nearest and their distances: so many, or as many as are kept."""

    @abstractmethod
    def within(self, item: int, limit: float) -> list[int]:
        """Return the items that are known to be no farther than this from one."""

    @abstractmethod
    def sample(self) -> Sample | None:
        """Return some items, or all, among which every distance is known."""

    @abstractmethod
    def typical(self) -> Typical:
        """Return what is to be expected of a pair."""

    @abstractmethod
    def among(self, items: Ints, measure: MeasureAmong | None) -> Floats:
        """Return the matrix of some items. A pair that is neither kept nor can be measured gets a typical distance."""

    @abstractmethod
    def caveats(self, measure: MeasureAmong | None) -> list[str]:
        """Return the warning that `among` has to guess, if it has."""

    @abstractmethod
    def as_kept(self, row: NewRow) -> Floats:
        """Return a new item's distances as `among` would give them if it could not measure."""

    @abstractmethod
    def look_random(self) -> bool:
        """Tell whether the distances differ no more than by chance."""

    @abstractmethod
    def score(self, joins: Ints, exact: bool = False) -> tuple[float, Bounds]:
        """Return a tree's cost, and the bounds that turn it into S(T)."""

    @abstractmethod
    def random_tree_cost(self) -> float:
        """Return the mean cost of all trees."""

    @abstractmethod
    def best_edge(self, joins: Ints, row: NewRow, objective: Objective) -> int:
        """Return the node of a tree whose edge is the best place for a new item."""

    @abstractmethod
    def branch_lengths(self, joins: Ints) -> Floats | None:
        """Return the length of each edge, if there are enough distances to fit them."""

    @abstractmethod
    def with_medoids(self, level: Level) -> Level:
        """Make each cluster's most typical item the one nearest to the rest of it, if those distances are known."""

    def warnings(self) -> list[str]:
        """Return the warning of distances that hold nothing to go on."""
        return [f"{NO_STRUCTURE}: they differ no more than by chance"] if self.look_random() else []

    def mean(self) -> float:
        """Return the mean distance of all pairs."""
        return 2 * float(self.typical().offset.mean())

    def graph(self, most: int) -> Graph:
        """Return the affinities of each item's nearest."""
        return affinity_graph(self.nearest(most), self.typical(), most)


def with_row(matrix: Floats, row: Floats) -> Floats:
    """Return a matrix with one more item."""
    grown = np.empty((len(row) + 1,) * 2)
    grown[:-1, :-1] = matrix
    grown[-1] = grown[:, -1] = np.append(row, 0.0)
    return grown
