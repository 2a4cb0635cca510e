"""What the regressions take of a record: its distances, and its traits."""

from collections.abc import Callable, Sequence

import numpy as np

from ncdtree.analysis.attribution import Attributor, Regression
from ncdtree.analysis.counted_traits import traits_in
from ncdtree.analysis.movements import with_movements
from ncdtree.analysis.neighbour_votes import NeighbourVotes, has_too_many_groups
from ncdtree.analysis.similarity_kernel import DistanceSource, TraitSource
from ncdtree.arrays import Bytes, Flags, Floats, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.measure import Rows, keys_of
from ncdtree.encodings.families import are_played, traits_without
from ncdtree.result.distances import MeasureAmong
from ncdtree.result.record import DISTANCES, Record

_LOOKED_AT, _NEARLY_ALL = 200, 0.9  # items; a share of them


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
        saved = Rows(how, packed, is_reused=False).saved_on_threads(packed)
        return how.distances(keys_of(how, saved, (packed, packed), (scales, scales)))

    return measure if how.is_tuned else None


def is_played(record: Record) -> bool:
    """Tell whether nearly all of a collection records how it is played."""
    return share_with(record, are_played) >= _NEARLY_ALL


def share_with(record: Record, test: Callable[[Bytes], Flags]) -> float:
    """Return about how much of a collection passes a test of its traits."""
    traits = traits_in(record, np.unique(np.linspace(0, len(record.labels) - 1, _LOOKED_AT).astype(int)))
    return 0.0 if traits is None else float(test(traits).mean())


def trait_source(record: Record, wanted: Sequence[int] | None = None) -> Callable[[Ints], Bytes | None]:
    """Return some of the traits. As a rule those are all that the whole collection records."""
    columns = traits_without((), is_played(record)) if wanted is None else wanted

    def traits(items: Ints) -> Bytes | None:
        stored = traits_in(record, items)
        return None if stored is None else stored[:, columns]

    return traits


def attributor_of(
    record: Record, groups: Sequence[str], matrix: DistanceSource | None, traits: TraitSource
) -> Attributor:
    """Return the one that suits so many groups. It learns nothing from the items that are given no group."""
    works = with_movements(record)
    if has_too_many_groups(groups):
        return NeighbourVotes(record.distances, groups, works)
    return Regression(matrix, groups, works, traits)
