"""What the known items say of one that is placed among them: its nearest, the verdict and why, and its date."""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor, Regression
from ncdtree.analysis.contrasts import evidence_between
from ncdtree.analysis.counted_traits import named_traits_in
from ncdtree.analysis.dating import COVERAGE, Dater
from ncdtree.analysis.movements import with_movements
from ncdtree.analysis.similarity_kernel import NewPiece
from ncdtree.analysis.sources import attributor_of, quick_measure, trait_source
from ncdtree.analysis.verdicts import Standing
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.encodings.families import traits_without
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import NAMED_TRAITS, named_traits_of_all
from ncdtree.questions.describe.traits import place_of
from ncdtree.questions.place.answer import Date, Judgement, LikelyGroup, Near, Reason, Reasons, Verdict
from ncdtree.questions.place.measured import Measured, Recorded
from ncdtree.result.record import Record

_NEAREST, _TRAITS = 5, 3
_COUNTED = 200  # pieces of a group, if their traits are not stored
_LEAST_WEIGHT = 0.5  # of a trait's evidence, as the logarithm of a likelihood ratio


class Dates(NamedTuple):
    """Those of all items, for `place --by`."""

    dates: Floats
    composers: list[str]


class Evidence:
    """A record's items but those that are left out, measured once for any number of placings."""

    def __init__(self, record: Record, is_out: Flags, dates: Dates | None, recorded: Recorded) -> None:
        self._record = record
        self._is_out = is_out
        self._recorded = recorded
        self._measure = quick_measure(record)
        self._traits = traits_without(() if recorded.rhythm else ("rhythm",), recorded.expression)
        self._groups = ["" if out else group for group, out in zip(record.groups, is_out.tolist(), strict=True)]
        traits = trait_source(record, self._traits)

        def matrix(items: Ints) -> Floats:
            return record.distances.among(items, self._measure)

        self._attributor = attributor_of(record, self._groups, matrix, traits) if has_groups(self._groups) else None
        self._of_groups = dict[str, np.ndarray | None]()
        self._dater = None
        if dates:
            known_dates = np.where(is_out, np.nan, dates.dates)
            self._dater = Dater(matrix, known_dates, dates.composers, with_movements(record), traits)
        regressions = [each for each in (self._attributor, self._dater) if isinstance(each, Regression | Dater)]
        known = [each.known for each in regressions] if self._measure else []
        self._learnt_from = np.concatenate([np.empty(0, int), *known])

    def weigh(self, measured: Measured) -> Judgement:
        """Judge a piece."""
        item, _, row, with_these_measured = measured
        telling_row = with_these_measured(self._learnt_from)
        record = self._record
        distances = np.where(self._is_out, np.inf, telling_row.distances)
        as_kept = distances if self._measure else record.distances.as_kept(telling_row._replace(distances=distances))
        table = traits_of_all([item.traits])
        piece = NewPiece(telling_row.distances, as_kept, None if table is None else table[0, self._traits])
        verdict = _no_verdict()
        attribution = []
        if self._attributor:
            standing = self._attributor.standing_of(piece)
            verdict = self._verdict(self._attributor, standing)
            attribution = _attribution(self._attributor, standing)
        return Judgement(
            verdict=verdict,
            nearest=self._nearest(row.distances),
            attribution=attribution,
            traits=self._reasons(item, [each["group"] for each in attribution[:2]]) if verdict["group"] else None,
            date=self._date(piece),
        )

    def _nearest(self, distances: Floats) -> list[Near]:
        """An item's length moves all its distances together, so each is corrected by both items' means."""
        record = self._record
        items = np.flatnonzero(~self._is_out)
        offset, spread = record.distances.typical()
        above = distances[items] - offset[items]
        above -= above.mean()
        return [
            Near(label=record.labels[item], group=record.groups[item], distance=float(distances[item]), corrected=own)
            for item, own in ((items[k], float(above[k] / spread)) for k in np.argsort(above, kind="stable")[:_NEAREST])
        ]

    def _verdict(self, attributor: Attributor, standing: Standing) -> Verdict:
        judge = attributor.judge
        (kind,), (is_possible,) = judge.verdicts(standing, self._recorded.rhythm)
        best_first = np.argsort(-standing.scores[0], kind="stable")
        possible = [attributor.names[group] for group in best_first[is_possible[best_first]]]
        tested, given, right, of_strangers = judge.track_record(kind)
        return Verdict(
            kind=kind.item(),
            group=possible[0] if kind == "named" else None,
            possible=possible,
            only_ranks=judge.only_ranks,
            tested=tested,
            given=given,
            right=right,
            of_strangers=of_strangers,
        )

    def _reasons(self, item: EncodedItem, groups: list[str]) -> Reasons | None:
        """Return the named traits that speak for the likeliest group, and those that speak for the next."""
        tables = list(map(self._traits_of_group, groups))
        shares = [table["share"] for table in tables if table is not None]
        own = named_traits_of_all([item.named_traits])
        if len(shares) < 2 or own is None:
            return None
        weight, in_group, in_other = evidence_between(own["share"][0], *shares)
        weight[[trait.family in self._recorded.left_out for trait in NAMED_TRAITS]] = 0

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

    def _traits_of_group(self, group: str) -> np.ndarray | None:
        if group not in self._of_groups:
            members = np.flatnonzero(np.equal(self._groups, group))
            step = 1 if self._record.trait_sample is None else math.ceil(len(members) / _COUNTED)
            self._of_groups[group] = named_traits_in(self._record, members[::step])
        return self._of_groups[group]

    def _date(self, piece: NewPiece) -> Date | None:
        dater = self._dater
        if not dater or math.isnan(estimate := dater.estimate(piece)):
            return None
        first, last = float(dater.dates.min()), float(dater.dates.max())
        low, high = estimate - dater.reach, estimate + dater.reach
        return Date(
            estimate=estimate,
            interval=[max(low, first), min(high, last)],
            or_earlier=low <= first,
            or_later=high >= last,
            coverage=COVERAGE,
            known=[first, last],
        )


def _no_verdict() -> Verdict:
    return Verdict(
        kind="undecided", group=None, possible=[], only_ranks=True, tested=0, given=0, right=0, of_strangers=None
    )


def _attribution(attributor: Attributor, standing: Standing) -> list[LikelyGroup]:
    (probabilities,) = attributor.probabilities(standing.scores)
    return [
        LikelyGroup(group=attributor.names[group], probability=float(probabilities[group]))
        for group in np.argsort(-probabilities, kind="stable")
    ]
