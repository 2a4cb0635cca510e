"""Hand the encoded bytes of all items to every rank. Each node holds them once."""

import numpy as np

from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.item import EncodedItem
from ncdtree.parallel.team import Team


def pack(team: Team, items: list[EncodedItem]) -> PackedItems:
    """Return rank 0's items on every rank. Its list is emptied on the way, so that no item is held twice."""
    own = packed(items) if team.is_root else None
    tables = team.broadcast((own.starts, own.lengths, own.compressed) if own else None)
    return PackedItems(team.share(own.data if own else None), *tables)


def packed(items: list[EncodedItem]) -> PackedItems:
    """Return the usable items, and empty the list."""
    items[:] = [item for item in items if item.views]
    lengths, compressed = np.array([item.lengths for item in items]), np.array([item.compressed for item in items])
    starts, data = lengths.cumsum().reshape(lengths.shape) - lengths, np.empty(lengths.sum(), np.uint8)
    for item_starts in starts[::-1].tolist():
        for start, view in zip(item_starts, items.pop().views, strict=True):
            data[start : start + len(view)] = np.frombuffer(view, np.uint8)
    return PackedItems(data, starts.T.copy(), lengths.T.copy(), compressed.T.copy())
