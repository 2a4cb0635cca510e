"""The items of a result that are the same, or nearly so. For notes, those are the works that its job finds."""

from collections import defaultdict

import numpy as np

from ncdtree.analysis.neighbours import NearestOthers, nearest_in
from ncdtree.arrays import Flags
from ncdtree.config.schema import stored_settings
from ncdtree.result.record import Record

# Near-duplicates are closer than these shares of the mean distance, and of the median distance to a nearest neighbour.
_OF_THE_MEAN, _OF_THE_NEAREST = 1 / 3, 1 / 2
_MOSTLY = 0.6  # of every view, which a piece shares with a version of itself


def near_duplicates(record: Record) -> list[list[int]]:
    """Return the sets of near-duplicates, the closest first, or the works that the job has found, the largest first.

    An unfinished matrix gives only the exact ones, and so does music whose works are not known.
    """
    if record.found_works:
        return [sorted(items) for items in record.found_works.sets()]
    twins = defaultdict(list)
    hashes = record.files.encoded_sha256 if record.files else []
    for item, digest in enumerate(hashes):
        twins[digest].append(item)
    if record.status == "distances" or _is_of_works(record):
        return [items for items in twins.values() if len(items) > 1]

    n = len(record.labels)
    nearest = nearest_in(record)
    mean = record.distances.mean()
    limit = min(_OF_THE_MEAN * mean, _OF_THE_NEAREST * float(np.median(nearest.distance)))
    # That limit misses them all if most pieces have a twin, since a nearest neighbour is then usually as close.
    versions = defaultdict(list)
    for item in np.flatnonzero(_has_a_version(record, nearest, mean)).tolist():
        versions[item].append(other := int(nearest.item[item]))
        versions[other].append(item)

    sets = []
    seen = np.zeros(n, bool)
    for first in np.argsort(nearest.distance, kind="stable").tolist():
        members = [] if seen[first] else [first]
        seen[first] = True
        for item in members:
            close = record.distances.within(item, limit) if nearest.distance[item] <= limit else []
            for other in close + versions[item] + (twins.pop(hashes[item], []) if hashes else []):
                if not seen[other]:
                    seen[other] = True
                    members.append(other)
        if len(members) > 1:
            sets.append(sorted(members))
    return sets


def has_works_to_find(record: Record) -> bool:
    """Tell whether a record's own job will yet part its items into works."""
    return record.status != "complete" and _is_of_works(record)


def _is_of_works(record: Record) -> bool:
    return bool(record.files and record.config and stored_settings(record.config).encoding().has_works)


def _has_a_version(record: Record, nearest: NearestOthers, mean: float) -> Flags:
    """Tell which items share most of their content with another. A ready matrix has no scale on which to tell."""
    if not record.files:
        return np.zeros(len(record.labels), bool)
    if shared := [view.most_shared for view in record.views.values() if view.most_shared is not None]:
        return np.asarray(np.min(shared, axis=0) >= _MOSTLY)
    return np.asarray(nearest.distance <= (1 - _MOSTLY) / 2 * mean)
