"""The items that a result keeps, so that no later question needs their files."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.distance.landmarks import Scaling
from ncdtree.distance.packed_items import PackedItems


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

    @abstractmethod
    def traits(self, items: Ints) -> Bytes | None:
        """Return item x trait x bin, if the encoding has traits and they are kept here."""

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

    def traits(self, items: Ints) -> None:
        return None

    def notes(self, items: Ints) -> list[bytes]:
        return [self._notes[item] for item in items.tolist()] if self.has_notes else super().notes(items)

    def notes_alone(self) -> KeptItems:
        return ItemsInMemory(replace(self._packed, data=np.empty(0, np.uint8)), self._notes)


class Yardsticks(NamedTuple):
    """The parts of a result by which new items are measured. They are quick to read, however large it is."""

    config: str
    library_only: bool
    items: KeptItems | None
    code: Ints | None
    scalings: dict[str, Scaling]
