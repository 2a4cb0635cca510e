"""All that a result says beyond its tree, with no need of groups."""

from dataclasses import dataclass

from ncdtree.analysis.clusters import clusters_of
from ncdtree.analysis.neighbours import mutual_pairs, nearest_of
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.tree.lengths import branch_lengths


@dataclass(frozen=True)
class Findings:
    """What follows from a matrix and its tree."""

    cluster: Ints  # of each item, from 1 by falling size
    typical: Flags  # one item of each cluster
    mutual_pairs: int  # of items that are each other's nearest
    mutual_together: int  # those of them that are together in the tree
    lengths: Floats  # for each row of the edges
    stability: Floats | None = None  # of each cluster, if there are replicates


def findings_of(matrix: Floats, joins: Ints) -> Findings:
    """Look at a tree and its matrix."""
    pairs, together = mutual_pairs(nearest_of(matrix), joins)
    return Findings(*clusters_of(matrix, joins), pairs, together, branch_lengths(matrix, joins))
