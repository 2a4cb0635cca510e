"""S(T) from a sample of quartets, with its standard error, where there is no whole matrix."""

import math
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.graph import ancestors_between, ancestors_of

_QUARTETS, _QUARTETS_AN_ITEM = 400_000, 2_000
_PAIRINGS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))  # of a quartet's members


@dataclass(frozen=True)
class QuartetSample:
    """Quartets with the cost of each of their pairings. The same items always give the same sample."""

    n: int
    members: Ints  # 4 x quartets
    costs: Floats  # 3 x quartets: each pairing's, less `base`, times the number of all quartets that it stands for
    base: float = 0.0  # what every quartet costs besides
    drawn_from: Ints | None = None  # the items, if they are a sample themselves

    @classmethod
    def of_landmarks(cls, n: int, landmarks: Ints, matrix: Floats) -> "QuartetSample":
        """Draw from some of n items, given all their distances."""
        places = np.random.default_rng(0).integers(len(matrix), size=(4, _count(n)))
        places = places[:, _are_distinct(places)]
        costs = np.array([matrix[places[a], places[b]] + matrix[places[c], places[d]] for a, b, c, d in _PAIRINGS])
        return cls(n, landmarks[places], costs * float(math.comb(n, 4)), drawn_from=landmarks)

    @classmethod
    def of_listed_pairs(cls, neighbours: Ints, distances: Floats) -> "QuartetSample":
        """Draw from the quartets that hold a listed pair. Every other pair counts as far as the farthest listed one."""
        n = len(neighbours)
        rng = np.random.default_rng(0)
        farthest = float(np.nanmax(distances))
        entries = np.flatnonzero(neighbours >= 0)
        drawn = rng.choice(entries, _count(n))
        members = np.array(
            [drawn // neighbours.shape[1], neighbours.flat[drawn], *rng.integers(n, size=(2, len(drawn)))]
        )
        members = members[:, _are_distinct(members)]
        listed = np.zeros(members.shape[1])
        nearer = np.zeros((4, 4, members.shape[1]))
        for a in range(4):
            for place in range(neighbours.shape[1]):
                other, quartet = np.nonzero(members == neighbours[members[a], place])
                nearer[a, other, quartet] = nearer[other, a, quartet] = distances[members[a, quartet], place] - farthest
                listed[quartet] += 1
        costs = np.array([nearer[a, b] + nearer[c, d] for a, b, c, d in _PAIRINGS])
        return cls(n, members, costs * (len(entries) * float(math.comb(n - 2, 2)) / listed), 2 * farthest)

    def random_tree_cost(self) -> float:
        """Return the mean cost of all trees."""
        return self._total(self.costs.mean(axis=0))

    def score(self, joins: Ints) -> tuple[float, Bounds]:
        """Return a tree's cost, and the bounds. Their covariance holds the error of the cost too."""
        own = np.take_along_axis(self.costs, self._pairings(joins)[None], axis=0)[0]
        least, most = self.costs.min(axis=0), self.costs.max(axis=0)
        cost = self._total(own)
        bounds = Bounds(self._total(least), self._total(most))
        variance = self._variance_of_mean(most - own - bounds.score(cost) * (most - least))
        return cost, Bounds(bounds.min_cost, bounds.max_cost, (variance, variance, variance))

    def _total(self, costs: Floats) -> float:
        return self.base * math.comb(self.n, 4) + float(costs.mean())

    def _pairings(self, joins: Ints) -> Ints:
        """In tree order, a quartet's two middle leaves are paired if they meet lowest, and else the first two are."""
        ancestors = ancestors_of(joins)
        rank = ancestors.place[self.members].argsort(axis=0).argsort(axis=0)
        places = np.sort(ancestors.place[self.members], axis=0)
        first, middle, last = (ancestors_between(ancestors, places[k], places[k + 1]) for k in range(3))
        partner = np.where((middle < first) & (middle < last), 3 - rank[0], rank[0] ^ 1)
        return np.asarray((rank == partner).argmax(axis=0) - 1)

    def _variance_of_mean(self, values: Floats) -> float:
        """Add the chance in the draw of the items to that of the quartets (Hoeffding's, for U-statistics)."""
        of_quartets = float(values.var()) / len(values)
        if self.drawn_from is None:
            return of_quartets
        count = len(self.drawn_from)
        places = np.searchsorted(self.drawn_from, self.members).ravel()
        means = np.bincount(places, np.tile(values, 4), count) / np.maximum(np.bincount(places, minlength=count), 1)
        among_items = max(0.0, float(means.var()) - of_quartets * count / 4)
        return of_quartets + 16 * among_items * (1 / count - 1 / self.n)


def _count(n: int) -> int:
    return min(_QUARTETS, _QUARTETS_AN_ITEM * n)


def _are_distinct(members: Ints) -> Ints:
    return np.flatnonzero((np.diff(np.sort(members, axis=0), axis=0) > 0).all(axis=0))
