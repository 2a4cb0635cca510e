"""Estimate dates from the music, by kernel ridge regression on the kernel of `similarity_kernel.py`."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ncdtree.analysis.ridge import Ridge
from ncdtree.analysis.similarity_kernel import DistanceSource, NewPiece, SimilarityKernel, TraitSource, even_sample
from ncdtree.analysis.verdicts import fence_of
from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.result.works import work_numbers

COVERAGE = 0.9
_RIDGE = 1.0
_CONSTANT = 1e4  # so large that the mean date costs nothing to learn
_LEAST_COMPOSERS = 3


class Dater:
    """`known` are the items that it learns from. Their `dates`, `composer`, `work` and `estimates` are in that order.

    An item's estimate is made without its composer, and without any work of that composer's. An item that has no
    composer is its own.
    """

    def __init__(
        self,
        matrix: DistanceSource,
        dates: Floats,
        composers: Sequence[str],
        works: Sequence[str] | None,
        traits: TraitSource,
    ) -> None:
        work = work_numbers(works, len(dates))
        names = [name or f"\0{key}" for name, key in zip(composers, work.tolist(), strict=True)]
        self.known = even_sample([name if math.isfinite(d) else "" for name, d in zip(names, dates, strict=True)], work)
        self.dates, self.work = dates[self.known], work[self.known]
        self.composer: Ints = np.unique([names[k] for k in self.known], return_inverse=True)[1]
        if len(set(self.composer.tolist())) < _LEAST_COMPOSERS or not np.ptp(self.dates):
            raise InputError(f"dating needs dated pieces by {_LEAST_COMPOSERS} composers or more, and different dates")
        self.kernel = SimilarityKernel(self.known, matrix, traits)
        self._mean = float(self.dates.mean())
        inverse = Ridge(self.kernel.gram(_CONSTANT), _RIDGE).inverse
        self._weights = inverse @ (self.dates - self._mean)
        self.estimates = np.empty(len(self.known))
        for composer in range(self.composer.max() + 1):
            own = self.composer == composer
            is_out = np.isin(self.work, self.work[own])
            if is_out.all():
                raise InputError("one composer has a part in every work, so nothing is left to date those pieces by")
            errors = np.linalg.solve(inverse[np.ix_(is_out, is_out)], self._weights[is_out])
            self.estimates[own] = self.dates[own] - errors[own[is_out]]

    @property
    def reach(self) -> float:
        """How far the date may lie from an estimate: as far as COVERAGE of the left-out errors do."""
        errors = np.sort(np.abs(self.estimates - self.dates))
        return float(errors[min(math.ceil(COVERAGE * (len(errors) + 1)), len(errors)) - 1])

    def estimate(self, piece: NewPiece) -> float:
        """Date a new piece."""
        return float(self._within(self.kernel.of_new(piece)[None], self.kernel.apart_from_new(piece)[None])[0])

    def estimates_of(self, others: Ints) -> Floats:
        """Date items of the collection that are not among the known ones."""
        return self._within(self.kernel.of_others(others), self.kernel.apart(others)) if len(others) else np.empty(0)

    def _within(self, alike: Floats, apart: Floats) -> Floats:
        """No estimate lies beyond the known dates, and a piece that is like none of the dated ones gets NaN."""
        estimates = np.clip(self._mean + (alike + _CONSTANT) @ self._weights, self.dates.min(), self.dates.max())
        return np.where(apart.min(axis=1) > self._farthest, np.nan, estimates)

    @cached_property
    def _farthest(self) -> float:
        is_by_another = self.composer[:, None] != self.composer
        return fence_of(self.kernel.apart().min(axis=1, where=is_by_another, initial=np.inf))
