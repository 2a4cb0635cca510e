"""What the API returns. Each value holds on to the record that it came from, so that it can be asked about."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.neighbours.landmarks import Sample
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import InputError
from ncdtree.model.record import Pairs, Record
from ncdtree.model.tree import Findings
from ncdtree.store.read import read_record
from ncdtree.tree.topology import to_edges

PathLike = str | os.PathLike[str]


@dataclass
class Held:
    """A record. One from a file keeps that file open, so a pickled copy has only the path, and reads it again."""

    record: Record | None
    path: Path | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"record": None if self.path else self.record, "path": self.path}

    def get(self) -> Record:
        """Return the record."""
        self.record = self.record or read_record(Path(str(self.path)))
        return self.record


@dataclass(frozen=True, eq=False, kw_only=True)
class Distances:
    """A distance matrix with the label and group of each row."""

    labels: list[str]
    groups: list[str]
    matrix: Floats
    metadata: dict[str, list[str]] = field(default_factory=dict, repr=False)  # columns, with an entry for each item
    _held: Held | None = field(default=None, repr=False)
    _source: tuple[Settings, PackedItems, Pairs] | None = field(default=None, repr=False)  # for resampling


@dataclass(frozen=True, eq=False, kw_only=True)
class Neighbours:
    """Each item's nearest others, the nearest first. A row with fewer is filled up with -1 and NaN."""

    labels: list[str]
    groups: list[str]
    index: Ints  # n x K
    distance: Floats
    metadata: dict[str, list[str]] = field(default_factory=dict, repr=False)  # columns, with an entry for each item
    _held: Held | None = field(default=None, repr=False)
    _sample: Sample | None = field(default=None, repr=False)

    @property
    def matrix(self) -> NoReturn:
        """There is none, and this says what to do instead."""
        raise InputError("only each item's nearest are known, as `index` and `distance`; distance_matrix gives all")


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree:
    """An unrooted quartet tree."""

    newick: str
    score: float  # S(T), without any penalty
    optimal: bool  # proven to be the best, for the focus that was searched
    labels: list[str] = field(repr=False)
    groups: list[str] = field(repr=False)
    edges: Ints = field(repr=False)  # (2n-3) x 2; nodes below n are items
    repeatability: Floats | None = field(repr=False)  # of each edge
    clusters: Ints | None = field(default=None, repr=False)  # of each item, from 1 by falling size
    typical: Flags | None = field(default=None, repr=False)  # each cluster's most typical item
    lengths: Floats | None = field(default=None, repr=False)  # of each edge
    replicates: int = field(default=0, repr=False)  # that the next three come from
    support: Floats | None = field(default=None, repr=False)  # of each edge
    transfer_support: Floats | None = field(default=None, repr=False)
    stability: Floats | None = field(default=None, repr=False)  # of cluster k, at k-1
    levels: Ints | None = field(default=None, repr=False)  # item x level: the clusters of a sparse job, coarsest first
    _findings: Findings | None = field(default=None, repr=False)
    _held: Held | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A result file, read whole."""

    status: str
    distances: Distances | Neighbours  # the latter of a sparse job; NaN where not yet computed
    tree: Tree | None
    warnings: list[str]
    config: str = field(repr=False)  # the job, as YAML
    _held: Held | None = field(default=None, repr=False)


Subject = PathLike | Result | Tree | Distances | Neighbours  # what a question may be about


def distances_of(held: Held) -> Distances:
    """Return a dense record's."""
    record = held.get()
    matrix = np.require(record.matrix, requirements=["C", "W"])
    return Distances(
        labels=record.labels, groups=record.groups, matrix=matrix, metadata=record.metadata.columns, _held=held
    )


def neighbours_of(held: Held) -> Neighbours:
    """Return a sparse record's."""
    record = held.get()
    n = len(record.labels)
    index, distance = record.graph.neighbours or (np.full((n, 1), -1), np.full((n, 1), np.nan))
    return Neighbours(
        labels=record.labels,
        groups=record.groups,
        index=index,
        distance=distance,
        metadata=record.metadata.columns,
        _held=held,
        _sample=record.graph.sample,
    )


def tree_of(held: Held) -> Tree:
    """Return that of a record that has one."""
    best = (record := held.get()).tree
    assert best
    return Tree(
        newick=best.newick,
        score=best.score,
        optimal=best.optimal,
        labels=record.labels,
        groups=record.groups,
        edges=to_edges(best.joins),
        repeatability=best.repeatability,
        clusters=findings_of(record).cluster,
        typical=findings_of(record).typical,
        lengths=findings_of(record).lengths,
        replicates=best.support.replicates if best.support else 0,
        support=best.support.splits if best.support else None,
        transfer_support=best.support.transfer if best.support else None,
        stability=findings_of(record).stability,
        levels=np.column_stack([level.cluster for level in levels]) if (levels := findings_of(record).levels) else None,
        _held=held,
        _findings=findings_of(record),
    )
