"""`build_tree`: the search of a job, in this process."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ncdtree.api.records import record_of_sparse_matrix, searched
from ncdtree.api.values import Distances, Neighbours, RecordHolder, Tree, tree_of
from ncdtree.auto import settle
from ncdtree.config.load import load_settings, with_keys
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.matrices.graph import is_sparse_matrix
from ncdtree.formats.matrices.read import checked, checked_labels, table_of
from ncdtree.result.record import Record
from ncdtree.store.matrix_input import record_of_matrix


def build_tree(
    distances: Distances | Neighbours | ArrayLike,
    *,
    labels: Sequence[str] | None = None,
    strategy: str = "fast",
    focus: str = "auto",
    seed: int = 0,
    orphan_penalty: float = 0.0,
    patience: int | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    replicates: int = 0,
) -> Tree:
    """Return the tree that a job with these settings finds. `time_limit` is in seconds.

    `replicates` resamples the items, so it needs the very `Distances` that `distance_matrix` returned.
    `Neighbours` and a scipy sparse matrix are searched as in a sparse job, whose focus is always on neighbours.
    """
    search = {
        "strategy": strategy,
        "focus": focus,
        "seed": seed,
        "orphan_penalty": orphan_penalty,
        "patience": patience,
        "max_rounds": max_rounds,
        "time_limit": None if time_limit is None else f"{time_limit}s",
    }
    asked = load_settings({"search": search, "support": {"replicates": replicates}})
    names = None if labels is None else [str(label) for label in labels]
    if isinstance(distances, Neighbours) or is_sparse_matrix(distances):
        return tree_of(RecordHolder(_searched_graph(distances, names, asked)))
    record, warnings = _searched_matrix(distances, names, asked)
    pass_on(warnings)
    return tree_of(RecordHolder(record))


def _searched_graph(distances: object, labels: list[str] | None, asked: Settings) -> Record:
    settings = settle.for_distances(with_keys(asked, {"search.focus": "neighbours", "distance.neighbours": 1}))
    if not isinstance(distances, Neighbours):
        return searched(record_of_sparse_matrix(distances, labels), settings)
    known = distances._record()
    names = checked_labels(known.labels if labels is None else labels, len(known.labels))
    return searched(replace(known, labels=names), settings)


def _searched_matrix(distances: object, labels: list[str] | None, asked: Settings) -> tuple[Record, list[str]]:
    own = distances if isinstance(distances, Distances) else None
    source = own._source if own else None
    if asked.support.replicates and not (own and source and len(source.items) == len(own.labels)):
        raise InputError("replicates resample the items, and a ready matrix has none: use distance_matrix")
    table = table_of(np.asarray(own.matrix if own else distances))
    if own:
        table.labels = own.labels
        table.groups = own.groups
    if labels is not None:
        table.labels = labels
    given = checked(table)
    ready = record_of_matrix(given)
    warnings = given.warnings + ([] if source else ready.distances.warnings())

    known = replace(own._record(), labels=given.labels, distances=ready.distances) if own else ready
    made_with = stored_settings(known.config).encoding() if known.files else None
    settings = settle.for_distances(asked, made_with, len(given.labels))
    if not (asked.support.replicates and source):
        return searched(known, settings), warnings
    settings = settings.model_copy(update={"input": source.settings.input, "distance": source.settings.distance})
    return searched(known, settings, source.items), warnings
