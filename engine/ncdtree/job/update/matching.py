"""Which of a collection's items are those of the result before, and which are new."""

from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.distance.landmarks import NEW
from ncdtree.result.record import Record
from ncdtree.result.update import Changes


def match_items(old: Record, new: Record) -> tuple[Ints, Ints, Changes]:
    """Return each item's number before, or NEW: first if its distances hold, and then also if its file was edited.

    Content counts before names, since a new file may change the label of an old one, and files may move.
    """
    assert old.files and new.files
    before = np.full(len(new.labels), NEW)
    contents = [_contents(record) for record in (old, new)]
    names = (old.files.path, new.files.path), (old.labels, new.labels)
    for either in (*names, (old.files.sha256, new.files.sha256)):
        _pair_up(before, *(list(zip(*keys, strict=True)) for keys in zip(contents, either, strict=True)))
    _pair_up(before, *contents)
    origin = before.copy()
    for either in (*names, (old.files.sha256, new.files.sha256)):
        _pair_up(before, *either)
    is_recoded = not np.array_equal(old.code, new.code)  # type: ignore[arg-type]
    is_read_otherwise = (origin == NEW) & (not is_recoded)
    pairs = [(k, was) for k, was in enumerate(before.tolist()) if was != NEW]
    changes = Changes(
        added=[new.labels[k] for k in np.flatnonzero(before == NEW)],
        changed=[
            new.labels[k] for k, was in pairs if is_read_otherwise[k] or new.files.sha256[k] != old.files.sha256[was]
        ],
        removed=[old.labels[k] for k in np.setdiff1d(np.arange(len(old.labels)), before)],
        renamed=[
            new.labels[k] for k, was in pairs if (new.labels[k], new.groups[k]) != (old.labels[was], old.groups[was])
        ],
    )
    return origin, before, changes


def _contents(record: Record) -> list[Hashable]:
    """Another version of a compressor may give the same bytes another size, and then other distances."""
    assert record.files
    return list(zip(record.files.encoded_sha256, record.compressed_sizes.tolist(), strict=True))


def _pair_up(before: Ints, old_keys: Sequence[Hashable], new_keys: Sequence[Hashable]) -> None:
    """Give each item that has no old one yet the first free one with its key."""
    free = defaultdict[Hashable, deque[int]](deque)
    for item in np.setdiff1d(np.arange(len(old_keys)), before).tolist():
        free[old_keys[item]].append(item)
    for item in np.flatnonzero(before == NEW).tolist():
        if waiting := free.get(new_keys[item]):
            before[item] = waiting.popleft()
