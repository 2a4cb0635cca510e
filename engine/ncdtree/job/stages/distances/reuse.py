"""`distance.reuse`: take over the pairs that another result knows, of the same encoded bytes and compressor."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.job.context import Run
from ncdtree.result.record import Record, View
from ncdtree.store.read import check_views, read_record
from ncdtree.store.set_aside import SetAside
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
    for path, found in overlaps(run):
        if found:
            run.log.line(f"reused {take_over(run, found):,} distances from {printable(path)}")


def take_over(run: Run, found: Iterable[Overlap]) -> int:
    """Fill in the record's missing pairs, a view at a time, and return their number."""
    record = run.record
    reused = 0
    for name, source, here, there, other_twin in found:
        matrix = record.views[name].copy()
        theirs = source.matrix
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


def overlaps(run: Run) -> Iterator[tuple[Path, list[Overlap]]]:
    """Yield each result to reuse, with what the unfinished views can draw on in it, or warn that there is nothing.

    If the named result is unfinished, a restart may have set aside the one that was meant, so that comes next.
    """
    path = run.settings.distance.reuse
    if path is None:
        return
    old = read_record(path)
    previous = SetAside.of(path).previous
    if why := _why_unusable(run, old):
        run.warn(f"{printable(path)} was made {why}, so none of its distances are reused")
    else:
        yield path, list(in_common(old, run.record))
    if old.status == "distances" and previous.exists():
        try:
            old = read_record(previous)
            check_views(old)
        except InputError as error:  # the job did not name it, and can do without
            run.log.warning(str(error))
            return
        if not _why_unusable(run, old):
            yield previous, list(in_common(old, run.record))


def _why_unusable(run: Run, old: Record) -> str | None:
    theirs = stored_settings(old.config).distance
    ours = run.settings.distance
    if not (old.files and run.record.files) or (theirs.compressor, theirs.level) != (ours.compressor, ours.level):
        return f"with {theirs.compressor} at level {theirs.level}" if old.files else "from a ready matrix"
    if all(view.distances is None for view in old.views.values()):
        return "with distance.keep_views: false"
    return None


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
