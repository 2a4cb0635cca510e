"""The distances of some new items to those of a result, as far as they have been measured."""

from collections.abc import Iterable

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, nearest_of_row
from ncdtree.distance.landmarks import Normalised, Scaling
from ncdtree.distance.measure import Rows, at_once
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.sketches import ALL_MEASURED_UP_TO, likeliest
from ncdtree.result.distances import NewRow
from ncdtree.result.kept import KeptItems, StoredNearest
from ncdtree.threads import on_threads

_BY_SKETCH, _FOR_EACH_WANTED = 500, 5  # candidates, at least
_LEAST_FOLLOWED = 20  # of the nearest so far
_FOLLOWED = 30  # neighbours of each of those, at most


class NewRows:
    """What is known of a row never depends on the others, though they are measured together."""

    def __init__(self, rows: Rows, own: Normalised, kept: KeptItems, scaling: Scaling) -> None:
        self.own = own
        self._rows = rows
        self._kept = kept
        self._scaling = scaling
        self._distances = np.full((len(rows.items), kept.count), np.nan)
        self._is_known = np.zeros(self._distances.shape, bool)  # by a row's own search

    def search(self, count: int, stored_nearest: StoredNearest, by_seeds: Iterable[Ints] = ()) -> None:
        """Find each row's nearest. Of many items, measure the likeliest, and then the neighbours of the nearest.

        A version may share rare phrases of which the sketches know nothing, so the likeliest `by_seeds` count too.
        """
        sketches = self._scaling.sketches
        if sketches is None or self.own.sketches is None or self._kept.count <= ALL_MEASURED_UP_TO:
            self.measure(np.arange(self._kept.count))
            return
        is_wanted = np.zeros_like(self._is_known)
        candidates = likeliest(self.own.sketches, sketches, max(_BY_SKETCH, _FOR_EACH_WANTED * count))
        np.put_along_axis(is_wanted, candidates, True, axis=1)
        for row, items in enumerate(by_seeds):
            is_wanted[row, items] = True
        followed = [np.empty(0, int)] * len(is_wanted)
        while (is_wanted & ~self._is_known).any():
            self.measure_pairs(is_wanted)
            for row, before in enumerate(followed):
                new = np.setdiff1d(self.nearest(row, max(count, _LEAST_FOLLOWED))[0], before)
                for item in new.tolist():
                    is_wanted[row, stored_nearest(item, _FOLLOWED)[0]] = True
                followed[row] = np.append(before, new)

    def measure(self, items: Ints) -> None:
        """Measure all rows against some items."""
        self.measure_pairs(self._columns(items))

    def _columns(self, items: Ints) -> Flags:
        is_wanted = np.zeros_like(self._is_known)
        is_wanted[:, items] = True
        return is_wanted

    def measure_pairs(self, is_wanted: Flags) -> None:
        """Measure those of rows x items that are wanted."""
        self._fill_in(is_wanted)
        self._is_known |= is_wanted

    def _fill_in(self, is_wanted: Flags) -> None:
        how = self._rows.how
        is_missing = is_wanted & np.isnan(self._distances)
        numbers = np.flatnonzero(is_missing.any(axis=0))
        step = at_once(self._kept.lengths)

        def measure(task: tuple[Ints, PackedItems]) -> None:
            items, columns = task
            wanted = is_missing[:, items].T if how.is_costly else None
            keys = self._rows.keys(columns, self._scaling.scales[items], self.own.scales, wanted)
            found = how.distances(keys).T
            is_measured = True if wanted is None else wanted.T
            self._distances[:, items] = np.where(is_measured, found, self._distances[:, items])

        parts = (numbers[first : first + step] for first in range(0, len(numbers), step))
        tasks = ((items, self._kept.read(items)) for items in parts)
        list((on_threads if how.is_thread_safe else map)(measure, tasks))

    def nearest(self, row: int, count: int, without: int | None = None) -> tuple[Ints, Floats]:
        """Return a row's nearest of the measured items, and their distances."""
        known = np.flatnonzero(self._is_known[row])
        known = known[known != without]
        places, distances = nearest_of_row(self._distances[row, known], count)
        return known[places], distances

    def row(self, row: int, needed: Ints | None = None) -> NewRow:
        """Return a whole row. A pair that is neither near nor `needed` is as far apart as is typical of its items."""
        mean = float(self.own.mean_distance[row])
        is_known = self._is_known[row].copy()
        if needed is not None and not is_known[needed].all():
            self._fill_in(self._columns(needed))
            is_known[needed] = True
        if is_known.all():
            return NewRow(self._distances[row], mean)
        means = self._scaling.mean_distance
        typical = mean + means - means[self._scaling.landmarks].mean()
        return NewRow(np.where(is_known, self._distances[row], typical), mean)
