"""The Mann-Whitney test: whether some values tend to lie above or below the others.

It is asked for every trait of every cluster. scipy's exact test is far too slow for that, and its approximate one is
too liberal for small groups with many ties.
"""

import math
from functools import lru_cache

import numpy as np

from ncdtree.arrays import Floats

_EXACT_UP_TO, _MOST_PAIRS = 30, 30_000  # values on the smaller side; pairs of values
_TILTS = np.geomspace(0.1, 60, 24)


def p_value(effect: float, some: int, others: int) -> float:
    """Return the two-sided p-value of an effect: the share of pairs in which the first side has the greater value.

    It is reckoned as if no values were equal, which can only make it too large.
    """
    few = min(some, others)
    many = max(some, others)
    share = min(effect, 1 - effect)
    if few > _EXACT_UP_TO:
        return math.erfc((0.5 - share) * math.sqrt(6 * few * many / (few + many + 1)))
    many = min(many, _MOST_PAIRS // few)  # fewer others give a slightly larger value
    tail = _lower_tail(few, many)
    return min(1.0, 2 * float(tail[min(math.ceil(share * few * many - 1e-6), len(tail) - 1)]))


class TiedRanks:
    """A bound that heeds equal values, as of a trait that most pieces lack (Chernoff's; Hoeffding, 1963, theorem 4)."""

    def __init__(self, ranks: Floats) -> None:
        distinct, counts = np.unique(ranks, return_counts=True)
        self._mean = float(ranks.mean())
        self._count = len(ranks)
        self._tilts = np.outer([1, -1], _TILTS).ravel() / len(ranks)
        self._log_moments = np.log(np.exp(np.outer(self._tilts, distinct - self._mean)) @ counts / len(ranks))

    def p_value(self, rank_sum: float, some: int) -> float:
        """Return it for both sides, given the sum of so many of the ranks."""
        surplus = rank_sum - some * self._mean
        of_these, of_the_others = (
            (count * self._log_moments - self._tilts * own).min()
            for count, own in ((some, surplus), (self._count - some, -surplus))
        )
        return min(1.0, 2 * math.exp(min(of_these, of_the_others)))


@lru_cache(256)
def _lower_tail(few: int, many: int) -> Floats:
    """Return the chance of 0, of up to 1, ... pairs. The counts are the terms of the Gaussian binomial coefficient."""
    ways = np.zeros(few * many // 2 + 1)
    ways[0] = 1
    for k in range(1, few + 1):  # times (1 - q^(many + k)), divided by (1 - q^k)
        ways[many + k :] -= ways[: -(many + k)].copy()
        for start in range(k):
            ways[start::k] = ways[start::k].cumsum()
    return np.asarray(ways.cumsum() / float(math.comb(few + many, few)))
