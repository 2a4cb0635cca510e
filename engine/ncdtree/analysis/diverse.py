"""A few pieces that cover a collection: the tree is cut into as many clusters, and each gives its most typical."""

import math

import numpy as np

from ncdtree.analysis.clusters import level_with
from ncdtree.analysis.findings import FOR_CLUSTERS
from ncdtree.arrays import Flags, Ints
from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.words import counted


def diverse_items(record: Record, work: Ints, is_eligible: Flags, count: int) -> Flags:
    """Choose so many items of different works. Where a cluster has none to give, the tree is cut more finely."""
    assert record.tree
    works = len(np.unique(work[is_eligible]))
    if count > works:
        raise InputError(f"--diverse {count}: it has only {counted(works, 'work')} to choose from")
    graph = record.distances.graph(FOR_CLUSTERS)
    nearest = record.distances.nearest(FOR_CLUSTERS).item
    often_near = np.bincount(nearest[nearest >= 0], minlength=len(work))
    clusters = count
    while True:
        level = record.distances.with_medoids(level_with(graph, record.tree.joins, clusters))
        best_first = np.lexsort((-often_near, ~level.typical, level.cluster))
        of_clusters = dict[int, int]()
        taken = set()
        for item in best_first[is_eligible[best_first]].tolist():
            if level.cluster[item] not in of_clusters and work[item] not in taken:
                of_clusters[level.cluster[item]] = item
                taken.add(work[item])
        if len(taken) >= count:
            return np.isin(np.arange(len(work)), list(of_clusters.values())[:count])
        clusters = min(math.ceil(clusters * count / len(taken)), len(work))
