"""The items that a result keeps, so that no later question needs their files."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Flags, Floats, Ints
from ncdtree.distance.landmarks import Scaling
from ncdtree.distance.packed_items import PackedItems
from ncdtree.result.distances import Recall
from ncdtree.result.seed_index import SeedIndex

StoredNearest = Callable[[int, int], tuple[Ints, Floats]]  # up to so many neighbours of an item, with their distances


class KeptItems(ABC):
    """Items that are read only when they are asked for. `store/` says where from."""

    lengths: Ints  # views x items
    has_notes = False  # as music has, unless an earlier release stored it

    @property
    def count(self) -> int:
        """The number of items."""
        return int(self.lengths.shape[1])

    @abstractmethod
    def read(self, items: Ints) -> PackedItems:
        """Return these items' bytes."""

    def traits(self, items: Ints) -> Bytes | None:
        """Return item x trait x bin, if the encoding has traits and they are kept here."""
        return None

    def named_traits(self, items: Ints) -> np.ndarray | None:
        """Return item x named trait, if they are kept here."""
        return None

    def notes(self, items: Ints) -> list[bytes]:
        """Return each item's packed notes, which are empty if it has none."""
        return [b""] * len(items)

    def notes_alone(self) -> "KeptItems":
        """Return no more than another rank needs to read the notes."""
        return self


class ItemsInMemory(KeptItems):
    """Those of a dense job, which every rank holds anyway, and those of the Python API."""

    def __init__(self, packed: PackedItems, notes: Sequence[bytes] = ()) -> None:
        self._packed = packed
        self.lengths = packed.lengths
        self._notes = notes
        self.has_notes = any(notes)

    def read(self, items: Ints) -> PackedItems:
        return self._packed.take(items)

    def notes(self, items: Ints) -> list[bytes]:
        return [self._notes[item] for item in items.tolist()] if self.has_notes else super().notes(items)

    def notes_alone(self) -> KeptItems:
        return ItemsInMemory(replace(self._packed, data=np.empty(0, np.uint8)), self._notes)


class JoinedItems(KeptItems):
    """Items from two places, as an update has them."""

    def __init__(self, first: KeptItems, second: KeptItems, is_second: Flags) -> None:
        self._parts = first, second
        self._part = is_second.astype(np.int8)
        self._place = np.where(is_second, is_second.cumsum(), (~is_second).cumsum()) - 1
        self.lengths = np.empty((len(first.lengths), len(is_second)), np.int32)
        self.lengths[:, ~is_second] = first.lengths
        self.lengths[:, is_second] = second.lengths
        self.has_notes = first.has_notes or second.has_notes

    def read(self, items: Ints) -> PackedItems:
        parts = [part.read(own) for part, own in self._split(items)]
        data = np.concatenate([part.data for part in parts])
        lengths = np.hstack([part.lengths for part in parts])
        joined = PackedItems.of(data, lengths, np.hstack([part.compressed for part in parts]))
        return joined.take(self._order(items))

    def notes(self, items: Ints) -> list[bytes]:
        notes = [each for part, own in self._split(items) for each in part.notes(own)]
        return [notes[place] for place in self._order(items).tolist()]

    def _split(self, items: Ints) -> list[tuple[KeptItems, Ints]]:
        return [(part, self._place[items[self._part[items] == number]]) for number, part in enumerate(self._parts)]

    def _order(self, items: Ints) -> Ints:
        """Return where each item is among those of the first part, followed by those of the second."""
        return self._part[items].argsort(kind="stable").argsort()


class Yardsticks(NamedTuple):
    """The parts of a result by which new items are measured. They are quick to read, however large it is."""

    config: str
    library_only: bool
    items: KeptItems | None
    code: Ints | None
    scalings: dict[str, Scaling]
    nearest: StoredNearest
    seeds: SeedIndex | None
    recall: Recall | None
