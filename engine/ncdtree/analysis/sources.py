"""What the regressions take of a record: its distances, and its traits."""

from collections.abc import Callable, Collection

from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.measure import Rows, keys_of
from ncdtree.encodings.families import traits_without
from ncdtree.result.distances import MeasureAmong
from ncdtree.result.record import DISTANCES, Record
from ncdtree.threads import on_threads


def distance_source(record: Record) -> tuple[Callable[[Ints], Floats], list[str]]:
    """Return the function from some items to their matrix, and any warning."""
    measure = quick_measure(record)
    return lambda items: record.distances.among(items, measure), record.distances.caveats(measure)


def quick_measure(record: Record) -> MeasureAmong | None:
    """Return a way to measure all pairs of a few thousand items, if there is one for which a user would wait."""
    kept = record.items
    scaling = record.scalings.get(DISTANCES)
    if not (kept and scaling):
        return None
    how = stored_settings(record.config).later_measure(record.pairs.library_only)

    def measure(items: Ints) -> Floats:
        packed = kept.read(items)
        scales = scaling.scales[items]
        rows = Rows(how, packed, is_reused=False)
        saved = on_threads(lambda view: rows.saved(view, packed), how.compressors)
        return how.distances(keys_of(how, saved, (packed, packed), (scales, scales)))

    return measure if how.is_tuned else None


def trait_source(record: Record, without: Collection[str] = ()) -> Callable[[Ints], Bytes | None]:
    """Return the traits, less those of some families."""

    def traits(items: Ints) -> Bytes | None:
        if record.traits is not None:
            stored: Bytes | None = record.traits[items]
        else:
            stored = record.items.traits(items) if record.items else None
        return stored[:, traits_without(without)] if without and stored is not None else stored

    return traits
