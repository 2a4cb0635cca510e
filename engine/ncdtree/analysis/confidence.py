"""How sure a left-out accuracy is: a permutation test, and an interval. The pieces of a work count as one in both."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ncdtree.arrays import Floats, Ints
from ncdtree.threads import on_threads

_TAIL = 0.025  # on each side of the interval
_SHUFFLES, _SHUFFLES_OF_MANY, MANY = 999, 199, 1_000  # the last in items


class ConfidenceInterval(NamedTuple):
    """What `evaluate` says beside the accuracy."""

    low: float
    high: float
    p_value: float
    shuffles: int


def confidence_interval(left_out_map: Floats, truth: Ints, work: Ints) -> ConfidenceInterval:
    """Learn and test again with the groups shuffled among the works, and hold the true accuracy against those.

    Left-out answers depend on each other, since each piece is learnt from for all the rest. The shuffled accuracies
    show how much that adds to the variance, and the interval is widened by as much. Leaving a work out also makes its
    group smaller, which lowers the accuracy. The shuffled ones show that too, and the upper end is raised for it.
    """
    votes = np.ascontiguousarray(left_out_map.T, np.float32)
    return _beside_shuffled(lambda labels: accuracy_with(votes, labels), truth, work)


def fixed_interval(answers: Ints, truth: Ints, work: Ints) -> ConfidenceInterval:
    """Do likewise for a sample whose answers were learnt from other items, and so stay as they are."""
    return _beside_shuffled(lambda labels: float(np.mean(answers == labels)), truth, work)


def _beside_shuffled(accuracy_of: Callable[[Ints], float], truth: Ints, work: Ints) -> ConfidenceInterval:
    (_, groups), unit = np.unique([work, truth], axis=1, return_inverse=True)
    rng = np.random.default_rng(0)
    count = _SHUFFLES if len(truth) <= MANY else _SHUFFLES_OF_MANY
    labellings = (rng.permutation(groups)[unit.ravel()] for _ in range(count))
    shuffled = np.array(list(on_threads(accuracy_of, labellings)))
    accuracy = accuracy_of(truth)
    works = len(work) ** 2 / float((np.bincount(work) ** 2).sum())  # after Kish
    independent = max(shuffled.mean() * (1 - shuffled.mean()), 1e-9) / works
    low, high = binomial_interval(accuracy, works / max(1.0, shuffled.var() / independent))
    bias = max(0.0, float(((np.bincount(truth) / len(truth)) ** 2).sum() - shuffled.mean()))
    high = min(1.0, high + bias * min(1.0, (1 - accuracy) / max(1 - float(shuffled.mean()), 1e-9)))
    return ConfidenceInterval(low, high, float((1 + (shuffled >= accuracy).sum()) / (1 + count)), count)


def accuracy_with(votes: Floats, labels: Ints) -> float:
    """Return the left-out accuracy under some labels. Row j has what item j adds to its group's score for each item."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    best = np.argmax([votes[members].sum(axis=0) for members in groups], axis=0)
    return float(np.mean(np.unique(labels)[best] == labels))


def binomial_interval(share: float, trials: float) -> tuple[float, float]:
    """Return Clopper and Pearson's interval. The trials need not be whole (Korn and Graubard, 1998)."""
    right = share * trials
    wrong = trials - right
    low = scipy.special.betaincinv(right, wrong + 1, _TAIL) if right else 0.0
    high = scipy.special.betaincinv(right + 1, wrong, 1 - _TAIL) if wrong else 1.0
    return float(low), float(high)
