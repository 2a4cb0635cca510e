"""`distance.reuse`: take over the pairs that another result knows, of the same encoded bytes and compressor."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.model.record import Record, View
from ncdtree.pipeline.context import Run
from ncdtree.store.read import read_record
from ncdtree.words import printable


class Overlap(NamedTuple):
    """The items that a view of this job has in common with one of the other result."""

    name: str
    source: View
    here: Ints
    there: Ints
    other_twin: Ints  # another copy of the item there, or the same one

    @property
    def share_known(self) -> float:
        """The share of its own pairs that the other view has."""
        return 1 - self.source.missing / math.comb(len(self.source.encoded_size), 2)


def reuse(run: Run) -> None:
    """Fill in the record's missing pairs from the result that the job names."""
    if found := list(overlaps(run)):
        run.log.line(f"reused {take_over(run, found):,} distances from {printable(run.settings.distance.reuse)}")


def take_over(run: Run, found: Iterable[Overlap]) -> int:
    """Fill in the record's missing pairs, a view at a time, and return their number."""
    record, reused = run.record, 0
    for name, source, here, there, other_twin in found:
        matrix, theirs = record.views[name].copy(), source.matrix
        before = reused
        for item, old_item, twin in zip(here, there, other_twin, strict=True):
            row = theirs[old_item, there]
            # Two copies of one item are not at distance 0: only another pair of copies tells their distance.
            row[there == old_item] = np.nan if twin == old_item else theirs[old_item, twin]
            new = np.isnan(matrix[item, here]) & ~np.isnan(row)
            matrix[item, here[new]] = row[new]
            reused += int(new.sum())
        del theirs
        if reused > before:
            run.keep_view(name, matrix)
    record.pairs.reused += reused // 2
    return reused // 2


def overlaps(run: Run) -> Iterator[Overlap]:
    """Yield what each unfinished view can draw on, or warn that there is nothing."""
    if (path := run.settings.distance.reuse) is None:
        return
    old, record = read_record(path), run.record
    theirs, ours = stored_settings(old.config).distance, run.settings.distance
    if not (old.files and record.files) or (theirs.compressor, theirs.level) != (ours.compressor, ours.level):
        made = f"with {theirs.compressor} at level {theirs.level}" if old.files else "from a ready matrix"
        run.warn(f"{printable(path)} was made {made}, so none of its distances are reused")
        return
    if all(view.distances is None for view in old.views.values()):
        run.warn(f"{printable(path)} was made with distance.keep_views: false, so none of its distances are reused")
        return
    yield from in_common(old, record)


def in_common(old: Record, record: Record) -> Iterator[Overlap]:
    """Yield what each unfinished view of a record can draw on in another of the same compressor."""
    assert old.files and record.files
    known: dict[str, list[int]] = {}
    for item, digest in enumerate(old.files.encoded_sha256):
        known.setdefault(digest, []).append(item)
    here = np.array([item for item, digest in enumerate(record.files.encoded_sha256) if digest in known], int)
    twins = [known[record.files.encoded_sha256[item]] for item in here]
    there, other_twin = (np.array([items[end] for items in twins], int) for end in (0, -1))
    for name, view in record.views.items():
        source = old.views.get(name) or (next(iter(old.views.values())) if len(record.views) == 1 else None)
        if source is None or source.distances is None or not view.missing:
            continue
        if np.array_equal(source.compressed_size[there], view.compressed_size[here]):  # not so with another version
            yield Overlap(name, source, here, there, other_twin)
