"""How new each piece is against what came before, and how much of it lives on in what came after.

The three measures are named after Barron, Huang, Spang and DeDeo (PNAS, 2018). *Novelty* is the distance from the
centre of the earlier pieces, *transience* that from the centre of the later ones, and *resonance* is their difference.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ncdtree.arrays import Flags, Floats, Ints

LEVEL = 0.05
_LEAST_SIDE, _LEAST_TESTED = 2, 4  # composers that have a centre; that have a spread
LEAST_COMPOSERS = 2 * _LEAST_SIDE + _LEAST_TESTED
_AS_ALIKE = 0.5  # of how alike in instruments a composer's pieces are, which the earlier ones must reach
_PAST, _FUTURE, _NEIGHBOURS = 2, 1, 3  # the k-th composer away counts 1 / k to this power; influence may be slow


class Innovator(NamedTuple):
    """The composer with the greatest resonance, and how often chance would give one as great."""

    composer: int
    p_value: float


class History:
    """Dated pieces. None is held against its own composer or work, and each composer weighs alike."""

    def __init__(self, dates: Floats, composer: Ints, work: Ints, distances: Floats) -> None:
        self._dates = dates
        self._composer = composer
        self._sizes = np.bincount(composer)
        self._mass = 1 / self._sizes[composer]
        when = np.unique(dates, return_inverse=True)[1]
        totals = np.bincount(when, self._mass)
        self._rank = (totals.cumsum() - totals / 2)[when]  # in composers
        self._others = (composer[:, None] != composer) & (work[:, None] != work)
        self._before, self._after = (self._others & side for side in (dates[:, None] > dates, dates[:, None] < dates))
        self._sides = self._weights(self._before, _PAST, _LEAST_SIDE), self._weights(self._after, _FUTURE, _LEAST_SIDE)
        self._pairs = [((side @ self._others.astype(np.float32)) * side).sum(axis=1) for side in self._sides]
        self._drift = self._centred((np.subtract.outer(dates, dates) / np.ptp(dates)) ** 2)
        self.novelty, self.transience = self._from_centres(distances / max(distances[self._others].std(), 1e-12))

    def of_composers(self, values: Floats) -> Floats:
        """Return the mean of each composer's values, if most of them are known."""
        is_known = np.isfinite(values)
        counts, sums = (np.bincount(self._composer, each) for each in (is_known, np.where(is_known, values, 0)))
        return np.asarray(sums / np.where(2 * counts > self._sizes, counts, np.nan))

    def ahead_by(self, estimates: Floats) -> Floats:
        """Return how much later each piece is dated than its contemporaries are.

        Estimates shrink towards the middle, so an estimate is held against those of the composers just before and
        after, and not against its date. At either end of the history that cannot be done.
        """
        sides = (self._weights(side, _NEIGHBOURS, 1, np.float64) for side in (self._before, self._after))
        (before, early), (after, late) = ((side @ self._dates, side @ estimates) for side in sides)
        return np.asarray(estimates - (early + (self._dates - before) / (after - before) * (late - early)))

    def innovator(self) -> Innovator | None:
        """Test the greatest resonance against the spread of the other composers', if there are enough of those.

        A lasting change also lowers the resonance of the forerunners, and raises that of the first followers. So as
        much of that pattern as fits is taken out of the others first. Neighbours share their sides, so the others
        count for only three quarters as many degrees of freedom.
        """
        resonance = self.of_composers(self.novelty - self.transience)
        tested = np.flatnonzero(np.isfinite(resonance))
        if len(tested) < _LEAST_TESTED:
            return None
        best = int(tested[resonance[tested].argmax()])
        own = self._composer == best
        rest = tested[tested != best]
        follows = own | (self._dates > np.median(self._dates[own]))
        step = self.of_composers(np.subtract(*self._from_centres(1.0 * (follows[:, None] != follows))))
        pattern = step[rest] * resonance[best] / max(step[best], 1e-12)
        share = np.clip(resonance[rest] @ pattern / max(pattern @ pattern, 1e-24), 0, 1)
        spread = math.sqrt(((resonance[rest] - share * pattern) ** 2).sum() / (len(rest) - 1))
        tail = float(scipy.stats.t.sf(resonance[best] / max(spread, 1e-6), 3 * len(rest) // 4))
        return Innovator(best, min(1.0, tail * len(tested)))

    def follows_other_instruments(self, composer: int, instruments: Sequence[frozenset[str]]) -> bool:
        """Tell whether the music before a composer's is for other instruments, which makes any music seem new."""
        kinds = list(dict.fromkeys(instruments))
        alike = np.array([[len(a & b) / len(a | b) if a and b else np.nan for b in kinds] for a in kinds])
        kind = np.array([kinds.index(own) for own in instruments])
        is_own = self._composer == composer
        to_all = alike[np.ix_(kind[is_own], kind)]
        past = np.nan_to_num(self._sides[0][is_own]) * np.isfinite(to_all)
        if not past.any():
            return False
        return bool(np.average(np.nan_to_num(to_all), weights=past) < _AS_ALIKE * np.nanmean(to_all[:, is_own]))

    def _weights(self, side: Flags, power: int, least: int, kind: type = np.float32) -> Floats:
        """Return each piece's weights for those on one side of it, or NaN if fewer than `least` composers are there."""
        weights = side * self._mass / np.maximum(np.abs(np.subtract.outer(self._rank, self._rank)), 1) ** power
        totals = np.where(side @ self._mass > least - 1e-6, weights.sum(axis=1), np.nan)
        return np.asarray(weights / totals[:, None], kind)

    def _from_centres(self, distances: Floats) -> tuple[Floats, Floats]:
        """Return each piece's distance from the centres of its past and its future, less what a steady drift explains.

        The distance from a centre is the mean distance from its pieces, less half the mean distance among them.
        """
        centred, means = self._centred(distances), self._means(distances)
        covariance, variance = (float(self._mass @ (self._drift * x) @ self._mass) for x in (centred, self._drift))
        rest = (centred - max(covariance, 0) / max(variance, 1e-12) * self._drift).astype(np.float32)
        own = means - np.average(means, weights=self._mass)
        past, future = (
            own + (side * rest).sum(axis=1) - ((side @ rest) * side).sum(axis=1) / np.where(pairs, 2 * pairs, np.nan)
            for side, pairs in zip(self._sides, self._pairs, strict=True)
        )
        return past, future

    def _means(self, values: Floats) -> Floats:
        return np.asarray((self._others * values) @ self._mass / np.maximum(self._others @ self._mass, 1e-12))

    def _centred(self, values: Floats) -> Floats:
        """Take out how far each piece is from everything. Pairs of one composer or work become 0."""
        for _ in range(3):  # since those pairs are missing, one pass leaves a little
            means = self._means(values)
            values = values - means - means[:, None] + np.average(means, weights=self._mass)
        return np.asarray(values * self._others)
