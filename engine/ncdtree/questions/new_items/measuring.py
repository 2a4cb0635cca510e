"""Measure new items against those of a result. Each distance is the very number that its job would have given."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ncdtree.analysis.borrowing.seeds import distinct_seeds
from ncdtree.analysis.borrowing.votes import holding_most
from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.blend import mute
from ncdtree.distance.landmarks import Landmarks, Normalised, Scaling
from ncdtree.distance.measure import PairMeasure, Rows, at_once
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.questions.new_items.rows import NewRows
from ncdtree.result.distances import NewRow
from ncdtree.result.kept import Yardsticks
from ncdtree.result.record import CANDIDATES, DISTANCES
from ncdtree.store.old_results import scaling_for_old_blend

_BY_SEEDS = 30  # candidates
_NUMBERS_AT_ONCE = 20_000_000  # distances of new items

RowOf = Callable[[Ints | None], NewRow]  # given any items that must be measured, besides the nearest


class Measurer:
    """A result's items, with all that it takes to measure others against them."""

    def __init__(self, yardsticks: Yardsticks, labels: Sequence[str]) -> None:
        assert yardsticks.items
        self.settings = stored_settings(yardsticks.config)
        self.items = yardsticks.items
        self.how = self.settings.later_measure(yardsticks.library_only)
        self._labels = labels
        self._code = yardsticks.code
        self._index = yardsticks.seeds
        self._nearest = yardsticks.nearest
        self._candidates = yardsticks.recall.candidates if yardsticks.recall else self.settings.distance.candidates
        self._landmarks = dict[str, Landmarks]()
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

    def rows(self, new: Sequence[EncodedItem], is_muted: Flags | None = None) -> Iterator[RowOf]:
        """Yield each new item's row, measured in full unless the result is sparse.

        `is_muted` is items x views, and tells the views that are to have no part in a blend.
        """
        count = self.settings.distance.neighbours
        for batch in self._batches(len(new)):
            items = packed(list(new[batch]))
            rows = self._ready(self.how, DISTANCES, items)
            if is_muted is not None:
                mute(rows.own.scales, is_muted[batch])
            if count:
                self._search(rows, items, [item.notes for item in new[batch]], count)
            else:
                rows.measure(np.arange(self.items.count))
            yield from (partial(rows.row, row) for row in range(len(items)))

    def nearest(self, new: Sequence[EncodedItem], count: int) -> Iterator[tuple[Ints, Floats]]:
        """Yield each new item's nearest, and their distances."""
        for batch in self._batches(len(new)):
            items = packed(list(new[batch]))
            rows = self._ready(self.how, DISTANCES, items)
            self._search(rows, items, [item.notes for item in new[batch]], count)
            yield from (rows.nearest(row, count) for row in range(len(items)))

    def nearest_to_members(self, members: Ints, count: int) -> Iterator[tuple[Ints, Floats]]:
        """Do likewise for some of the result's own items."""
        scaling = self._scalings[DISTANCES]
        for batch in self._batches(len(members)):
            own = members[batch]
            items = self.items.read(own)
            stored = scaling.of_items(own)
            normalised = Normalised(stored.scales, stored.mean_distance, np.empty(0), stored.sketches)
            rows = NewRows(Rows(self.how, items), normalised, self.items, scaling)
            self._search(rows, items, self.items.notes(own), count + 1)
            yield from (rows.nearest(row, count, without=member) for row, member in enumerate(own.tolist()))

    def _search(self, rows: NewRows, items: PackedItems, notes: Sequence[bytes], count: int) -> None:
        """If `phrases` chose the candidates of the job's costly measure, it does so here too."""
        if CANDIDATES not in self._scalings or self.how.blends_phrases:
            rows.search(count, self._nearest, map(self._by_seeds, notes))
            return
        candidates = max(count, self._candidates or 0)
        rough = self._ready(self.how.rough(), CANDIDATES, items)
        rough.search(candidates, self._nearest, map(self._by_seeds, notes))
        is_wanted = np.zeros((len(items), self.items.count), bool)
        for row, of_row in enumerate(is_wanted):
            of_row[rough.nearest(row, candidates)[0]] = True
        rows.measure_pairs(is_wanted)

    def _by_seeds(self, notes: bytes) -> Ints:
        if not self._index:
            return np.empty(0, int)
        seeds = distinct_seeds(piece.bare() for piece in pieces_in(notes))
        return holding_most(self._index, seeds, _BY_SEEDS)

    def _batches(self, count: int) -> list[slice]:
        size = min(max(1, _NUMBERS_AT_ONCE // self.items.count), at_once(self.items.lengths))
        return [slice(first, first + size) for first in range(0, count, size)]

    def _ready(self, how: PairMeasure, purpose: str, new: PackedItems) -> NewRows:
        """Hold some new items against the landmarks. A matrix of plain NCDs has none."""
        rows = Rows(how, new)
        scaling = self._scalings.get(purpose)
        if not scaling:
            own = Normalised(how.no_scales(len(new)), np.full(len(new), np.nan), np.empty(0), None)
            unscaled = Scaling(np.empty(0, int), None, how.no_scales(self.items.count), np.empty(0))
            return NewRows(rows, own, self.items, unscaled)
        if purpose not in self._landmarks:
            self._landmarks[purpose] = Landmarks.of(how, scaling, self.items.read(scaling.landmarks))
        landmarks = self._landmarks[purpose]
        saved = np.array([each.T for each in rows.saved_on_threads(landmarks.items)], order="C")
        return NewRows(rows, landmarks.normalise(how, new, saved), self.items, scaling)
