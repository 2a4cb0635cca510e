"""Attribution among more groups than a regression's sample has room for: each piece's nearest vote for theirs.

Every item of the collection can vote, so no group is left out. Only the test is of a sample.
"""

from collections.abc import Sequence

import numpy as np

from ncdtree.analysis import similarity_kernel
from ncdtree.analysis.attribution import Attributor, numbered_by_last_place
from ncdtree.analysis.confidence import ConfidenceInterval, fixed_interval
from ncdtree.analysis.similarity_kernel import NewPiece
from ncdtree.analysis.verdicts import Standing
from ncdtree.arrays import Flags, Floats, Ints, nearest_of_row
from ncdtree.result.distances import KnownDistances
from ncdtree.result.works import work_numbers

_VOTERS = 30
_OF_EACH_GROUP = 4  # items, which a regression's sample must have room for on average
_UNCAST = 3**3 * _VOTERS  # the weight of votes for nobody, so that a piece with no near neighbour scores low
_NO_GROUP = -1


def has_too_many_groups(groups: Sequence[str]) -> bool:
    """Tell whether a regression would learn too little of each."""
    named = [group for group in groups if group]
    return min(len(named), _OF_EACH_GROUP * len(set(named))) > similarity_kernel.MOST_KNOWN


class NeighbourVotes(Attributor):
    """An item with no group casts no vote."""

    def __init__(self, distances: KnownDistances, groups: Sequence[str], works: Sequence[str] | None) -> None:
        self.names = sorted(set(groups) - {""})
        number = {name: place for place, name in enumerate(self.names)}
        self._group = np.array([number.get(name, _NO_GROUP) for name in groups])
        self._work = work_numbers(works, len(groups))
        self._lists = distances.nearest(_VOTERS)
        self._typical = distances.typical()
        named = np.random.default_rng(0).permutation(np.flatnonzero(self._group != _NO_GROUP))
        self.known = np.sort(named[: similarity_kernel.MOST_KNOWN])
        self.truth = self._group[self.known]
        self.work = numbered_by_last_place(self._work[self.known])
        self.scores = self.scores_of(self.known)

    @property
    def is_fair(self) -> Flags:
        has_group = self._group != _NO_GROUP
        works = np.bincount(np.unique([self._group[has_group], self._work[has_group]], axis=1)[0])
        return np.asarray(works[self.truth] > 1)

    def standing_of(self, piece: NewPiece) -> Standing:
        offset = self._typical.offset
        voters, distances = nearest_of_row(piece.distances, self._lists.item.shape[1])
        own_offset = piece.distances.mean() - offset.mean()
        return self._standing(voters[None], (own_offset + offset[voters] - distances)[None], np.ones((1, 1), bool))

    def scores_of(self, others: Ints) -> Floats:
        return self._of_items(others, self._work).scores

    def interval(self) -> ConfidenceInterval:
        return fixed_interval(self.scores.argmax(axis=1), self.truth, self.work)

    def _standings(self) -> tuple[Standing, Standing]:
        return self._of_items(self.known, self._work), self._of_items(self.known, self._group)

    def _of_items(self, items: Ints, unit: Ints) -> Standing:
        """Return how some items stand without their works, and without the rest of their `unit`.

        A real stranger has a full list. So voters of the unit have stand-ins, who are as near as the last on the list.
        """
        voters = self._lists.item[items]
        offset = self._typical.offset
        below_typical = offset[items, None] + offset[voters] - self._lists.distance[items]
        is_of_another_work = (self._work[voters] != self._work[items, None]) & (voters >= 0)
        is_of_unit = unit[voters] == unit[items, None]
        stand_ins = (is_of_another_work & is_of_unit).sum(axis=1)
        return self._standing(voters, below_typical, is_of_another_work & ~is_of_unit, stand_ins)

    def _standing(self, voters: Ints, below_typical: Floats, may_vote: Flags, stand_ins: Ints | int = 0) -> Standing:
        """A vote weighs as an affinity does: by the cube of the voter's nearness. Stand-ins vote for the leader."""
        near = (below_typical / self._typical.spread).clip(0)
        of_stand_ins = stand_ins * near[:, -1] ** 3
        near = np.where(may_vote & (self._group[voters] != _NO_GROUP), near, 0)
        pieces = np.arange(len(voters))
        places = pieces[:, None], self._group[voters]
        votes, nearness = np.zeros((2, len(voters), len(self.names)), np.float32)
        np.add.at(votes, places, near**3)
        votes[pieces, votes.argmax(axis=1)] += of_stand_ins
        np.maximum.at(nearness, places, near)
        return Standing(votes / (_UNCAST + votes.sum(axis=1, keepdims=True)), nearness, -near.max(axis=1))
