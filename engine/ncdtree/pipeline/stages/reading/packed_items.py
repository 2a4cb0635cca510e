"""The encoded bytes of all items in one array, which every rank can read and each node holds once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.encodings.item import EncodedItem
from ncdtree.parallel.team import Team


@dataclass(frozen=True)
class PackedItems:
    """The usable items' bytes, item after item. The three tables are views x items."""

    data: Bytes
    starts: Ints
    lengths: Ints
    compressed: Ints

    def view(self, number: int) -> Callable[[int], bytes]:
        """Return the function from an item to its bytes in one view."""
        return partial(self._bytes_of, number)

    def _bytes_of(self, view: int, item: int) -> bytes:
        return self.data[self.starts[view, item] :][: self.lengths[view, item]].tobytes()


def pack(team: Team, items: list[EncodedItem]) -> PackedItems:
    """Return rank 0's items on every rank. Its list is emptied on the way, so that no item is held twice."""
    packed = _packed(items) if team.is_root else None
    tables = team.broadcast((packed.starts, packed.lengths, packed.compressed) if packed else None)
    return PackedItems(team.share(packed.data if packed else None), *tables)


def _packed(items: list[EncodedItem]) -> PackedItems:
    items[:] = [item for item in items if item.views]
    lengths, compressed = np.array([item.lengths for item in items]), np.array([item.compressed for item in items])
    starts, data = lengths.cumsum().reshape(lengths.shape) - lengths, np.empty(lengths.sum(), np.uint8)
    for item_starts in starts[::-1].tolist():
        for start, view in zip(item_starts, items.pop().views, strict=True):
            data[start : start + len(view)] = np.frombuffer(view, np.uint8)
    return PackedItems(data, starts.T.copy(), lengths.T.copy(), compressed.T.copy())
