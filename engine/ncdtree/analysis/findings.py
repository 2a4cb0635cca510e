"""All that a result says beyond its tree, with no need of groups."""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.clusters import level_with, levels_of
from ncdtree.analysis.copies import originals_in, with_copies_together
from ncdtree.analysis.neighbours import mutual_pairs, nearest_in
from ncdtree.analysis.numbering import continued_levels
from ncdtree.analysis.support import cluster_jaccard
from ncdtree.errors import InputError
from ncdtree.jit import WarmUp
from ncdtree.result.dense import DenseDistances
from ncdtree.result.record import Record
from ncdtree.result.tree import Findings

FOR_CLUSTERS = 20  # of an item's neighbours


def findings_of(record: Record) -> Findings:
    """Return the findings of a record's tree. If it has none yet, they are worked out and kept in it."""
    assert record.tree
    if record.findings is None:
        joins = record.tree.joins
        nearest = nearest_in(record)
        pairs, together = mutual_pairs(nearest, joins)
        levels, main = levels_of(record.distances.graph(FOR_CLUSTERS), joins)
        levels, main = with_copies_together(levels, main, originals_in(record, nearest))
        levels = [record.distances.with_medoids(level) for level in levels]
        levels = continued_levels(levels, main, record.update)
        lengths = record.distances.branch_lengths(joins)
        record.findings = Findings(*levels[main], pairs, together, lengths)
        if len(levels) > 1 or record.distances.lists_a_single_level:
            record.findings = replace(record.findings, levels=tuple(levels), level=main + 1)
    return record.findings


def on_level(found: Findings, level: int) -> Findings:
    """Return the findings with the clusters of this level in place of the main one's."""
    count = len(found.levels) or 1
    if not 1 <= level <= count:
        only = "it has only one; --clusters K cuts the tree into K clusters"
        raise InputError(f"there is no level {level}; {only if count == 1 else f'they go from 1 to {count}'}")
    if level == (found.level or 1):
        return found
    return replace(found, level=level, stability=None, **found.levels[level - 1]._asdict())


def cut_into(record: Record, count: int) -> None:
    """Replace the clusters that the data chose by so many."""
    assert record.tree
    level = record.distances.with_medoids(level_with(record.distances.graph(FOR_CLUSTERS), record.tree.joins, count))
    stability = None
    if record.tree.support:
        replicates = (tree for _, tree in sorted(record.replicates.items()))
        stability = np.mean([cluster_jaccard(level.cluster, tree) for tree in replicates], axis=0)
    levels = (level,) if record.distances.lists_a_single_level else ()
    record.findings = replace(
        findings_of(record), stability=stability, levels=levels, level=len(levels), **level._asdict()
    )


def _find_some_clusters() -> None:
    levels_of(DenseDistances(1 - np.eye(4)).graph(FOR_CLUSTERS), np.array([(1, 2), (3, 4)], np.int32))


CLUSTERS_WARM_UP = WarmUp(_find_some_clusters, 4)
