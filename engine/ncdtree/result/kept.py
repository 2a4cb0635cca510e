"""The encoded items that a result keeps, so that no later question needs their files."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.distance.landmarks import Scaling
from ncdtree.distance.packed_items import PackedItems


class KeptItems(ABC):
    """Encoded items that are read only when they are asked for. `store/` says where from."""

    lengths: Ints  # views x items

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

    @abstractmethod
    def lines(self, items: Ints) -> list[bytes] | None:
        """Return each item's lines of notes, as `encodings/note_lines.py` writes them, if the items are music."""


class ItemsInMemory(KeptItems):
    """Those of a dense job, which every rank holds anyway, and those of the Python API."""

    def __init__(self, packed: PackedItems, lines: Sequence[bytes] = ()) -> None:
        self._packed = packed
        self.lengths = packed.lengths
        self._lines = lines

    def read(self, items: Ints) -> PackedItems:
        return self._packed.take(items)

    def traits(self, items: Ints) -> None:
        return None

    def lines(self, items: Ints) -> list[bytes] | None:
        return [self._lines[item] for item in items.tolist()] if any(self._lines) else None


class Yardsticks(NamedTuple):
    """The parts of a result by which new items are measured. They are quick to read, however large it is."""

    config: str
    library_only: bool
    items: KeptItems | None
    code: Ints | None
    scalings: dict[str, Scaling]
