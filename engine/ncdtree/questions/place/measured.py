"""Measure the pieces that are placed. What only a piece records, or only the collection, is no difference."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.sources import is_played, share_with
from ncdtree.encodings.families import EXPRESSION, are_played, keep_no_beat
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.questions.new_items.measuring import Measurer, RowOf
from ncdtree.result.distances import NewRow
from ncdtree.result.record import Record

_SOME = 0.1  # of a collection


class Recorded(NamedTuple):
    """What both a piece and the collection record."""

    expression: bool
    rhythm: bool  # in one way: by the beats of a score, or as it is played

    @property
    def left_out(self) -> tuple[str, ...]:
        """The families of traits, and the views, that would count a difference of files."""
        return (*EXPRESSION * (not self.expression), *("rhythm",) * (not self.rhythm))


class Measured(NamedTuple):
    """A piece beside a result's."""

    item: EncodedItem
    recorded: Recorded
    row: NewRow  # as the job would have it
    telling_row: RowOf  # by what both sides record; it is given the items that must be measured


def measured(record: Record, new: Sequence[EncodedItem], names: Sequence[str]) -> Iterator[Measured]:
    """Both rows of each are measured together."""
    measurer = Measurer(record.yardsticks, record.labels)
    items = measurer.finished(new, names)
    recorded = _recorded(record, items)
    is_muted = np.array([np.isin(measurer.settings.encoding().views, each.left_out) for each in recorded])
    twice = np.flatnonzero(is_muted.any(axis=1))
    places = np.sort(np.append(np.arange(len(items)), twice))
    is_second = np.diff(places, prepend=-1) == 0
    muted = is_muted[places] & is_second[:, None] if len(twice) else None
    rows = measurer.rows([items[place] for place in places], muted)
    for place, item in enumerate(items):
        row_of = next(rows)
        yield Measured(item, recorded[place], row_of(None), next(rows) if is_muted[place].any() else row_of)


def _recorded(record: Record, items: Sequence[EncodedItem]) -> list[Recorded]:
    traits = traits_of_all([item.traits for item in items])
    if traits is None:
        return [Recorded(expression=False, rhythm=True)] * len(items)
    of_performances = share_with(record, keep_no_beat)
    is_timed_alike = np.where(keep_no_beat(traits), of_performances, 1 - of_performances) >= _SOME
    has_expression = are_played(traits) & is_timed_alike & is_played(record)
    return list(map(Recorded, has_expression.tolist(), is_timed_alike.tolist()))
