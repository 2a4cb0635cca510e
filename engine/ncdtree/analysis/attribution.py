"""Learn the groups from the known items, by kernel ridge regression, and give each group a probability.

Two items are alike as far as they are near the same others, and as their traits agree. Neither sees a group, and the
ridge is fixed. Only the sharpness that turns scores into probabilities is fitted, to left-out scores.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.affinity import Nearness
from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.model.works import work_numbers
from ncdtree.threads import on_threads
from ncdtree.words import counted, listing

MOST_KNOWN = 3_000  # items that are learnt from, since the time grows with their cube
_RIDGE, _FOLDS = 0.1, 5
_INVERTED_WHOLE = 128  # items
_SMALL_GROUPS = 7  # items on average; then only the very nearest tell, and nearness is squared
_TRIED, _LEAST_VARIANCE = 300, 50  # items; of a trait, in squared 255ths
_FENCE = 1.5  # Tukey's, in ranges between the quartiles


class Verdict(NamedTuple):
    """What is made of a new item."""

    probabilities: Floats  # of each group
    is_strange: bool  # its traits are farther from every known item's than any usual one's are


class Attributor:
    """`known` are the items that it learns from, `names` their groups, and `truth` each known item's.

    `unsampled` are the groups that it cannot name, because the sample of a large collection had no room for them.
    The distances and the traits are those of all items, or functions that give those of some.
    """

    def __init__(
        self,
        matrix: Floats | Callable[[Ints], Floats],
        groups: Sequence[str],
        works: Sequence[str] | None,
        traits: Bytes | Callable[[Ints], Bytes | None] | None,
    ) -> None:
        keys = work_numbers(works, len(groups))
        self.known = _sample(groups, keys)
        names, self.truth = np.unique(np.array(groups)[self.known], return_inverse=True)
        self.names: list[str] = names.tolist()
        self.unsampled = sorted(set(groups) - {"", *self.names})
        sampled = keys[self.known].tolist()
        self.work = np.array([*map({key: place for place, key in enumerate(sampled)}.get, sampled)])
        self._squared = len(self.known) < _SMALL_GROUPS * len(self.names)
        traits = traits(self.known) if callable(traits) else None if traits is None else traits[self.known]
        self._traits = None if traits is None else _Traits(traits)
        self.matrix = matrix(self.known) if callable(matrix) else matrix[np.ix_(self.known, self.known)]
        rows = self._rows(self.matrix)
        kernel = (rows @ rows.T).astype(float) + 1
        if self._traits:
            kernel += self._traits.features @ self._traits.features.T
        kernel[np.diag_indices_from(kernel)] += _RIDGE
        self._factor = factor = _triangular_inverse(np.linalg.cholesky(kernel))  # the inverse is factor.T @ factor
        self._targets = np.eye(len(self.names))[self.truth]
        by_group = np.argsort(self.truth, kind="stable")
        firsts = self.truth[by_group].searchsorted(np.arange(len(self.names)))
        self._weights = factor.T @ np.add.reduceat(factor[:, by_group], firsts, axis=1)
        self._scores = _left_out(
            np.einsum("ij,ij->j", factor, factor),
            lambda members: factor[:, members].T @ factor[:, members],
            self._targets,
            self._weights,
            self.work,
        )

    @cached_property
    def _inverse(self) -> Floats:
        """Only the test of all known items needs it whole."""
        return np.asarray(self._factor.T @ self._factor)

    def judge(self, matrix: Floats, traits: Bytes | None) -> Verdict:
        """Judge a new item, which is the last of the matrix. Before it come all items, or the known ones alone."""
        places = np.append(self.known, len(matrix) - 1)
        rows = self._rows(matrix if len(matrix) == len(places) else matrix[np.ix_(places, places)])
        alike, is_strange = (rows[:-1] @ rows[-1]).astype(float) + 1, False
        if self._traits and traits is not None:
            alike += self._traits.features @ self._traits.features_of(traits[None])[0]
            is_strange = self._traits.is_strange(traits)
        return Verdict(_softmax(_sharpness(self._scores, self.truth, self.work) * alike @ self._weights), is_strange)

    def left_out(self) -> Floats:
        """Return each known item's probabilities, had its work been unknown: to the regression and to the sharpness."""
        probabilities, fold = np.empty_like(self._scores), np.unique(self.work, return_inverse=True)[1] % _FOLDS

        def fill(number: int) -> None:
            out, rest = np.flatnonzero(fold == number), np.flatnonzero(fold != number)
            scores = self._scores_without(out, rest)
            probabilities[out] = _softmax(_sharpness(scores, self.truth[rest], self.work[rest]) * self._scores[out])

        list(on_threads(fill, np.unique(fold)))
        return probabilities

    def _scores_without(self, out: Ints, rest: Ints) -> Floats:
        """Return the rest's left-out scores, had some items never been known. Their inverse is never made whole."""
        across = self._inverse[np.ix_(rest, out)]
        through = np.linalg.solve(self._inverse[np.ix_(out, out)], across.T).T
        return _left_out(
            self._inverse.diagonal()[rest] - np.einsum("ij,ij->i", through, across),
            lambda members: self._inverse[np.ix_(rest[members], rest[members])] - through[members] @ across[members].T,
            self._targets[rest],
            self._weights[rest] - through @ self._weights[out],
            self.work[rest],
        )

    def _rows(self, matrix: Floats) -> Floats:
        """Return each item's nearness to all, as a unit vector. It is as near to itself as to its nearest."""
        rows: Floats = Nearness(matrix).rows(slice(None)).astype(np.float32) if len(matrix) > 2 else np.eye(len(matrix))
        np.fill_diagonal(rows, rows.max(axis=1))
        return _unit(rows * np.abs(rows) if self._squared else rows)


class _Traits:
    def __init__(self, traits: Bytes) -> None:
        self._traits, self._mean = traits, traits.mean(axis=0, dtype=np.float32)
        self.features = self.features_of(traits)

    def features_of(self, traits: Bytes) -> Floats:
        """Return unit vectors in which each trait counts alike, by how it departs from the collection's mean."""
        return _unit(_unit(traits - self._mean).reshape(len(traits), -1))

    def is_strange(self, traits: Bytes) -> bool:
        """Hold an item's distance to its nearest against that of some known ones, with each trait at one spread."""
        places = np.unique(np.linspace(0, len(self._traits) - 1, _TRIED).astype(int))
        known, new = self._traits - self._mean, traits - self._mean
        spread = np.sqrt((known**2).sum(axis=2).mean(axis=0) + _LEAST_VARIANCE)[:, None]
        known = (known / spread).reshape(len(known), -1)
        tried = np.vstack([known[places], (new / spread).ravel()])
        squares = np.add.outer((tried**2).sum(axis=1), (known**2).sum(axis=1)) - 2 * tried @ known.T
        squares[np.arange(len(places)), places] = np.inf
        *usual, own = np.sqrt(np.maximum(squares.min(axis=1), 0))
        low, high = np.quantile(usual, (0.25, 0.75))
        return bool(own > high + _FENCE * (high - low))


def _sample(groups: Sequence[str], work: Ints) -> Ints:
    """Return the items that have a group or, if those are too many, as many of each group as fit.

    Each group gives two items first, of different works if it can, since one alone teaches nothing. If even those do
    not fit, the smallest groups are left out whole.
    """
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(np.array(groups) != "")).tolist()
    place_in_work = _places([(groups[item], work[item]) for item in shuffled])
    items = [shuffled[k] for k in np.argsort(place_in_work, kind="stable")]
    sizes, place_in_group = Counter(groups), _places([groups[item] for item in items])
    firsts = [item for item, place in zip(items, place_in_group, strict=True) if place < 2]
    firsts.sort(key=lambda item: (-sizes[groups[item]], groups[item]))
    others = [items[k] for k in np.argsort(place_in_group, kind="stable")[len(firsts) :]]
    return np.sort((firsts + others)[:MOST_KNOWN])


def _places(keys: Sequence[Hashable]) -> list[int]:
    """Return how often each key has come before."""
    counters: defaultdict[Hashable, Iterator[int]] = defaultdict(count)
    return [next(counters[key]) for key in keys]


def unsampled_warning(model: Attributor) -> list[str]:
    """Return the warning of groups that can never be named, if there are any."""
    if not model.unsampled:
        return []
    return [
        f"attribution learns from {MOST_KNOWN:,} items at most, which leaves no room for the smallest "
        f"{counted(len(model.unsampled), 'group')}, so it can never name these: {listing(model.unsampled)} "
        "(--json has them all, as unsampled_groups)"
    ]


def _triangular_inverse(lower: Floats) -> Floats:
    """Invert by halves. numpy would take it for any matrix, and need several times as long."""
    if len(lower) <= _INVERTED_WHOLE:
        return np.linalg.inv(lower)
    first, second, inverse = slice(len(lower) // 2), slice(len(lower) // 2, None), np.zeros_like(lower)
    for half in (first, second):
        inverse[half, half] = _triangular_inverse(lower[half, half])
    inverse[second, first] = -inverse[second, second] @ (lower[second, first] @ inverse[first, first])
    return inverse


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6))


def _left_out(
    diagonal: Floats, block: Callable[[Ints], Floats], targets: Floats, weights: Floats, work: Ints
) -> Floats:
    """Return each item's scores from a regression without its work, from the inverse's diagonal and its blocks."""
    scores = targets - weights / diagonal[:, None]
    for shared in np.flatnonzero(np.bincount(work) > 1):
        members = np.flatnonzero(work == shared)
        scores[members] = targets[members] - np.linalg.solve(block(members), weights[members])
    return scores


def _sharpness(scores: Floats, truth: Ints, work: Ints) -> float:
    """Return the factor that makes the truth likeliest, with one answer in all taken for a guess (after Platt)."""
    works = np.bincount(np.unique([truth, work], axis=1)[0], minlength=scores.shape[1])
    scores, truth = scores[works[truth] > 1], truth[works[truth] > 1]  # a group's only work cannot be got right
    if not len(truth):
        return 1.0
    doubt = 1 / (len(truth) + 2)
    aim = (1 - doubt) * scores[np.arange(len(truth)), truth].sum() + doubt * scores.mean(axis=1).sum()
    low, high = 0.1, 100.0
    for _ in range(12):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if (_softmax(middle * scores) * scores).sum() < aim else (low, middle)
    return low


def _softmax(scores: Floats) -> Floats:
    powers = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return np.asarray(powers / powers.sum(axis=-1, keepdims=True))
