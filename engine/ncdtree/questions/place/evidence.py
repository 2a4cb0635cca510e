"""What the known items say of one that is placed among them: its nearest, its likely groups and why, and its date."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.contrasts import evidence_between, named_traits_in
from ncdtree.analysis.dating import COVERAGE, Dater
from ncdtree.analysis.similarity_kernel import SimilarityKernel
from ncdtree.analysis.sources import quick_measure, trait_source
from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import NAMED_TRAITS, named_traits_of_all
from ncdtree.questions.describe.traits import place_of
from ncdtree.questions.place.answer import Date, Judgement, LikelyGroup, Near, NearGroup, Reason, Reasons
from ncdtree.result.distances import NewRow, with_row
from ncdtree.result.record import Record

MatrixFor = Callable[[SimilarityKernel], Floats]  # the distances of a regression's items, with the placed one last
_NEAREST, _TRAITS = 5, 3
_LEAST_WEIGHT = 0.5  # of a trait's evidence, as the logarithm of a likelihood ratio


class Dates(NamedTuple):
    """Those of all items, for `place --by`."""

    dates: Floats
    composers: list[str]


class Evidence:
    """Some of a record's items, measured once for any number of placings."""

    def __init__(self, record: Record, items: Ints, dates: Dates | None) -> None:
        self._record = record
        self._items = items
        self._measure = quick_measure(record)
        self.ranker = record.distances.ranker(record.groups, items)
        self._labels = [record.labels[k] for k in items]
        self._groups = [record.groups[k] for k in items]
        works = record.works and [record.works[k] for k in items]
        of_all = trait_source(record)

        def matrix(some: Ints) -> Floats:
            return record.distances.among(items[some], self._measure)

        def traits(some: Ints) -> Bytes | None:
            return of_all(items[some])

        self.attributor = Attributor(matrix, self._groups, works, traits) if has_groups(self._groups) else None
        self._dater = dates and Dater(matrix, dates.dates[items], [dates.composers[k] for k in items], works, traits)

    def weigh(self, item: EncodedItem, row: NewRow, has_twin: bool) -> Judgement:
        """Judge an item, given its distances to all."""
        distances = row.distances[self._items]
        as_the_others = distances if self._measure else self._record.distances.as_kept(row, self._items)

        def matrix_for(kernel: SimilarityKernel) -> Floats:
            return with_row(kernel.distances(), as_the_others[kernel.known])

        ranking = self.ranker.rank(distances)
        groups = ranking.groups if self.attributor else []
        is_close = ranking.close or has_twin
        table = traits_of_all([item.traits])
        traits = None if table is None else table[0]
        attribution, is_like_none = self._attribution(matrix_for, traits, is_close)
        return Judgement(
            close=is_close,
            nearest=[
                Near(
                    label=self._labels[k],
                    group=self._groups[k],
                    distance=float(distances[k]),
                    corrected=float(ranking.corrected[k]),
                )
                for k in np.argsort(ranking.corrected, kind="stable")[:_NEAREST]
            ],
            groups=[NearGroup(group=group, corrected=value) for group, value in groups],
            margin=groups[1][1] - groups[0][1] if groups else None,
            attribution=attribution,
            like_none=is_like_none,
            traits=self._reasons(item, [each["group"] for each in attribution[:2]]),
            date=self._date(matrix_for, traits),
        )

    def _attribution(
        self, matrix_for: MatrixFor, traits: Bytes | None, is_close: bool
    ) -> tuple[list[LikelyGroup], bool]:
        """An item is like no group if its traits are strange, or if nothing is close and no group is clear."""
        if self.attributor is None:
            return [], not is_close
        probabilities, is_strange = self.attributor.judge(matrix_for(self.attributor.kernel), traits)
        likely = [
            LikelyGroup(group=self.attributor.names[k], probability=float(probabilities[k]))
            for k in np.argsort(-probabilities, kind="stable")
        ]
        is_clear = traits is not None and bool(probabilities.max() > 0.5)
        return likely, is_strange or not (is_close or is_clear)

    def _reasons(self, item: EncodedItem, groups: list[str]) -> Reasons | None:
        """Return the named traits that speak for the likeliest group, and those that speak for the next."""
        tables = [named_traits_in(self._record, self._items[np.equal(self._groups, group)]) for group in groups]
        shares = [table["share"] for table in tables if table is not None]
        own = named_traits_of_all([item.named_traits])
        if len(shares) < 2 or own is None:
            return None
        weight, in_group, in_other = evidence_between(own["share"][0], *shares)

        def strongest(weights: Floats) -> list[Reason]:
            return [
                {
                    "trait": NAMED_TRAITS[k].name,
                    "share_of": NAMED_TRAITS[k].among,
                    **place_of(own[0, k]),
                    "share_in_group": float(in_group[k]),
                    "share_in_other": float(in_other[k]),
                    "weight": float(weights[k]),
                }
                for k in np.argsort(-weights, kind="stable")[:_TRAITS]
                if weights[k] >= _LEAST_WEIGHT
            ]

        return {"group": groups[0], "other": groups[1], "for": strongest(weight), "against": strongest(-weight)}

    def _date(self, matrix_for: MatrixFor, traits: Bytes | None) -> Date | None:
        dater = self._dater
        if not dater:
            return None
        estimate = dater.estimate(matrix_for(dater.kernel), traits)
        return Date(
            estimate=estimate,
            interval=[estimate - dater.reach, estimate + dater.reach],
            coverage=COVERAGE,
            known=[float(dater.dates.min()), float(dater.dates.max())],
        )
