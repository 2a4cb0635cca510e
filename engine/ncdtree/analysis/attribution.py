"""Learn the groups from the known items, by kernel ridge regression, and give each group a probability.

The kernel is that of `similarity_kernel.py`, and the ridge is fixed. Only the temperature that turns scores into
probabilities is fitted, to left-out scores.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ncdtree.analysis.ridge import Ridge, left_out
from ncdtree.analysis.similarity_kernel import MOST_KNOWN, DistanceSource, SimilarityKernel, TraitSource, even_sample
from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.result.works import work_numbers
from ncdtree.threads import on_threads
from ncdtree.words import counted, listing

_RIDGE, _CONSTANT, _FOLDS = 0.1, 1.0, 5
_SMALL_GROUPS = 7  # items on average; then only the very nearest tell, and nearness is squared


class Verdict(NamedTuple):
    """What is made of a new item."""

    probabilities: Floats  # of each group
    is_strange: bool  # its traits are farther from every known item's than any usual one's are


class Attributor:
    """`known` are the items that it learns from, `names` their groups, and `truth` each known item's.

    `unsampled` are the groups that it cannot name, because the sample of a large collection had no room for them.
    """

    def __init__(
        self, matrix: DistanceSource | None, groups: Sequence[str], works: Sequence[str] | None, traits: TraitSource
    ) -> None:
        keys = work_numbers(works, len(groups))
        self.known = even_sample(groups, keys)
        names, self.truth = np.unique(np.array(groups)[self.known], return_inverse=True)
        self.names: list[str] = names.tolist()
        self.unsampled = sorted(set(groups) - {"", *self.names})
        self.work = _numbered_by_last_place(keys[self.known])
        self.kernel = SimilarityKernel(self.known, matrix, traits, len(self.known) < _SMALL_GROUPS * len(self.names))
        self.ridge = Ridge(self.kernel.gram(_CONSTANT), _RIDGE)
        self._targets = np.eye(len(self.names))[self.truth]
        factor = self.ridge.factor
        by_group = np.argsort(self.truth, kind="stable")
        firsts = self.truth[by_group].searchsorted(np.arange(len(self.names)))
        self._weights = factor.T @ np.add.reduceat(factor[:, by_group], firsts, axis=1)
        diagonal = np.einsum("ij,ij->j", factor, factor)
        self._scores = left_out(diagonal, self.ridge.block, self._targets, self._weights, self.work)

    def judge(self, matrix: Floats, traits: Bytes | None) -> Verdict:
        """Judge a new item, which is the last of the matrix. Before it come all items, or the known ones alone."""
        scores = self.kernel.of_new(matrix, traits, _CONSTANT) @ self._weights
        inverse_temperature = _inverse_temperature(self._scores, self.truth, self.work)
        return Verdict(_softmax(inverse_temperature * scores), self.kernel.is_strange(traits))

    def of_others(self, others: Ints) -> Floats:
        """Return the probabilities of items of the collection that are not among the known ones."""
        scores = self.kernel.of_others(others, _CONSTANT) @ self._weights
        return _softmax(_inverse_temperature(self._scores, self.truth, self.work) * scores)

    def left_out(self) -> Floats:
        """Return each known item's probabilities, had the regression and the temperature not known its work."""
        probabilities = np.empty_like(self._scores)
        fold = np.unique(self.work, return_inverse=True)[1] % _FOLDS

        def fill(number: int) -> None:
            out = np.flatnonzero(fold == number)
            rest = np.flatnonzero(fold != number)
            scores = self._scores_without(out, rest)
            probabilities[out] = _softmax(
                _inverse_temperature(scores, self.truth[rest], self.work[rest]) * self._scores[out]
            )

        list(on_threads(fill, np.unique(fold)))
        return probabilities

    def _scores_without(self, out: Ints, rest: Ints) -> Floats:
        """Return the rest's left-out scores, had some items never been known. Their inverse is never made whole."""
        inverse = self.ridge.inverse
        across = inverse[np.ix_(rest, out)]
        through = np.linalg.solve(inverse[np.ix_(out, out)], across.T).T
        return left_out(
            inverse.diagonal()[rest] - np.einsum("ij,ij->i", through, across),
            lambda members: inverse[np.ix_(rest[members], rest[members])] - through[members] @ across[members].T,
            self._targets[rest],
            self._weights[rest] - through @ self._weights[out],
            self.work[rest],
        )


def _numbered_by_last_place(keys: Ints) -> Ints:
    """Return for each key the last place at which it stands."""
    last_place = {key: place for place, key in enumerate(keys.tolist())}
    return np.array([last_place[key] for key in keys.tolist()])


def unsampled_warning(model: Attributor) -> list[str]:
    """Return the warning of groups that can never be named, if there are any."""
    if not model.unsampled:
        return []
    return [
        f"attribution learns from {MOST_KNOWN:,} items at most, which leaves no room for the smallest "
        f"{counted(len(model.unsampled), 'group')}, so it can never name these: {listing(model.unsampled)} "
        "(--json has them all, as unsampled_groups)"
    ]


def _inverse_temperature(scores: Floats, truth: Ints, work: Ints) -> float:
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
    return np.asarray(scipy.special.softmax(scores, axis=-1))
