"""A graph: the distances of some pairs only, from a list of pairs or a sparse matrix."""

import math
from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.formats.matrices.similarity import to_distances
from ncdtree.limits import check_count

_ROUNDING, _LARGEST = 1e-12, 1e100


class PairList(NamedTuple):
    """Pairs of items by their numbers, each with a value."""

    labels: list[str]
    first: Ints
    second: Ints
    values: Floats

    @property
    def is_complete(self) -> bool:
        """Whether checked pairs are all that there are."""
        return len(self.values) == math.comb(len(self.labels), 2)


def is_sparse_matrix(array: object) -> bool:
    """Tell a scipy sparse matrix, with no need of scipy."""
    return hasattr(array, "tocoo")


def pairs_of_sparse_matrix(array: Any, labels: list[str] | None) -> PairList:
    """Return the entries that a scipy sparse matrix stores, its stored zeros included."""
    n = array.shape[0]
    if array.shape != (n, n) or array.dtype.kind not in "fiub":
        raise InputError(f"a sparse array of {array.dtype} with shape {array.shape} is not a square matrix of numbers")
    entries = array.tocoo()
    names = [str(k + 1) for k in range(n)] if labels is None else labels
    return PairList(names, entries.row, entries.col, entries.data.astype(np.float64))


def checked_pairs(pairs: PairList, are_similarities: bool = False) -> PairList:
    """Return each pair of two items once, with its distance. The two ways round of a pair are averaged."""
    labels = pairs.labels
    n = len(pairs.labels)
    check_count(n, sparse=True)
    values = pairs.values.copy()
    if are_similarities:
        to_distances(values)
    kept = np.flatnonzero((pairs.first != pairs.second) & ~np.isnan(values))
    first = pairs.first[kept].astype(np.int64)
    second = pairs.second[kept]
    values = values[kept]
    if not len(kept):
        raise InputError("it gives no distance between two different items")
    values[(values < 0) & (values > -_ROUNDING)] = 0.0
    for k in np.flatnonzero((values < 0) | (values > _LARGEST))[:1]:
        fault = "is negative (correlations need input.values: similarities)" if values[k] < 0 else "is too large"
        raise InputError(f"the pair {labels[first[k]]}, {labels[second[k]]}: {values[k]:g} {fault}")
    keys = 2 * (n * np.minimum(first, second) + np.maximum(first, second)) + (first > second)
    order = np.argsort(keys)
    keys, values = keys[order], values[order]
    for k in order[np.flatnonzero((np.diff(keys) == 0) & (np.diff(values) != 0))[:1]]:
        raise InputError(f"the pair {labels[first[k]]}, {labels[second[k]]} is given twice, with different values")
    starts = np.flatnonzero(np.diff(keys // 2, prepend=-1))
    ends = np.append(starts[1:], len(keys)) - 1
    first, second = np.divmod(keys[starts] // 2, n)
    return PairList(labels, first, second, (values[starts] + values[ends]) / 2)
