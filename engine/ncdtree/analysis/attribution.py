"""Learn the groups from the known items, and score each group for a piece. `verdicts.py` says what follows from that.

As a rule the scores are those of kernel ridge regression, on the kernel of `similarity_kernel.py`. Only the temperature
that turns them into probabilities is fitted, to left-out scores. `neighbour_votes.py` serves where the groups are too
many for that.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy

from ncdtree.analysis.confidence import ConfidenceInterval, confidence_interval
from ncdtree.analysis.ridge import Ridge, left_out
from ncdtree.analysis.similarity_kernel import DistanceSource, NewPiece, SimilarityKernel, TraitSource, even_sample
from ncdtree.analysis.verdicts import Judge, Standing
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.result.works import work_numbers
from ncdtree.threads import on_threads

_RIDGE, _CONSTANT, _FOLDS = 0.1, 1.0, 5
_SMALL_GROUPS = 7  # items on average; then only the very nearest tell, and nearness is squared
_A_FEW = 3  # items of a group, by which a piece is near to it


class Attributor(ABC):
    """`names` are the groups. `known` are the items that it is tested on, with the `truth` and the `work` of each."""

    names: list[str]
    known: Ints
    truth: Ints
    work: Ints
    scores: Floats  # of each known item, had its work not been known

    @abstractmethod
    def standing_of(self, piece: NewPiece) -> Standing:
        """Return that of a new piece."""

    @abstractmethod
    def scores_of(self, others: Ints) -> Floats:
        """Return those of items of the collection that are not among the known ones."""

    @abstractmethod
    def interval(self) -> ConfidenceInterval:
        """Return how sure its left-out accuracy is."""

    @abstractmethod
    def _standings(self) -> tuple[Standing, Standing]:
        """Return those of the known items without their works, and without their groups."""

    def _scores_without(self, out: Ints, rest: Ints) -> Floats:
        """Return the rest's left-out scores, had the groups of some items never been known."""
        return self.scores[rest]

    @property
    def is_fair(self) -> Flags:
        """Whether each known item can be got right, as a group's only work cannot."""
        works = np.bincount(np.unique([self.truth, self.work], axis=1)[0])
        return np.asarray(works[self.truth] > 1)

    @cached_property
    def judge(self) -> Judge:
        """What gives the verdicts."""
        return Judge(*self._standings(), self.truth, self.is_fair)

    def probabilities(self, scores: Floats) -> Floats:
        """Return them for some scores. They suppose that a piece is of one of the groups."""
        return _softmax(self._sharpness * scores)

    @cached_property
    def _sharpness(self) -> float:
        return _inverse_temperature(self.scores, self.truth, self.work)

    def left_out(self) -> Floats:
        """Return each known item's probabilities, had neither the scores nor the temperature known its work."""
        probabilities = np.empty_like(self.scores)
        fold = np.unique(self.work, return_inverse=True)[1] % _FOLDS

        def fill(number: int) -> None:
            out = np.flatnonzero(fold == number)
            rest = np.flatnonzero(fold != number)
            sharpness = _inverse_temperature(self._scores_without(out, rest), self.truth[rest], self.work[rest])
            probabilities[out] = _softmax(sharpness * self.scores[out])

        list(on_threads(fill, np.unique(fold)))
        return probabilities


class Regression(Attributor):
    """It learns from the known items alone."""

    def __init__(
        self, matrix: DistanceSource | None, groups: Sequence[str], works: Sequence[str] | None, traits: TraitSource
    ) -> None:
        keys = work_numbers(works, len(groups))
        self.known = even_sample(groups, keys)
        names, self.truth = np.unique(np.array(groups)[self.known], return_inverse=True)
        self.names = names.tolist()
        self.work = numbered_by_last_place(keys[self.known])
        self.kernel = SimilarityKernel(self.known, matrix, traits, len(self.known) < _SMALL_GROUPS * len(self.names))
        self.ridge = Ridge(self.kernel.gram(_CONSTANT), _RIDGE)
        self._targets = np.eye(len(self.names))[self.truth]
        factor = self.ridge.factor
        by_group = np.argsort(self.truth, kind="stable")
        firsts = self.truth[by_group].searchsorted(np.arange(len(self.names)))
        self._members = np.split(by_group, firsts[1:])
        self._weights = factor.T @ np.add.reduceat(factor[:, by_group], firsts, axis=1)
        self._diagonal = np.einsum("ij,ij->j", factor, factor)
        self.scores = self._left_out_by(self.work)

    def standing_of(self, piece: NewPiece) -> Standing:
        alike = self.kernel.of_new(piece)[None]
        remoteness = self.kernel.apart_from_new(piece).min(keepdims=True)
        return Standing((alike + _CONSTANT) @ self._weights, self._nearness(alike), remoteness)

    def scores_of(self, others: Ints) -> Floats:
        return np.asarray((self.kernel.of_others(others) + _CONSTANT) @ self._weights)

    def interval(self) -> ConfidenceInterval:
        return confidence_interval(self.ridge.left_out_map(self.work), self.truth, self.work)

    def _standings(self) -> tuple[Standing, Standing]:
        alike = self.kernel.gram(0.0)
        apart = self.kernel.apart()

        def without(unit: Ints, scores: Floats) -> Standing:
            is_out = (unit[:, None] == unit) | (self.work[:, None] == self.work)
            nearness = self._nearness(np.where(is_out, 0.0, alike))
            return Standing(scores, nearness, apart.min(axis=1, where=~is_out, initial=np.inf))

        as_strangers = np.where(self._targets > 0, -np.inf, self._left_out_by(self.truth))
        return without(self.work, self.scores), without(self.truth, as_strangers)

    def _left_out_by(self, unit: Ints) -> Floats:
        return left_out(self._diagonal, self.ridge.block, self._targets, self._weights, unit)

    def _nearness(self, alike: Floats) -> Floats:
        nearest = (np.sort(alike[:, members], axis=1)[:, -_A_FEW:] for members in self._members)
        return np.column_stack([np.maximum(own, 0).mean(axis=1) for own in nearest])

    def _scores_without(self, out: Ints, rest: Ints) -> Floats:
        """The inverse of the rest is never made whole."""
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


def numbered_by_last_place(keys: Ints) -> Ints:
    """Return for each key the last place at which it stands."""
    last_place = {key: place for place, key in enumerate(keys.tolist())}
    return np.array([last_place[key] for key in keys.tolist()])


def _inverse_temperature(scores: Floats, truth: Ints, work: Ints) -> float:
    """Return the factor that makes the truth likeliest, with one answer in all taken for a guess (after Platt)."""
    works = np.bincount(np.unique([truth, work], axis=1)[0], minlength=scores.shape[1])
    scores, truth = scores[works[truth] > 1], truth[works[truth] > 1]  # a group's only work cannot be got right
    if not len(truth):
        return 1.0
    below_best = (scores - scores.max(axis=1, keepdims=True)).astype(np.float32)
    doubt = 1 / (len(truth) + 2)
    aim = (1 - doubt) * below_best[np.arange(len(truth)), truth].sum() + doubt * below_best.mean(axis=1).sum()
    low, high = 0.1, 100.0
    for _ in range(12):
        middle = (low * high) ** 0.5
        expected = np.vecdot(_softmax(middle * below_best), below_best).sum()
        low, high = (middle, high) if expected < aim else (low, middle)
    return low


def _softmax(scores: Floats) -> Floats:
    return np.asarray(scipy.special.softmax(scores, axis=-1))
