"""How much nearer two items are than a typical pair, for any kind of distance."""

import math

import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.distance.neighbours.given import nearest_in_matrix
from ncdtree.distance.neighbours.landmarks import Sample
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.tree.graph import AN_ITEM, Graph, graph_of, totals

_BEYOND_THE_FARTHEST = 0.05  # of the range of the listed distances, so that the farthest pair is still near
_LEAST_SPREAD = 1e-9  # of the mean distance; less is rounding


class Nearness:
    """Distances as standard deviations below a typical pair's, once each item's own mean is taken out.

    Each item's nearness to all others adds up to 0. It is worked out from the matrix whenever it is asked for.
    """

    def __init__(self, matrix: Floats) -> None:
        n = len(matrix)
        self._matrix = matrix
        self.spread = 1.0
        means = matrix.sum(axis=1) / (n - 2)
        self.offset: Floats = means - means.sum() / (n - 1) / 2  # a pair's typical distance is the sum of its two
        spread = math.sqrt(sum(float((self.rows(rows) ** 2).sum()) for rows in bands(matrix)) / (n * (n - 1)))
        self.spread = spread if spread > _LEAST_SPREAD * means.mean() else math.inf

    def rows(self, rows: slice) -> Floats:
        """Return some items' nearness to all, and 0 to themselves."""
        nearness = (np.add.outer(self.offset[rows], self.offset) - self._matrix[rows]) / self.spread
        np.fill_diagonal(nearness[:, rows], 0.0)
        return np.asarray(nearness)


def affinity(nearness: Nearness) -> Floats:
    """Return the cube of nearness, and 0 for pairs that are not near, with rows that add up to 1 on average.

    The cube leaves each item a few neighbours that count. Each is then scaled by the fourth root of its two items'
    sums, so that a tight family does not outweigh all others, and an item that is like nothing still weighs little.
    """
    n = len(nearness.offset)
    weights = np.empty((n, n))
    for rows in bands(weights):
        near = np.maximum(nearness.rows(rows), 0.0)
        weights[rows] = near * near * near
    scale = np.maximum(weights.sum(axis=1), 1e-12) ** -0.25
    for rows in bands(weights):
        weights[rows] *= np.outer(scale[rows], scale)
    weights /= weights.sum() / n or 1.0
    return weights


def typical_distance(lists: NeighbourLists, sample: Sample | None) -> tuple[Floats, float]:
    """Return each item's offset, two of which add up to their pair's typical distance, and the spread about that.

    A list of pairs has no sample. There, any pair is typical that lies just beyond the farthest listed one.
    """
    if sample is None:
        nearest = float(np.nanmin(lists.distance))
        farthest = float(np.nanmax(lists.distance))
        spread = farthest - nearest or 1.0
        return np.full(len(lists.item), (farthest + _BEYOND_THE_FARTHEST * spread) / 2), spread
    offset = sample.mean_distance - sample.mean_distance[sample.landmarks].mean() / 2
    above = sample.matrix - np.add.outer(*[offset[sample.landmarks]] * 2)
    spread = float(above[np.triu_indices(len(above), 1)].std())
    return offset, spread if spread > _LEAST_SPREAD * offset.mean() else math.inf


def affinity_graph(lists: NeighbourLists, sample: Sample | None, most: int | None = None) -> Graph:
    """Return the same affinities for each item's listed neighbours, or for its `most` nearest, and none for others."""
    return _graph_of_nearest(lists, *typical_distance(lists, sample), most)


def affinity_graph_of_matrix(matrix: Floats, most: int) -> Graph:
    """Do likewise, given all distances."""
    nearness = Nearness(matrix)
    return _graph_of_nearest(nearest_in_matrix(matrix, most), nearness.offset, nearness.spread, most)


def _graph_of_nearest(lists: NeighbourLists, offset: Floats, spread: float, most: int | None) -> Graph:
    neighbours = np.ascontiguousarray(lists.item[:, :most])
    cubes = np.empty(neighbours.shape)
    for rows in bands(cubes):
        near = np.fmax((offset[rows, None] + offset[neighbours[rows]] - lists.distance[rows, :most]) / spread, 0.0)
        cubes[rows] = near * near * near
    graph = graph_of(neighbours, cubes)
    scale = (np.maximum(totals(graph), 1e-12) ** -0.25).astype(np.float32)
    weight = graph.weight
    weight *= np.repeat(scale, np.diff(graph.first)) * scale[graph.other]
    weight *= np.float32(AN_ITEM / (totals(graph).mean() or 1.0))
    np.ceil(weight, out=weight)
    return graph
