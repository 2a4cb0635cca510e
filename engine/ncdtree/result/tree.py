"""A result's tree: its scores, the numbers on its branches, and its clusters."""

from dataclasses import dataclass
from typing import NamedTuple

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.tree.bounds import Bounds

_SPLITS_SHOWN_UP_TO = 200  # items; in a larger tree one stray leaf spoils most deep splits


class BranchValues(NamedTuple):
    """The numbers that a tree's edges carry where it is shown."""

    values: Floats  # for each row of `to_edges`
    name: str
    meaning: str


def repeatability_values(values: Floats) -> BranchValues:
    """Name the shares of descents."""
    return BranchValues(
        values, "repeatability", "the share of independent descents with the split; it is not confidence"
    )


@dataclass(frozen=True)
class BranchSupport:
    """Two measures for each row of `to_edges`."""

    replicates: int
    splits: Floats  # the share of replicates with the very split
    transfer: Floats  # that of Lemoine and others (Nature, 2018)

    def shown(self, kind: str | None = None) -> BranchValues:
        """Return `splits` or `transfer`, by default as the tree's size suggests."""
        source = f"{self.replicates:,} replicates of resampled items"
        if kind == "splits" or (kind is None and len(self.splits) <= 2 * _SPLITS_SHOWN_UP_TO - 3):
            return BranchValues(self.splits, "support", f"the share of {source} whose tree has the split")
        meaning = f"1 less the share of the smaller side that has to move to give the split, over {source}"
        return BranchValues(self.transfer, "transfer support", meaning)


@dataclass(frozen=True)
class BestTree:
    """The best tree so far, graded."""

    joins: Ints
    newick: str
    score: float
    penalized_score: float
    cost: float
    bounds: Bounds
    optimal: bool
    descents: int
    repeatability: Floats | None  # for each row of the edges, if there were descents
    focus: str | None = None  # what `optimal` speaks of; release 0.1.0 knew only `overall`, and did not say
    focus_score: float | None = None  # less the penalty, where the focus is on neighbours
    support: BranchSupport | None = None

    def numbers(self, kind: str | None = None) -> BranchValues | None:
        """Return what the edges show: support if there is any, of this kind, and else repeatability."""
        if self.support:
            return self.support.shown(kind)
        return None if self.repeatability is None else repeatability_values(self.repeatability)


class Level(NamedTuple):
    """One partition of the items."""

    cluster: Ints  # of each item, from 1 by falling size
    typical: Flags  # one item of each cluster


@dataclass(frozen=True)
class Findings:
    """What follows from the distances and their tree. The first two are the main level of clusters."""

    cluster: Ints  # of each item, from 1 by falling size
    typical: Flags  # one item of each cluster
    mutual_pairs: int  # of items that are each other's nearest
    mutual_together: int  # those of them that are together in the tree
    lengths: Floats | None  # for each row of the edges; a sparse result has too few distances to fit them
    stability: Floats | None = None  # of each cluster, if there are replicates
    levels: tuple[Level, ...] = ()  # the coarsest first; none if a dense result has only the main one
    level: int = 0  # which of those the clusters are, from 1
