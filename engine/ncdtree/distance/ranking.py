"""Rank known items and groups by their nearness to a new item.

An item's length moves all its NCDs together, so each distance is first corrected by both items' mean distances.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, Ints, bands
from ncdtree.distance.affinity import Typical
from ncdtree.distance.neighbours.lists import NeighbourLists

_VOTERS = 3  # a group is as near as its nearest few members are
_FAR = 0.95  # nothing is close if this share of the known items have a nearer neighbour
_TRIED = 3_000  # items of a sparse result that are left out in turn
_CELLS = 1 << 22  # of the matrix, ranked at a time


@dataclass(frozen=True)
class Ranking:
    """Where a new item falls. Corrected distances are in standard deviations from a typical pair's."""

    corrected: Floats  # to each known item
    groups: list[tuple[str, float]]  # nearest first
    close: bool


class Ranker:
    """The known items, measured once for any number of new ones."""

    def __init__(self, matrix: Floats, groups: Sequence[str]) -> None:
        n = len(matrix)
        self._matrix = matrix
        self._groups = np.array(groups)
        self._means = matrix.sum(axis=1) / (n - 1)
        self._spread = 1.0
        squares = 0.0
        nearest = []
        for item in range(n):
            others = np.arange(n) != item
            corrected = self._corrected(matrix[item, others], self._means[others])
            squares += float(corrected @ corrected)
            nearest.append((matrix[item, others].min(), corrected.min()))
        self._spread = (squares / (n * (n - 1))) ** 0.5 or 1.0
        self._far_raw, far = np.quantile(nearest, _FAR, axis=0)
        self._far_corrected = far / self._spread

    def rank(self, distances: Floats) -> Ranking:
        """Rank by a new item's distance to each known one."""
        corrected = self._corrected(distances, self._means)
        close = distances.min() <= self._far_raw and corrected.min() <= self._far_corrected
        return Ranking(corrected, _ranked_groups(corrected, self._groups), bool(close))

    def leave_one_out(self, correct: bool = True) -> float:
        """Return the share of known items whose own group comes first when each is placed among the rest."""
        n = len(self._matrix)
        names = np.unique(self._groups[self._groups != ""])
        members = [np.flatnonzero(self._groups == name) for name in names]
        hits = []
        for rows in bands(self._matrix, _CELLS):
            distances = self._matrix[rows].copy()
            if correct:  # by the others' means without this item; the rest of the correction moves all alike
                distances -= (self._means * (n - 1) - distances) / (n - 2)
            np.fill_diagonal(distances[:, rows], np.inf)
            voters = [np.sort(distances[:, group], axis=1)[:, :_VOTERS] for group in members]
            first = np.lexsort(([near[:, 0] for near in voters], [_finite_mean(near) for near in voters]), axis=0)[0]
            hits.append(names[first] == self._groups[rows])
        return float(np.concatenate(hits)[self._groups != ""].mean())

    def _corrected(self, distances: Floats, means: Floats) -> Floats:
        return np.asarray((distances - distances.mean() - means + means.mean()) / self._spread)


class NeighbourRanker(Ranker):
    """The same for some items of a sparse result, from their neighbours and their distances to the landmarks."""

    def __init__(self, lists: NeighbourLists, typical: Typical, groups: Sequence[str], items: Ints) -> None:
        offset, spread = typical
        self._all_groups = np.array(groups)
        self._neighbours = lists.item
        self._groups = self._all_groups[items]
        self._means = offset[items]
        self._spread = spread if spread < np.inf else 1.0
        self._nearness = lists.distance - offset[:, None] - offset[lists.item]
        self._far_raw = np.quantile(lists.distance[:, 0], _FAR)
        self._far_corrected = np.quantile(self._nearness.min(axis=1), _FAR) / self._spread

    def leave_one_out(self, correct: bool = True) -> float:
        """A group's voters that are not among an item's neighbours count as far as the last of those."""
        named = np.flatnonzero(self._all_groups != "")
        sizes = Counter(self._all_groups.tolist())
        hits = []
        for item in named[:: len(named) // _TRIED + 1].tolist():
            near = self._nearness[item]
            groups = self._all_groups[self._neighbours[item]]
            own = self._all_groups[item]
            scores = {}
            for group in dict.fromkeys(filter(None, groups[near.argsort(kind="stable")].tolist())):
                voters = np.append(np.sort(near[groups == group]), [near.max()] * _VOTERS)
                scores[group] = voters[: min(_VOTERS, sizes[group] - (group == own))].mean()
            hits.append(min(scores, key=scores.__getitem__, default="") == own)
        return float(np.mean(hits))


def _ranked_groups(distances: Floats, groups: np.ndarray) -> list[tuple[str, float]]:
    nearest: dict[str, list[float]] = {}
    order = np.argsort(distances, kind="stable")
    for group, distance in zip(groups[order].tolist(), distances[order].tolist(), strict=True):
        if group and len(nearest.setdefault(group, [])) < _VOTERS:
            nearest[group].append(distance)
    return sorted(((group, sum(near) / len(near)) for group, near in nearest.items()), key=lambda pair: pair[1])


def _finite_mean(values: Floats) -> Floats:
    """Return the mean of each row's finite values, or infinity if it has none."""
    finite = np.isfinite(values)
    return np.where(finite[:, 0], values.sum(axis=1, where=finite) / np.maximum(finite.sum(axis=1), 1), np.inf)
