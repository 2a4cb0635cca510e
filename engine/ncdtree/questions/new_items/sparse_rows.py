"""Measure new items against those of a sparse result. They get the very numbers that its job would have given."""

from collections.abc import Callable

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.neighbours.landmarks import Scaling
from ncdtree.distance.neighbours.measure import Landmarks, PairMeasure, Rows
from ncdtree.distance.neighbours.shared_phrases import PackedView
from ncdtree.distance.neighbours.tiles import at_once
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrase_trie import FEW_FOR_TRIES, PhraseTrie, fits_a_trie
from ncdtree.result.kept import KeptItems
from ncdtree.threads import on_threads

_NUMBERS_AT_ONCE, _MOST_AT_ONCE = 20_000_000, 512  # distances of new items; those items


class _QueryRows(Rows):
    """For a few rows, a trie of each is quicker than an index of all."""

    def _counter(self, view: int, length: int) -> Callable[[PackedView], Ints]:
        if len(self.items) > FEW_FOR_TRIES or not fits_a_trie(self.items.lengths[view].max(), length):
            return super()._counter(view, length)
        tries = [PhraseTrie(self.items.view(view)(row), length) for row in range(len(self.items))]
        return lambda columns: np.column_stack([trie.count_shared(columns) for trie in tries])


def batch_size(kept: KeptItems) -> int:
    """Return how many new items to measure in one pass."""
    return min(max(1, _NUMBERS_AT_ONCE // kept.lengths.shape[1]), _MOST_AT_ONCE, at_once(kept.lengths))


class NewItems:
    """Some items that are ready to be measured. A member of the result brings its `scales` along."""

    def __init__(
        self, how: PairMeasure, kept: KeptItems, scaling: Scaling, new: PackedItems, scales: Floats | None = None
    ) -> None:
        self._how = how
        self._kept = kept
        self._scaling = scaling
        self._rows = _QueryRows(how, new)
        if scales is None:
            scales = self._against_landmarks()[0] if how.blends else np.zeros((len(new), 0))
        self._scales = scales

    def mean_distances(self) -> Floats:
        """Return each one's mean distance to the landmarks."""
        return self._against_landmarks()[1]

    def distances(self, items: Ints | None = None) -> Floats:
        """Return new items x these kept ones, or all."""
        items = np.arange(self._kept.lengths.shape[1]) if items is None else items
        step, distances = at_once(self._kept.lengths), np.empty((len(self._scales), len(items)))

        def measure(task: tuple[int, PackedItems]) -> None:
            keys = self._rows.keys(task[1], self._scaling.scales[items[task[0] :][:step]], self._scales)
            distances[:, task[0] : task[0] + step] = self._how.distances(keys).T

        tasks = ((first, self._kept.read(items[first : first + step])) for first in range(0, len(items), step))
        list((map if self._how.is_costly else on_threads)(measure, tasks))  # a library's state is for one thread
        return distances

    def _against_landmarks(self) -> tuple[Floats, Floats]:
        landmarks = Landmarks.of(self._how, self._scaling, self._kept.read)
        saved = np.ascontiguousarray(self._rows.all_saved(landmarks.items).swapaxes(1, 2))
        return landmarks.measure(self._how, self._rows.items, saved)


def nearest_of_row(distances: Floats, count: int) -> Ints:
    """Return the places of the least distances, the least first. Ties go to the lower item, as in a job."""
    place = min(count, len(distances)) - 1
    limit = np.partition(distances, place)[place]
    near = np.flatnonzero(distances <= limit)
    return np.asarray(near[np.argsort(distances[near], kind="stable")][:count])
