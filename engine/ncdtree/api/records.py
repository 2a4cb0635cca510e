"""Records in memory: made of a user's arrays, and taken through a job's stages with no MPI and no result file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.packed_items import PackedItems
from ncdtree.errors import InputError
from ncdtree.formats.matrices.graph import PairList, checked_pairs, pairs_of_sparse_matrix
from ncdtree.formats.matrices.read import checked_labels
from ncdtree.job.context import Run
from ncdtree.job.order import run_stages
from ncdtree.parallel.team import Team
from ncdtree.result.record import Record
from ncdtree.store.matrix_input import record_of_pairs
from ncdtree.version import __version__
from ncdtree.words import as_label

_MOST_OF_A_ROW = 100  # entries of a scipy sparse matrix that an item keeps


def searched(known: Record, settings: Settings, items: PackedItems | None = None) -> Record:
    """Return a record with a new tree for its distances. Replicates need its items."""
    if known.status == "distances":
        raise InputError("its distances are not complete; run its job further first")
    run = Run(Team(), settings, items=items)
    run.record = Record(
        known.labels,
        known.groups,
        known.distances,
        status="searching",
        files=known.files,
        pairs=known.pairs,
    )
    run_stages(run)
    if known.config:
        settings = stored_settings(known.config).model_copy(update={"search": settings.search})
    return replace(
        known,
        config=settings.as_yaml(),
        status="complete",
        made_with=known.made_with | {"ncdtree": __version__},
        progress=run.record.progress,
        tree=run.record.tree,
        findings=run.record.findings,
        replicates=run.record.replicates,
        update=None,
        start=None,
    )


def record_of_lists(labels: list[str], index: Ints, distance: Floats) -> Record:
    """Return the sparse record of each item's nearest."""
    names = checked_labels(labels, len(index))
    if index.shape != distance.shape or index.max() >= len(index):
        raise InputError("index and distance must be tables of one shape, and index must hold numbers of items")
    rows, places = np.nonzero(index >= 0)
    pairs = checked_pairs(PairList(names, rows, index[rows, places], distance[rows, places]))
    return record_of_pairs(pairs, index.shape[1], [])


def record_of_sparse_matrix(matrix: Any, labels: list[str] | None) -> Record:
    """Return the sparse record of a scipy sparse matrix, of which each item keeps its nearest."""
    pairs = pairs_of_sparse_matrix(matrix, labels and checked_labels(labels, matrix.shape[0]))
    longest_row = np.bincount(pairs.first[pairs.first != pairs.second], minlength=1).max()
    count = int(np.clip(longest_row, 1, _MOST_OF_A_ROW))
    return record_of_pairs(checked_pairs(pairs), count, [])


def as_column(entries: Any, labels: list[str]) -> list[str]:
    """A dict goes by label, and so does a pandas Series with labels as its index. Anything else goes by position."""
    if isinstance(entries, Mapping) or (hasattr(entries, "keys") and set(entries.keys()) & set(labels)):
        entries = map(entries.get, labels)
    return list(map(_as_text, entries))


def _as_text(entry: object) -> str:
    """pandas gives NaN, NA or NaT for an empty cell, and years as floats."""
    if not isinstance(entry, str) and str(entry) in ("None", "nan", "<NA>", "NaT"):
        return ""
    return as_label(str(int(entry) if isinstance(entry, float) and entry.is_integer() else entry))
