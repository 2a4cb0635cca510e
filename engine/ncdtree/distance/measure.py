"""The distance between two sets of items. Jobs, updates, replicates and questions all measure here.

With one view it is the NCD. Several views are blended by each item's scales (`blend.py`), and there `phrases` leaves
out the few phrases that cross the seam of a pair.

Pairs are ranked by their *keys*: the NCD, or the blend's deviation, which a sparse job turns into a distance only for
the nearest.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.distance.blend import SCALES, add_view, deviations_up_to, logistic
from ncdtree.distance.compressors import Compressor, Indexed, Phrases, by_blocks
from ncdtree.distance.ncd import UNWATCHED, Effort, pair_sizes
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrases.dictionary import count_in_both, phrases
from ncdtree.distance.phrases.shared import PackedView, PhraseIndex, count_shared, index_of
from ncdtree.jit import WarmUp
from ncdtree.threads import on_threads

LANDMARKS, COSTLY_LANDMARKS = 1_000, 300
_AT_ONCE, _BYTES_AT_ONCE = 512, 32 << 20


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

    def of_view(self, view: int) -> "PairMeasure":
        """Return the plain NCD of one view."""
        return PairMeasure({view: self.compressors[view]}, [1.0], self.shortcuts)

    @property
    def blends(self) -> bool:
        """Whether the distance is a blend of normalised views, and no plain NCD."""
        return self.is_rough or len(self.compressors) > 1

    @property
    def blends_phrases(self) -> bool:
        """Whether it is a blend of `phrases` alone. Only such a measure has sketches."""
        return self.blends and all(isinstance(each, Phrases) for each in self.compressors.values())

    @property
    def is_tuned(self) -> bool:
        """Whether all views go through the kernel of `phrases/shared.py`."""
        return self.shortcuts and self.blends_phrases

    @property
    def is_costly(self) -> bool:
        """Whether some view is compressed one pair at a time."""
        return not all(isinstance(each, Indexed) for each in self.compressors.values())

    @property
    def is_thread_safe(self) -> bool:
        """Whether several threads may measure at once. A library's state is for one."""
        return self.shortcuts and not self.is_costly

    @property
    def landmarks(self) -> int:
        """How many landmarks each item is measured against: fewer unless the compressor is the quick `phrases`."""
        has_phrases = any(isinstance(each, Phrases) for each in self.compressors.values())
        return LANDMARKS if has_phrases else COSTLY_LANDMARKS

    def sizes(self, items: PackedItems) -> Ints:
        """Return C(x) as views x items."""
        if not self.is_rough:
            return items.compressed
        return np.array([[c.size(items.view(v)(k)) for k in range(len(items))] for v, c in self.compressors.items()])

    def pair_seconds(self, lengths: Ints) -> float:
        """Guess the time of a pair from the items' lengths, which are views x items."""
        return sum(each.pair_seconds(float(lengths[view].mean())) for view, each in self.compressors.items())

    def no_scales(self, count: int) -> Floats:
        """Return the scales of so many items that are still to be normalised. A plain NCD needs none."""
        return np.full((count, len(self.compressors) * self.blends, SCALES), np.nan, np.float32)

    def warm_ups(self) -> list[WarmUp]:
        """Return the calls that reach its kernels."""
        grains = [self.compressors.get(view, Phrases()).grain for view in range(max(self.compressors) + 1)]
        sizes = np.array([[4 * grain] * 2 for grain in grains])
        items = PackedItems.of(np.zeros(sizes.sum(), np.uint8), sizes, sizes)
        scales = self.no_scales(len(items))
        used = dict.fromkeys(self.compressors.values())
        others = [each for each in used if not (self.blends and isinstance(each, Phrases))]
        own = [up for each in others if self.shortcuts or by_blocks(each, False) for up in each.warm_ups()]
        blend = WarmUp(lambda: Rows(self, items).keys(items, scales, scales), 6)
        return [*own, blend] if self.blends else own

    def distances(self, keys: Floats) -> Floats:
        """Return the distances that keys stand for."""
        return logistic(keys.astype(np.float64)) if self.blends else keys

    def keys_up_to(self, distances: Floats) -> Floats:
        """Return limits that let through every key that stands for these distances, or for less."""
        return deviations_up_to(distances) if self.blends else distances


class Rows:
    """One side of many pairs. Each view is made ready when it is first needed, and is kept if it `is_reused`."""

    def __init__(
        self, how: PairMeasure, items: PackedItems, effort: Effort = UNWATCHED, is_reused: bool = True
    ) -> None:
        self.how = how
        self.items = items
        self._effort = effort
        self._is_reused = is_reused
        self._indexes: dict[int, PhraseIndex] = {}

    def keys(self, columns: PackedItems, of_columns: Floats, of_rows: Floats, wanted: Flags | None = None) -> Floats:
        """Return columns x rows, given each side's scales. Pairs that are not wanted may have any value."""
        saved = (self.saved(view, columns, wanted) for view in self.how.compressors)
        return keys_of(self.how, saved, (columns, self.items), (of_columns, of_rows))

    def all_saved(self, columns: PackedItems, wanted: Flags | None = None) -> Ints:
        """Return views x columns x rows."""
        return np.array([self.saved(view, columns, wanted) for view in self.how.compressors])

    def saved_on_threads(self, columns: PackedItems) -> Iterator[Ints]:
        """Yield each view's columns x rows, on several cores if the measure allows it. A job has its ranks instead."""
        each_view = on_threads if self.how.is_thread_safe else map
        return each_view(lambda view: self.saved(view, columns), self.how.compressors)

    def saved(self, view: int, columns: PackedItems, wanted: Flags | None = None) -> Ints:
        """Return columns x rows: C(x) + C(y) - C(xy), but no more than the larger item."""
        self._effort.poll()
        compressor = self.how.compressors[view]
        counts_phrases = self.how.blends and isinstance(compressor, Phrases)
        if counts_phrases and self.how.shortcuts:
            return self._shared_by_index(view, columns)
        if wanted is None:
            wanted = np.ones((len(columns), len(self.items)), bool)
        if counts_phrases:
            return self._shared_plainly(view, columns, wanted)
        sides = [side.all_of_view(view) for side in (self.items, columns)]
        both = pair_sizes(compressor, sides[0], sides[1], wanted.T, self.how.shortcuts, self._effort).T
        theirs = columns.compressed[view][:, None]
        ours = self.items.compressed[view]
        return np.asarray(np.minimum(theirs + ours - both, np.maximum(theirs, ours)), np.int32, "C")

    def _shared_by_index(self, view: int, columns: PackedItems) -> Ints:
        length = self.how.compressors[view].level
        index = self._indexes.get(view) or index_of(view_of(self.items, view), length)
        if self._is_reused:
            self._indexes[view] = index
        self._effort.poll()
        shared = count_shared(index, view_of(columns, view))
        if checks := self._effort.checks:
            for column, row in checks.of_block(range(len(columns)), range(len(self.items)), most=1):
                theirs = phrases(columns.view(view)(column), length)
                ours = phrases(self.items.view(view)(row), length)
                checks.note(shared[column, row] == count_in_both(theirs, ours))
        return shared

    def _shared_plainly(self, view: int, columns: PackedItems, wanted: Flags) -> Ints:
        length = self.how.compressors[view].level
        ours = [phrases(data, length) for data in self.items.all_of_view(view)]
        theirs = [phrases(data, length) for data in columns.all_of_view(view)]
        shared = np.zeros(wanted.shape, np.int32)
        for column, row in np.argwhere(wanted).tolist():
            self._effort.poll()
            shared[column, row] = count_in_both(theirs[column], ours[row])
        return shared


def keys_of(
    how: PairMeasure, saved: Iterable[Ints], sides: tuple[PackedItems, PackedItems], scales: tuple[Floats, Floats]
) -> Floats:
    """Return columns x rows, given what they save in each view. Sides and scales are the columns', then the rows'."""
    if not how.blends:
        (view,) = how.compressors
        larger = np.maximum.outer(*(side.compressed[view] for side in sides))
        return np.asarray((larger - next(iter(saved))) / np.maximum(larger, 1))
    deviations = np.zeros([len(side) for side in sides], np.float32)
    for place, of_view in enumerate(saved):
        add_view(deviations, of_view, *(np.ascontiguousarray(side[:, place].T) for side in scales))
    return deviations


def view_of(items: PackedItems, view: int) -> PackedView:
    """Return one view of some items, as the kernels take it."""
    return PackedView(items.data, items.starts[view], items.lengths[view])


def at_once(lengths: Ints) -> int:
    """Return how many of these items to hold against some rows at a time."""
    return int(np.clip(_BYTES_AT_ONCE * lengths.shape[1] // max(1, lengths.sum()), 1, _AT_ONCE))
