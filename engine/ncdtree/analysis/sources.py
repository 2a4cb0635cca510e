"""What the regressions take of a record, be it dense or sparse."""

from collections.abc import Callable, Collection
from functools import partial

from ncdtree.analysis.among import can_measure, distances_among
from ncdtree.analysis.likeness import DistanceSource
from ncdtree.arrays import Bytes, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.families import traits_without
from ncdtree.result.record import Record

_FROM_NEIGHBOURS = "this goes by the nearest neighbours alone, so a dense job may do a little better"


def distance_source(record: Record) -> tuple[DistanceSource, list[str]]:
    """Return the distances, and any warning. The pairs that a sparse record has not kept are measured on demand."""
    if not record.sparse:
        return record.matrix, []
    how = stored_settings(record.config).later_measure(record.pairs.library_only)
    return partial(distances_among, record, how), [] if can_measure(record, how) else [_FROM_NEIGHBOURS]


def trait_source(record: Record, without: Collection[str] = ()) -> Callable[[Ints], Bytes | None]:
    """Return the traits, less those of some families."""

    def traits(items: Ints) -> Bytes | None:
        if record.traits is not None:
            stored: Bytes | None = record.traits[items]
        else:
            stored = record.items.traits(items) if record.items else None
        return stored[:, traits_without(without)] if without and stored is not None else stored

    return traits
