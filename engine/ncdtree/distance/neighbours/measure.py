"""The distance of a sparse job, between two sets of items.

With one view it is the NCD, as in a dense job. Several views are blended by each item's scales (`landmarks.py`), and
there `phrases` leaves out the few phrases that cross the seam of a pair.

Pairs are ranked by their *keys*: the NCD, or the blend's deviation, which only the nearest turn into a distance.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.blend import deviations_up_to, logistic
from ncdtree.distance.compressors import Compressor, Indexed, Phrases
from ncdtree.distance.ncd import Checks, measure
from ncdtree.distance.neighbours.landmarks import (
    COSTLY_LANDMARKS,
    LANDMARKS,
    SCALES,
    Reference,
    Scaling,
    add_view,
    fit_reference,
    scales_of,
)
from ncdtree.distance.neighbours.shared_phrases import PackedView, count_shared, index_of
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrases import phrases
from ncdtree.distance.tiles import Tile
from ncdtree.limits import MIN_ITEMS


class Interrupted(Exception):
    """The ranks are stopping, so the pairs in hand are dropped."""


@dataclass(frozen=True)
class PairMeasure:
    """How pairs are measured."""

    compressors: dict[int, Compressor]  # by the number of the view
    weights: Sequence[float]
    shortcuts: bool = True
    is_rough: bool = False  # it only chooses candidates, so the items' stored sizes are another compressor's

    def rough(self) -> "PairMeasure":
        """Return the quick measure that chooses candidates for this one: `phrases` on each view of plain symbols."""
        views: dict[int, Compressor] = {k: Phrases() for k, each in self.compressors.items() if each.grain == 1}
        return PairMeasure(views, [1.0] * len(views), self.shortcuts, is_rough=True)

    @property
    def blends(self) -> bool:
        """Whether the distance is a blend of normalised views, and no plain NCD."""
        return self.is_rough or len(self.compressors) > 1

    @property
    def is_tuned(self) -> bool:
        """Whether all views go through the kernel of `shared_phrases.py`."""
        return self.shortcuts and self.blends and all(isinstance(each, Phrases) for each in self.compressors.values())

    @property
    def is_costly(self) -> bool:
        """Whether some view is compressed one pair at a time."""
        return not all(isinstance(each, Indexed) for each in self.compressors.values())

    @property
    def landmarks(self) -> int:
        """How many landmarks each item is measured against."""
        return LANDMARKS if all(isinstance(c, Phrases) for c in self.compressors.values()) else COSTLY_LANDMARKS

    def sizes(self, items: PackedItems) -> Ints:
        """Return C(x) as views x items."""
        if not self.is_rough:
            return items.compressed
        return np.array([[c.size(items.view(v)(k)) for k in range(len(items))] for v, c in self.compressors.items()])

    def distances(self, keys: Floats) -> Floats:
        """Return the distances that keys stand for."""
        return logistic(keys.astype(np.float64)) if self.blends else keys

    def keys_up_to(self, distances: Floats) -> Floats:
        """Return limits that let through every key that stands for these distances, or for less."""
        return deviations_up_to(distances) if self.blends else distances


class Rows:
    """One side of many pairs, made ready once. With `checks`, a few pairs are held against the library."""

    def __init__(
        self,
        how: PairMeasure,
        items: PackedItems,
        checks: Checks | None = None,
        stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self.how = how
        self.items = items
        self._checks = checks
        self._stopping = stopping
        self._counters = {}
        for view, compressor in how.compressors.items():
            if how.blends and how.shortcuts and isinstance(compressor, Phrases):
                self._poll()
                self._counters[view] = self._counter(view, compressor.level)

    def _counter(self, view: int, length: int) -> Callable[[PackedView], Ints]:
        """Return the function that counts the phrases that any columns share with the rows."""
        return partial(count_shared, index_of(view_of(self.items, view), length))

    def keys(self, columns: PackedItems, of_columns: Floats, of_rows: Floats, wanted: Flags | None = None) -> Floats:
        """Return columns x rows, given each side's scales. Pairs that are not wanted may have any value."""
        saved = (self.saved(view, columns, wanted) for view in self.how.compressors)
        return keys_of(self.how, saved, (columns, self.items), (of_columns, of_rows))

    def all_saved(self, columns: PackedItems) -> Ints:
        """Return views x columns x rows."""
        return np.array([self.saved(view, columns) for view in self.how.compressors])

    def saved(self, view: int, columns: PackedItems, wanted: Flags | None = None) -> Ints:
        """Return columns x rows: C(x) + C(y) - C(xy), but no more than the larger item."""
        self._poll()
        compressor = self.how.compressors[view]
        if view in self._counters:
            saved = self._counters[view](view_of(columns, view))
            if self._checks and (place := self._checks.of_count(saved.shape)):
                pair = (side.view(view)(k) for side, k in zip((columns, self.items), place, strict=True))
                self._checks.count(1, saved[place] != _in_both(*(phrases(data, compressor.level) for data in pair)))
            return saved
        rows, others = ([items.view(view)(k) for k in range(len(items))] for items in (self.items, columns))
        if self.how.blends and isinstance(compressor, Phrases):
            ours, theirs = ([phrases(data, compressor.level) for data in side] for side in (rows, others))
            return np.array([[_in_both(y, x) for x in ours if not self._poll()] for y in theirs], np.int32)
        is_wanted = np.ones((len(rows), len(others)), bool) if wanted is None else wanted.T
        tile = Tile(np.arange(len(rows)), len(rows) + np.arange(len(others)), is_wanted)
        sizes = np.concatenate([self.items.compressed[view], columns.compressed[view]])
        data = (rows + others).__getitem__
        measured = measure(compressor, tile, data, sizes, self.how.shortcuts, self._checks, self._stopping)
        self._poll()
        if self._checks:
            self._checks.count(measured.checked, measured.differed)
        larger = np.maximum.outer(columns.compressed[view], self.items.compressed[view])
        return np.asarray(larger - np.round(np.nan_to_num(measured.distances.T) * np.maximum(larger, 1)), np.int32, "C")

    def _poll(self) -> bool:
        if self._stopping():
            raise Interrupted
        return False


class Landmarks(NamedTuple):
    """The landmarks of a measure, which is all that it takes to give any item its scales."""

    items: PackedItems
    sizes: Ints
    reference: Reference | None  # of a blend
    scales: Floats

    @classmethod
    def fitted(cls, how: PairMeasure, items: PackedItems, saved: Ints) -> "Landmarks":
        """Return the landmarks, given what their pairs save."""
        sizes = how.sizes(items)
        is_other = _are_others(items, items)
        if not how.blends:
            return cls(items, sizes, None, np.zeros((len(items), 0, SCALES), np.float32))
        reference = fit_reference(saved, sizes, is_other, how.weights)
        return cls(items, sizes, reference, scales_of(saved, sizes, sizes, is_other, reference))

    @classmethod
    def of(cls, how: PairMeasure, scaling: Scaling, read: Callable[[Ints], PackedItems]) -> "Landmarks":
        """Return the landmarks that a job has fitted."""
        items = read(scaling.landmarks)
        return cls(items, how.sizes(items), scaling.reference, scaling.scales[scaling.landmarks])

    def measure(self, how: PairMeasure, items: PackedItems, saved: Ints) -> tuple[Floats, Floats]:
        """Return some items' scales, and each one's mean distance, given views x items x landmarks of what is saved."""
        is_other = _are_others(items, self.items)
        scales: Floats = np.zeros((len(items), 0, SCALES), np.float32)
        if self.reference:
            scales = scales_of(saved, how.sizes(items), self.sizes, is_other, self.reference)
        distances = how.distances(keys_of(how, saved, (items, self.items), (scales, self.scales)))
        is_other |= ~is_other.any(axis=1, keepdims=True)
        return scales, (distances * is_other).sum(axis=1) / is_other.sum(axis=1)


def keys_of(
    how: PairMeasure, saved: Iterable[Ints], sides: tuple[PackedItems, PackedItems], scales: tuple[Floats, Floats]
) -> Floats:
    """Return columns x rows, given what they save in each view. Sides and scales are the columns', then the rows'."""
    if not how.blends:
        larger = np.maximum.outer(*(side.compressed[0] for side in sides))
        return np.asarray((larger - next(iter(saved))) / np.maximum(larger, 1))
    deviations = np.zeros([len(side) for side in sides], np.float32)
    for place, of_view in enumerate(saved):
        add_view(deviations, of_view, *(np.ascontiguousarray(side[:, place].T) for side in scales))
    return deviations


def view_of(items: PackedItems, view: int) -> PackedView:
    """Return one view of some items, as the kernels take it."""
    return PackedView(items.data, items.starts[view], items.lengths[view])


def _in_both(a: Ints, b: Ints) -> int:
    return len(np.intersect1d(a, b, assume_unique=True))


def _are_others(items: PackedItems, landmarks: PackedItems) -> Flags:
    """Tell items x landmarks apart by their bytes. An item's pair with itself says nothing of its usual distance.

    But among fewer than four different pieces, the pairs of copies are all that there is to go by.
    """
    digests = [
        np.array([hashlib.sha256(side.whole(k).data).digest() for k in range(len(side))]).view("<u8")[::4]
        for side in (items, landmarks)
    ]
    return np.asarray(np.not_equal.outer(*digests) | (len(np.unique(digests[1])) < MIN_ITEMS))
