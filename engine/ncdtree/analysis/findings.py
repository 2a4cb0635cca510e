"""All that a result says beyond its tree, with no need of groups."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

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


# Each gives some of the fields, in their order, from the matrix and the tree. None needs another.
PARTS: tuple[Callable[[Floats, Ints], tuple[Any, ...]], ...] = (
    clusters_of,
    lambda matrix, joins: mutual_pairs(nearest_of(matrix), joins),
    lambda matrix, joins: (branch_lengths(matrix, joins),),
)


def findings_of(matrix: Floats, joins: Ints) -> Findings:
    """Look at a tree and its matrix."""
    return from_parts(part(matrix, joins) for part in PARTS)


def from_parts(parts: Iterable[tuple[Any, ...]]) -> Findings:
    """Return the findings, given what each of `PARTS` has found."""
    return Findings(*chain.from_iterable(parts))
