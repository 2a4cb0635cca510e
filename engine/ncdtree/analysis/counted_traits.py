"""The traits of a record's items. A large sparse result stores only the named traits of a sample, and any others are
counted in its notes when they are asked for.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.files import named_traits_of_notes, traits_of_notes
from ncdtree.encodings.named_traits import unknown_traits
from ncdtree.result.record import Record

SAMPLE = 3_000  # items
_AT_ONCE = 512


class Counted(NamedTuple):
    """The named traits of some items."""

    items: Ints  # rising
    table: np.ndarray


def traits_in(record: Record, items: Ints) -> Bytes | None:
    """Return item x trait x bin, if the record has them."""
    if record.traits is not None:
        return np.asarray(record.traits[items])
    if not record.items:
        return None
    encoding = stored_settings(record.config).encoding()
    if record.trait_sample is None or not encoding.with_traits:
        return record.items.traits(items)
    return np.concatenate([traits_of_notes(encoding, record.items.notes(some)) for some in _in_parts(items)])


def named_traits_in(record: Record, items: Ints) -> np.ndarray | None:
    """Return item x named trait, if the record has them."""
    sample = record.trait_sample
    if record.named_traits is None:
        return record.items.named_traits(items) if record.items else None
    if sample is None:
        return np.asarray(record.named_traits[items])
    assert record.items
    table = unknown_traits(len(items))
    is_stored = np.isin(items, sample)
    table[is_stored] = record.named_traits[sample.searchsorted(items[is_stored])]
    for places in _in_parts(np.flatnonzero(~is_stored)):
        table[places] = named_traits_of_notes(record.items.notes(items[places]))
    return table


def counted_in(record: Record, also: Ints | None = None) -> Counted | None:
    """Return the named traits that a record stores, and those of some more items."""
    items = np.arange(len(record.labels)) if record.trait_sample is None else record.trait_sample
    items = items if also is None else np.union1d(items, also)
    table = named_traits_in(record, items)
    return None if table is None else Counted(items, table)


def count_all(record: Record) -> None:
    """Give a record the traits of all its items, so that it can do without its notes."""
    if record.trait_sample is not None:
        everything = np.arange(len(record.labels))
        record.traits = traits_in(record, everything)
        record.named_traits = named_traits_in(record, everything)
        record.trait_sample = None


def _in_parts(items: Ints) -> list[Ints]:
    return [items[first : first + _AT_ONCE] for first in range(0, len(items), _AT_ONCE)]
