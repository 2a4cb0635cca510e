"""Measure the pieces that are placed. How a piece is played counts only if both it and the collection record that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.sources import is_played
from ncdtree.encodings.families import EXPRESSION, are_played
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.questions.new_items.measuring import Measurer
from ncdtree.result.distances import NewRow
from ncdtree.result.record import Record


class Measured(NamedTuple):
    """A piece beside a result's."""

    item: EncodedItem
    with_expression: bool
    row: NewRow  # as the job would have it
    telling_row: NewRow  # with its expression only if that counts


def measured(record: Record, new: Sequence[EncodedItem], names: Sequence[str]) -> Iterator[Measured]:
    """Both rows of each come from one pass over the result's items."""
    measurer = Measurer(record.yardsticks, record.labels)
    items = measurer.finished(new, names)
    traits = traits_of_all([item.traits for item in items])
    with_expression = np.zeros(len(items), bool) if traits is None else are_played(traits) & is_played(record)
    is_muted = np.outer(~with_expression, np.isin(measurer.settings.encoding().views, EXPRESSION))
    twice = np.flatnonzero(is_muted.any(axis=1))
    places = np.sort(np.append(np.arange(len(items)), twice))
    is_second = np.diff(places, prepend=-1) == 0
    rows = measurer.rows(
        [items[place] for place in places], is_muted[places] & is_second[:, None] if len(twice) else None
    )
    for place, item in enumerate(items):
        row = next(rows)
        yield Measured(item, bool(with_expression[place]), row, next(rows) if is_muted[place].any() else row)
