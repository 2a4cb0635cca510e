"""One verdict on a piece: a named group, undecided among some groups, or none of these.

Where the lines lie is learnt from the collection. Each known piece is judged without its work, to see how *genuine*
pieces stand, and without its whole group, to see how *strangers* do.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints

VerdictKind = Literal["named", "undecided", "none"]

LEAST_GROUPS = 4  # with fewer, too few are left to show what a stranger looks like
_OF_STRANGERS, _RIGHT = 0.1, 0.95  # that may reach a score which names a group; of the genuine pieces that reach it
_LEAST_TESTED, _LEAST_NAMED = 40, 12  # genuine pieces, since a handful of right answers prove little
_AS_TYPICAL_AS = 0.4  # of a group's own pieces, or else a group of close kin would pass for it
_POSSIBLE, _USUAL, _FENCE = 0.95, 0.97, 1.5  # of genuine pieces, twice; Tukey's, in ranges between the quartiles


class Standing(NamedTuple):
    """How some pieces stand to the groups."""

    scores: Floats  # pieces x groups
    nearness: Floats  # pieces x groups, to the nearest few of each
    remoteness: Floats  # of each piece from all that are known


class Verdicts(NamedTuple):
    """Of each of some pieces."""

    kind: np.ndarray
    possible: Flags  # pieces x groups


class TrackRecord(NamedTuple):
    """How one kind of verdict has done on the collection."""

    tested: int
    given: int
    right: int
    of_strangers: float | None  # the share of them that get it


class Judge:
    """It knows how the known pieces stand, and the `truth` of each. Only the fair ones count as genuine."""

    def __init__(self, genuine: Standing, strangers: Standing, truth: Ints, is_fair: Flags) -> None:
        groups = genuine.scores.shape[1]
        self.only_ranks = groups < LEAST_GROUPS or not is_fair.any()
        self._strangers = strangers
        self._genuine = Standing(*(column[is_fair] for column in genuine))
        self._truth = truth[is_fair]
        self._farthest = fence_of(genuine.remoteness)

        scores = self._genuine.scores
        own = np.arange(len(scores)), self._truth
        self._possible_from = -_reached_by(-scores[own], _POSSIBLE)
        self._typical_from = np.full(groups, np.inf)
        nearness = self._genuine.nearness[own]
        for group in np.unique(self._truth).tolist():
            self._typical_from[group] = np.quantile(nearness[self._truth == group], _AS_TYPICAL_AS)
        self._named_above = math.inf
        if not self.only_ranks and len(scores) >= _LEAST_TESTED:
            beyond_strangers = _reached_by(strangers.scores.max(axis=1), 1 - _OF_STRANGERS)
            is_typical = self._are_typical(self._genuine)
            is_right = scores.argmax(axis=1) == self._truth
            self._named_above = _surely_right(scores.max(axis=1)[is_typical], is_right[is_typical], beyond_strangers)

    def _are_typical(self, standing: Standing) -> Flags:
        """Tell the pieces that are as near to their likeliest group as many of its own are."""
        best = standing.scores.argmax(axis=1)
        return np.asarray(standing.nearness[np.arange(len(best)), best] >= self._typical_from[best])

    def verdicts(self, standing: Standing, is_comparable: bool = True) -> Verdicts:
        """Judge some pieces. Files of another kind may be remote for that alone, and are then undecided."""
        scores = standing.scores
        best = np.arange(len(scores)), scores.argmax(axis=1)
        is_remote = standing.remoteness > self._farthest
        is_named = (scores[best] > self._named_above) & self._are_typical(standing)
        is_named &= ~is_remote
        is_remote &= is_comparable
        possible = (scores >= self._possible_from) & ~is_named[:, None]
        possible[best] = True
        possible[is_remote] = False
        return Verdicts(np.where(is_remote, "none", np.where(is_named, "named", "undecided")), possible)

    def track_record(self, kind: VerdictKind) -> TrackRecord:
        """A verdict is right if it leaves the piece's own group possible."""
        own = self.verdicts(self._genuine)
        is_given = own.kind == kind
        is_right = own.possible[np.arange(len(is_given)), self._truth] & is_given
        of_strangers = None if self.only_ranks else float(np.mean(self.verdicts(self._strangers).kind == kind))
        return TrackRecord(len(is_given), int(is_given.sum()), int(is_right.sum()), of_strangers)


def fence_of(remoteness: Floats) -> float:
    """Return the remoteness beyond which a piece is like none of those that have these."""
    known = remoteness[np.isfinite(remoteness)]
    if not len(known):
        return math.inf
    low, high, usual = np.quantile(known, (0.25, 0.75, _USUAL))
    return float(max(high + _FENCE * (high - low), usual))


def _reached_by(values: Floats, share: float) -> float:
    """Return what one more value like these stays within, so often at least. Too few of them promise nothing."""
    rank = math.ceil(share * (len(values) + 1))
    return float(np.sort(values)[rank - 1]) if rank <= len(values) else math.inf


def _surely_right(scores: Floats, is_right: Flags, least: float) -> float:
    """Return the lowest line from `least` on, above which nearly all answers are right."""
    order = np.argsort(-scores, kind="stable")
    order = order[scores[order] > least]
    counts = np.flatnonzero(is_right[order].cumsum() >= _RIGHT * np.arange(1, len(order) + 1)) + 1
    if not len(counts) or counts[-1] < _LEAST_NAMED:
        return math.inf
    return least if counts[-1] == len(order) else float(np.nextafter(scores[order[counts[-1] - 1]], -np.inf))
