"""All that a result says beyond its tree, with no need of groups."""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.affinity import affinity_graph
from ncdtree.analysis.clusters import clusters_of
from ncdtree.analysis.copies import originals_in, with_copies_together
from ncdtree.analysis.levels import level_with, levels_of
from ncdtree.analysis.neighbours import mutual_pairs, nearest_in
from ncdtree.analysis.numbering import continued_levels
from ncdtree.analysis.support import cluster_jaccard
from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.result.sparse import Sparse
from ncdtree.result.tree import Findings, Level
from ncdtree.tree.graph import Graph
from ncdtree.tree.lengths import branch_lengths
from ncdtree.tree.sampled_score import QuartetSample

_FOR_CLUSTERS = 10  # of an item's neighbours; farther ones blur the borders


def findings_of(record: Record) -> Findings:
    """Return the findings of a record's tree. If it has none yet, they are worked out and kept in it."""
    assert record.tree
    if record.findings is None:
        matrix, joins = record.matrix, record.tree.joins
        nearest = nearest_in(record)
        pairs, together = mutual_pairs(nearest, joins)
        if record.sparse:
            levels, main = levels_of(_graph_for_clusters(record.sparse), joins)
        else:
            levels, main = [Level(*clusters_of(matrix, joins))], 0
        levels, main = with_copies_together(levels, main, originals_in(record, nearest))
        levels = continued_levels(levels, main, record.update)
        if record.sparse:
            record.findings = Findings(*levels[main], pairs, together, None, None, tuple(levels), main + 1)
        else:
            record.findings = Findings(*levels[main], pairs, together, branch_lengths(matrix, joins))
    return record.findings


def quartet_sample(sparse: Sparse) -> QuartetSample:
    """Return the quartets on which a sparse result's S(T) is estimated."""
    if sparse.sample is None:
        return QuartetSample.of_listed_pairs(*sparse.lists)
    return QuartetSample.of_landmarks(len(sparse.lists.item), sparse.sample.landmarks, sparse.sample.matrix)


def on_level(found: Findings, level: int) -> Findings:
    """Return the findings with the clusters of this level in place of the main one's."""
    if not found.levels:
        raise InputError("only a sparse result has levels of clusters; --clusters K cuts any tree into K")
    if not 1 <= level <= len(found.levels):
        raise InputError(f"there is no level {level}; they go from 1 to {len(found.levels)}")
    return replace(found, level=level, **found.levels[level - 1]._asdict())


def cut_into(record: Record, count: int) -> None:
    """Replace the clusters that the data chose by so many."""
    assert record.tree
    if record.sparse:
        level = level_with(_graph_for_clusters(record.sparse), record.tree.joins, count)
        record.findings = replace(findings_of(record), levels=(level,), level=1, **level._asdict())
        return
    cluster, typical = clusters_of(record.matrix, record.tree.joins, count)
    stability = None
    if record.tree.support:
        stability = np.mean([cluster_jaccard(cluster, tree) for _, tree in sorted(record.replicates.items())], axis=0)
    record.findings = replace(findings_of(record), cluster=cluster, typical=typical, stability=stability)


def _graph_for_clusters(sparse: Sparse) -> Graph:
    return affinity_graph(sparse.lists, sparse.sample, _FOR_CLUSTERS)
