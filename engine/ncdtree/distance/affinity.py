"""How much nearer two items are than a typical pair, for any kind of distance."""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, bands
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.graph import AN_ITEM, Graph, graph_of, totals

_BEYOND_THE_FARTHEST = 0.05  # of the range of the listed distances, so that the farthest pair is still near
_LEAST_SPREAD = 1e-9  # of the mean distance; less is rounding


class Typical(NamedTuple):
    """The distance that a pair would have if its two items had nothing in particular to do with each other."""

    offset: Floats  # of each item; two of them add up to their pair's typical distance
    spread: float  # of the real distances about those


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


def sharpened(matrix: Floats) -> tuple[Floats, Bounds]:
    """Return distances that fall as affinity rises, and the scale on which a tree's cost is its focus score.

    That score is the share of a pair's quartets in which the tree pairs the two, averaged over pairs by their affinity.
    """
    n = len(matrix)
    sharp = affinity(Nearness(matrix))
    greatest = float(sharp.max())
    total = float(sharp.sum()) / 2
    np.subtract(greatest, sharp, out=sharp)
    np.fill_diagonal(sharp, 0.0)
    none_paired = 2 * greatest * math.comb(n, 4)
    return sharp, Bounds(none_paired - total * math.comb(n - 2, 2), none_paired)


def typical_distance(lists: NeighbourLists, sample: Sample | None) -> Typical:
    """Return what is typical where only each item's nearest are known.

    A list of pairs has no sample. There, any pair is typical that lies just beyond the farthest listed one.
    """
    if sample is None:
        nearest = float(np.nanmin(lists.distance))
        farthest = float(np.nanmax(lists.distance))
        spread = farthest - nearest or 1.0
        return Typical(np.full(len(lists.item), (farthest + _BEYOND_THE_FARTHEST * spread) / 2), spread)
    offset = sample.mean_distance - sample.mean_distance[sample.landmarks].mean() / 2
    above = sample.matrix - np.add.outer(*[offset[sample.landmarks]] * 2)
    spread = float(above[np.triu_indices(len(above), 1)].std())
    return Typical(offset, spread if spread > _LEAST_SPREAD * offset.mean() else math.inf)


def affinity_graph(lists: NeighbourLists, typical: Typical, most: int | None = None) -> Graph:
    """Return the same affinities for each item's listed neighbours, or for its `most` nearest, and none for others."""
    offset, spread = typical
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
