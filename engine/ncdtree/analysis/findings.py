"""All that a result says beyond its tree, with no need of groups."""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.clusters import clusters_of
from ncdtree.analysis.neighbours import mutual_pairs, nearest_of
from ncdtree.analysis.support import cluster_jaccard
from ncdtree.model.record import Record
from ncdtree.model.tree import Findings
from ncdtree.tree.lengths import branch_lengths


def findings_of(record: Record) -> Findings:
    """Return the findings of a record's tree. If it has none yet, they are worked out and kept in it."""
    assert record.tree
    if record.findings is None:
        matrix, joins = record.matrix, record.tree.joins
        pairs, together = mutual_pairs(nearest_of(matrix), joins)
        record.findings = Findings(*clusters_of(matrix, joins), pairs, together, branch_lengths(matrix, joins))
    return record.findings


def cut_into(record: Record, count: int) -> None:
    """Replace the clusters that the data chose by so many."""
    assert record.tree
    cluster, typical = clusters_of(record.matrix, record.tree.joins, count)
    stability = None
    if record.tree.support:
        stability = np.mean([cluster_jaccard(cluster, tree) for _, tree in sorted(record.replicates.items())], axis=0)
    record.findings = replace(findings_of(record), cluster=cluster, typical=typical, stability=stability)
