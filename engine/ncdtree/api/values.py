"""What the API returns. Each value holds on to the record that it came from, so that it can be asked about."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, cast

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.api.records import as_column, record_of_lists, searched
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.auto import settle
from ncdtree.config.load import load_settings
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.landmarks import Sample
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import checked, table_of
from ncdtree.questions.subject import Askable, NamedRecord
from ncdtree.render.private import home_groups
from ncdtree.result.dense import DenseDistances
from ncdtree.result.metadata import Metadata
from ncdtree.result.record import Record
from ncdtree.result.sparse import SparseDistances
from ncdtree.result.tree import Findings
from ncdtree.store.read import read_record
from ncdtree.tree.topology import to_edges
from ncdtree.words import as_label, printable


@dataclass
class RecordHolder:
    """A record. One from a file keeps that file open, so a pickled copy has only the path, and reads it again."""

    record: Record | None
    path: Path | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"record": None if self.path else self.record, "path": self.path}

    def get(self) -> Record:
        """Return the record."""
        self.record = self.record or read_record(Path(str(self.path)))
        return self.record


class ItemSource(NamedTuple):
    """What it takes to resample the items of some distances."""

    settings: Settings
    items: PackedItems


@dataclass(frozen=True, eq=False, kw_only=True)
class _Value(Askable):
    _held: RecordHolder | None = field(default=None, repr=False)

    def _named_record(self, needs_tree: bool) -> NamedRecord:
        if not self._held:
            raise InputError(f"{self._name} was not made by ncdtree, so its distances are unknown")
        return NamedRecord(self._held.get(), self._name, self._held.path)

    @property
    def _name(self) -> str:
        return printable(self._held.path) if self._held and self._held.path else f"the {type(self).__name__}"


@dataclass(frozen=True, eq=False, kw_only=True)
class _Measured(_Value):
    """Distances, whose labels, groups, metadata and numbers a user may have replaced."""

    labels: list[str]
    groups: list[str]
    metadata: dict[str, list[str]] = field(default_factory=dict, repr=False)  # columns, with an entry for each item

    @abstractmethod
    def _are_those_of(self, record: Record) -> bool:
        """Tell whether its numbers are still those that were measured."""

    @abstractmethod
    def _as_ready_distances(self) -> Record:
        """Return the record of its numbers alone, which has no items."""

    def _record(self) -> Record:
        """Return its record, with the labels, groups and metadata that it has now."""
        record = self._held.get() if self._held else None
        if record is None or not self._are_those_of(record):
            record = self._as_ready_distances()
        columns = {as_label(name).lower(): as_column(entries, self.labels) for name, entries in self.metadata.items()}
        groups = as_column(self.groups, self.labels)
        if {len(self.labels), len(groups), *map(len, columns.values())} != {len(record.labels)}:
            raise InputError("labels, groups and each column of metadata need one entry for each row of the distances")
        metadata = record.metadata if columns == record.metadata.columns else Metadata(columns)
        is_stored = self._held and self._held.path
        status = "complete" if record.tree and not is_stored else record.status
        return replace(record, labels=self.labels, groups=groups, metadata=metadata, status=status)

    def _named_record(self, needs_tree: bool) -> NamedRecord:
        """A tree is found as a job with default settings would, and is kept for the next question."""
        record = self._record()
        if record.tree or not needs_tree:
            return NamedRecord(record, self._name)
        stored = stored_settings(record.config)
        asked = {"search": {"focus": stored.search.focus}, "distance": {"neighbours": stored.distance.neighbours}}
        found = searched(record, settle.for_distances(load_settings(asked)))
        if self._held and record.files:
            own = self._held.get()
            own.tree = found.tree
            own.progress = found.progress
            own.findings = found.findings
            own.made_with = found.made_with
        return NamedRecord(found, self._name)


@dataclass(frozen=True, eq=False, kw_only=True)
class Distances(_Measured):
    """A distance matrix with the label and group of each row."""

    matrix: Floats
    _source: ItemSource | None = field(default=None, repr=False)

    def _are_those_of(self, record: Record) -> bool:
        return self.matrix is record.matrix or np.array_equal(self.matrix, record.matrix, equal_nan=True)

    def _as_ready_distances(self) -> Record:
        matrix = checked(table_of(np.asarray(self.matrix))).matrix
        config = settle.for_distances(load_settings({})).as_yaml()
        known = DenseDistances(matrix)
        return Record(self.labels, self.groups, known, config, status="searching", warnings=known.warnings())


@dataclass(frozen=True, eq=False, kw_only=True)
class Neighbours(_Measured):
    """Each item's nearest others, the nearest first. A row with fewer is filled up with -1 and NaN."""

    index: Ints  # n x K
    distance: Floats
    _sample: Sample | None = field(default=None, repr=False)

    def _are_those_of(self, record: Record) -> bool:
        lists = cast(SparseDistances, record.distances).neighbours
        return not lists or (self.distance is lists.distance and self.index is lists.item)

    def _as_ready_distances(self) -> Record:
        record = record_of_lists(self.labels, self.index, self.distance)
        record.config = settle.for_distances(load_settings({"distance": {"neighbours": self.index.shape[1]}})).as_yaml()
        if self._sample and len(self._sample.mean_distance) == len(self.index):
            cast(SparseDistances, record.distances).of_landmarks = self._sample
        return record

    @property
    def matrix(self) -> NoReturn:
        """There is none, and this says what to do instead."""
        raise InputError("only each item's nearest are known, as `index` and `distance`; distance_matrix gives all")


@dataclass(frozen=True, eq=False, kw_only=True)
class Tree(_Value):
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
    levels: Ints | None = field(default=None, repr=False)  # item x level: the clusters, the coarsest first
    _findings: Findings | None = field(default=None, repr=False)
    _home_groups: dict[str, str] = field(default_factory=dict, repr=False)  # as a figure names them

    def _named_record(self, needs_tree: bool) -> NamedRecord:
        named = super()._named_record(needs_tree)
        return named._replace(record=replace(named.record, groups=self.groups))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(_Value):
    """A result file, read whole."""

    status: str
    distances: Distances | Neighbours  # the latter of a sparse job; NaN where not yet computed
    tree: Tree | None
    warnings: list[str]
    config: str = field(repr=False)  # the job, as YAML


def measured_of(held: RecordHolder) -> Distances | Neighbours:
    """Return a record's distances, of whichever kind they are."""
    return neighbours_of(held) if isinstance(held.get().distances, SparseDistances) else distances_of(held)


def distances_of(held: RecordHolder) -> Distances:
    """Return a dense record's."""
    record = held.get()
    matrix = np.require(record.matrix, requirements=["C", "W"])
    return Distances(
        labels=record.labels, groups=record.groups, matrix=matrix, metadata=record.metadata.columns, _held=held
    )


def neighbours_of(held: RecordHolder) -> Neighbours:
    """Return a sparse record's."""
    record = held.get()
    index, distance = record.distances.arrays()
    return Neighbours(
        labels=record.labels,
        groups=record.groups,
        index=index,
        distance=distance,
        metadata=record.metadata.columns,
        _held=held,
        _sample=record.distances.sample(),
    )


def tree_of(held: RecordHolder) -> Tree:
    """Return that of a record that has one."""
    record = held.get()
    best = record.tree
    assert best
    found = findings_of(record)
    return Tree(
        newick=best.newick,
        score=best.score,
        optimal=best.optimal,
        labels=record.labels,
        groups=record.groups,
        edges=to_edges(best.joins),
        repeatability=best.repeatability,
        clusters=found.cluster,
        typical=found.typical,
        lengths=found.lengths,
        replicates=best.support.replicates if best.support else 0,
        support=best.support.splits if best.support else None,
        transfer_support=best.support.transfer if best.support else None,
        stability=found.stability,
        levels=np.column_stack([level.cluster for level in found.levels]) if found.levels else None,
        _held=held,
        _findings=found,
        _home_groups=home_groups(record),
    )
