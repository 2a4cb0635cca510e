"""Measure new items against those of a result. They get the very numbers that its job would have given them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, nearest_of_row
from ncdtree.config.schema import stored_settings
from ncdtree.distance.blend import mute
from ncdtree.distance.landmarks import Landmarks
from ncdtree.distance.measure import PairMeasure, Rows, at_once
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.result.distances import NewRow
from ncdtree.result.kept import KeptItems, Yardsticks
from ncdtree.result.record import CANDIDATES, DISTANCES
from ncdtree.store.old_results import scaling_for_old_blend
from ncdtree.threads import on_threads

_NUMBERS_AT_ONCE = 20_000_000  # distances of new items


class Measurer:
    """A result's items, with all that it takes to measure others against them."""

    def __init__(self, yardsticks: Yardsticks, labels: Sequence[str]) -> None:
        assert yardsticks.items
        self.settings = stored_settings(yardsticks.config)
        self.items = yardsticks.items
        self.how = self.settings.later_measure(yardsticks.library_only)
        self._labels = labels
        self._code = yardsticks.code
        self._scalings = dict(yardsticks.scalings)
        if self.how.blends and DISTANCES not in self._scalings:
            self._scalings[DISTANCES] = scaling_for_old_blend(self.how, labels, self.items)

    def finished(self, new: Sequence[EncodedItem], names: Sequence[str]) -> list[EncodedItem]:
        """Finish the encoding of new items as the job would have, and give them their sizes."""

        def known(numbers: list[int]) -> list[EncodedItem]:
            items = self.items.read(np.array(numbers))
            return [EncodedItem(items.views_of(k)) for k in range(len(items))]

        encoding = replace(self.settings.encoding(), code=self._code)
        finished = encoding.encode_beside(known, self._labels, new, names)
        return [item.with_sizes(self.settings.compressors()) for item in finished]

    def rows(self, new: Sequence[EncodedItem], is_muted: Flags | None = None) -> Iterator[NewRow]:
        """Yield each new item's distances to all. Many are measured in one pass over the kept items.

        `is_muted` is items x views, and tells the views that are to have no part in a blend.
        """
        for batch in self._batches(len(new)):
            measured = self._ready(self.how, DISTANCES, packed(list(new[batch])))
            if is_muted is not None:
                mute(measured.scales, is_muted[batch])
            yield from map(NewRow, measured.distances(), measured.mean_distances.tolist())

    def nearest(self, new: Sequence[EncodedItem], count: int) -> Iterator[tuple[Ints, Floats]]:
        """Yield each new item's nearest, and their distances. If the job measured only candidates, so does this."""
        candidates = self.settings.distance.candidates
        if not candidates:
            yield from (nearest_of_row(row.distances, count) for row in self.rows(new))
            return
        for batch in self._batches(len(new)):
            items = packed(list(new[batch]))
            for number, rough in enumerate(self._ready(self.how.rough(), CANDIDATES, items).distances()):
                chosen = np.sort(nearest_of_row(rough, max(count, candidates))[0])
                exact = self._ready(self.how, DISTANCES, items.take(np.array([number]))).distances(chosen)[0]
                places, distances = nearest_of_row(exact, count)
                yield chosen[places], distances

    def nearest_to_members(self, members: Ints, count: int) -> Iterator[tuple[Ints, Floats]]:
        """Do likewise for some of the result's own items."""
        scaling = self._scalings[DISTANCES]
        for batch in self._batches(len(members)):
            own = members[batch]
            rows = _Side(
                Rows(self.how, self.items.read(own)), scaling.scales[own], np.empty(0), self.items, scaling.scales
            )
            for member, row in zip(own, rows.distances(), strict=True):
                yield nearest_of_row(row, count, without=member)

    def _batches(self, count: int) -> list[slice]:
        size = min(max(1, _NUMBERS_AT_ONCE // self.items.count), at_once(self.items.lengths))
        return [slice(first, first + size) for first in range(0, count, size)]

    def _ready(self, how: PairMeasure, purpose: str, new: PackedItems) -> "_Side":
        """Hold some new items against the landmarks. A matrix of plain NCDs has none."""
        rows = Rows(how, new)
        scaling = self._scalings.get(purpose)
        if not scaling:
            return _Side(
                rows, how.no_scales(len(new)), np.full(len(new), np.nan), self.items, how.no_scales(self.items.count)
            )
        landmarks = Landmarks.of(how, scaling, self.items.read(scaling.landmarks))
        saved = np.ascontiguousarray(rows.all_saved(landmarks.items).swapaxes(1, 2))
        found = landmarks.normalise(how, new, saved)
        return _Side(rows, found.scales, found.mean_distance, self.items, scaling.scales)


class _Side(NamedTuple):
    """Some items that are ready to be measured against the kept ones."""

    rows: Rows
    scales: Floats
    mean_distances: Floats
    kept: KeptItems
    kept_scales: Floats

    def distances(self, items: Ints | None = None) -> Floats:
        """Return these x some kept items, or all."""
        how = self.rows.how
        numbers = np.arange(self.kept.count) if items is None else items
        step = at_once(self.kept.lengths)
        distances = np.empty((len(self.scales), len(numbers)))

        def measure(task: tuple[slice, PackedItems]) -> None:
            places, columns = task
            keys = self.rows.keys(columns, self.kept_scales[numbers[places]], self.scales)
            distances[:, places] = how.distances(keys).T

        parts = (slice(first, first + step) for first in range(0, len(numbers), step))
        tasks = ((places, self.kept.read(numbers[places])) for places in parts)
        list((on_threads if how.is_thread_safe else map)(measure, tasks))
        return distances
