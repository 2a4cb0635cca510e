"""Hand the encoded bytes of all items to every rank. Each node holds them once."""

from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.parallel.team import Team


def pack(team: Team, items: list[EncodedItem]) -> PackedItems:
    """Return rank 0's items on every rank. Its list is emptied on the way, so that no item is held twice."""
    return share_items(team, packed(items) if team.is_root else None)


def share_items(team: Team, own: PackedItems | None) -> PackedItems:
    """Return rank 0's packed items on every rank."""
    tables = team.broadcast((own.starts, own.lengths, own.compressed) if own else None)
    return PackedItems(team.share(own.data if own else None), *tables)
