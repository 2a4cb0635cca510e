"""Take over the pairs that another result knows: for `distance.reuse`, and in a dense update.

A plain NCD holds wherever the same bytes and the same compressor come again. A blend holds only under the landmarks
that it was made with.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.landmarks import NEW, Scaling, choose_landmarks
from ncdtree.errors import InputError
from ncdtree.job.context import Run
from ncdtree.result.dense import DenseDistances
from ncdtree.result.record import DISTANCES, Record
from ncdtree.store.read import check_views, read_record
from ncdtree.store.set_aside import SetAside
from ncdtree.words import printable


class InCommon(NamedTuple):
    """The items that a record has in common with another result."""

    old: Record
    here: Ints
    there: Ints
    other_twin: Ints  # another copy of the item there, or the same one

    @classmethod
    def of(cls, old: Record, record: Record) -> "InCommon":
        """Find them by their encoded bytes. With another version of the compressor, their sizes may differ."""
        assert old.files and record.files
        known: dict[str, list[int]] = {}
        for item, digest in enumerate(old.files.encoded_sha256):
            known.setdefault(digest, []).append(item)
        digests = record.files.encoded_sha256
        here = np.array([item for item, digest in enumerate(digests) if digest in known], int)
        there = np.array([known[digests[item]][0] for item in here], int)
        other_twin = np.array([known[digests[item]][-1] for item in here], int)
        has_same_views = len(old.views) == len(record.views)
        is_alike = has_same_views and np.array_equal(old.compressed_sizes[there], record.compressed_sizes[here])
        count = len(here) if is_alike else 0
        return cls(old, here[:count], there[:count], other_twin[:count])

    def origin(self, count: int) -> Ints:
        """Return the number there of each of so many items, or NEW."""
        origin = np.full(count, NEW)
        origin[self.here] = self.there
        return origin

    def copy(self, theirs: Floats, ours: Floats) -> int:
        """Fill in the pairs that one matrix lacks from the other, and return their number."""
        copied = 0
        for item, old_item, twin in zip(self.here, self.there, self.other_twin, strict=True):
            row = theirs[old_item, self.there]
            # Two copies of one item are not at distance 0: only another pair of copies tells their distance.
            row[self.there == old_item] = np.nan if twin == old_item else theirs[old_item, twin]
            is_new = np.isnan(ours[item, self.here]) & ~np.isnan(row)
            ours[item, self.here[is_new]] = row[is_new]
            copied += int(is_new.sum())
        return copied // 2


def reuse(run: Run) -> None:
    """Fill in the record's missing pairs from the result that the job names."""
    for path, common in results_to_reuse(run):
        if len(common.here):
            reused = take_over(run, common, same_scaling(run, common))
            run.log.line(f"reused {reused:,} distances from {printable(path)}")


def same_scaling(run: Run, common: InCommon) -> Scaling | None:
    """Return the other result's scaling for the record's items, if that has the landmarks that it would take itself."""
    record = run.record
    old = common.old
    theirs = old.scalings.get(DISTANCES)
    assert old.files and record.files
    if not theirs or record.scalings:
        return None
    chosen = choose_landmarks(record.labels, run.settings.pair_measure().landmarks)
    digests = [record.files.encoded_sha256[item] for item in chosen]
    if (
        digests != [old.files.encoded_sha256[item] for item in theirs.landmarks]
        or not np.isin(chosen, common.here).all()
    ):
        return None
    return theirs.of_items(common.origin(len(record.labels)))._replace(landmarks=chosen)


def take_over(run: Run, common: InCommon, scaling: Scaling | None) -> int:
    """Fill in the record's missing pairs, and return their number over all views. A blend needs the other's scaling."""
    record = run.record
    reused = 0
    if scaling:
        record.scalings[DISTANCES] = scaling
    if len(common.here) and (scaling or len(record.views) == 1):
        matrix = np.array(record.matrix, order="C")
        reused = common.copy(common.old.matrix, matrix) * len(record.views)
        record.distances = DenseDistances(matrix)
    for name, view in record.views.items():
        source = common.old.views.get(name)
        if view.missing and source and source.distances is not None:
            matrix = view.copy()
            if common.copy(source.matrix, matrix):
                run.keep_view(name, matrix)
    record.pairs.reused += reused
    return reused


def results_to_reuse(run: Run) -> Iterator[tuple[Path, InCommon]]:
    """Yield each result to reuse, with the items in common, or warn that it is of no use.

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
        yield path, InCommon.of(old, run.record)
    if old.status == "distances" and previous.exists():
        try:
            old = read_record(previous)
            check_views(old)
        except InputError as error:  # the job did not name it, and can do without
            run.log.warning(str(error))
            return
        if not _why_unusable(run, old):
            yield previous, InCommon.of(old, run.record)


def _why_unusable(run: Run, old: Record) -> str | None:
    theirs = stored_settings(old.config).distance
    ours = run.settings.distance
    if not (old.files and run.record.files) or (theirs.compressor, theirs.level) != (ours.compressor, ours.level):
        return f"with {theirs.compressor} at level {theirs.level}" if old.files else "from a ready matrix"
    if theirs.neighbours:
        return "with distance.neighbours"
    blends = len(run.record.views) > 1
    if blends and not run.record.scalings and not same_scaling(run, InCommon.of(old, run.record)):
        return "with other landmarks, on which a blend of views depends"
    return None
