"""The distances of pairs that a sparse result did not keep, from its encoded items."""

import numpy as np

from ncdtree.analysis.affinity import typical_distance
from ncdtree.arrays import Floats, Ints
from ncdtree.distance.neighbours.measure import PairMeasure, keys_of, view_of
from ncdtree.distance.neighbours.shared_phrases import count_shared, index_of
from ncdtree.result.record import Record
from ncdtree.result.sparse import Sparse
from ncdtree.threads import on_threads


def can_measure(record: Record, how: PairMeasure) -> bool:
    """Tell whether all pairs of a few thousand items can be measured while a user waits."""
    return bool(record.items) and how.is_tuned


def distances_among(record: Record, how: PairMeasure, items: Ints) -> Floats:
    """Return the matrix of a few items. If it cannot be measured, a pair that was not kept gets a typical distance."""
    matrix = _measured(record, how, items) if can_measure(record, how) else _as_kept(record.graph, items)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _as_kept(sparse: Sparse, items: Ints) -> Floats:
    offset = typical_distance(sparse.lists, sparse.sample)[0][items]
    place = np.full(len(sparse.lists.item) + 1, -1)
    matrix = np.add.outer(offset, offset)
    place[items] = np.arange(len(items))
    others = place[sparse.lists.item[items]]
    rows, ranks = np.nonzero(others >= 0)
    matrix[rows, others[rows, ranks]] = matrix[others[rows, ranks], rows] = sparse.lists.distance[items[rows], ranks]
    return np.asarray(matrix)


def _measured(record: Record, how: PairMeasure, items: Ints) -> Floats:
    assert record.items and record.graph.scaling
    packed = record.items.read(items)
    scales = record.graph.scaling.scales[items]

    def saved(view: int) -> Ints:
        return count_shared(index_of(view_of(packed, view), how.compressors[view].level), view_of(packed, view))

    return how.distances(keys_of(how, on_threads(saved, how.compressors), (packed, packed), (scales, scales)))
