"""The encoded bytes of many items in one array."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ncdtree.arrays import Bytes, Ints


@dataclass(frozen=True)
class PackedItems:
    """The items' bytes, item after item. The three tables are views x items."""

    data: Bytes
    starts: Ints
    lengths: Ints
    compressed: Ints

    @classmethod
    def of(cls, data: Bytes, lengths: Ints, compressed: Ints) -> "PackedItems":
        """Return the items whose views follow one another with no gaps."""
        starts = lengths.T.cumsum().reshape(lengths.T.shape).T - lengths
        return cls(data, *(np.ascontiguousarray(table, np.int64) for table in (starts, lengths, compressed)))

    def __len__(self) -> int:
        return int(self.lengths.shape[1])

    def view(self, number: int) -> Callable[[int], bytes]:
        """Return the function from an item to its bytes in one view."""
        return partial(self._bytes_of, number)

    def all_of_view(self, number: int) -> list[bytes]:
        """Return every item's bytes in one view."""
        return [self._bytes_of(number, item) for item in range(len(self))]

    def views_of(self, item: int) -> tuple[bytes, ...]:
        """Return each view of an item."""
        return tuple(self._bytes_of(view, item) for view in range(len(self.lengths)))

    def whole(self, item: int) -> Bytes:
        """Return all views of an item in turn."""
        return self.data[self.starts[0, item] : self.starts[-1, item] + self.lengths[-1, item]]

    def take(self, items: Ints | slice) -> "PackedItems":
        """Return some of the items. Their bytes are not copied."""
        tables = (self.starts, self.lengths, self.compressed)
        return PackedItems(self.data, *(np.ascontiguousarray(table[:, items]) for table in tables))

    def _bytes_of(self, view: int, item: int) -> bytes:
        return self.data[self.starts[view, item] :][: self.lengths[view, item]].tobytes()
