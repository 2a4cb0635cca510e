"""The clades of CompLearn's mammals, and whether a tree has them."""

from collections.abc import Sequence

from ncdtree.result.record import Record
from ncdtree.tree.topology import spans

CLADES = {
    "primates": ["baboon", "chimpanzee", "gibbon", "gorilla", "human", "orangutan", "pigmyChimpanzee"],
    "whales": ["blueWhale", "finWhale"],
    "seals": ["graySeal", "harborSeal"],
    "horses with rhinoceroses": ["donkey", "horse", "indianRhinoceros", "whiteRhinoceros"],
}


def sides_by_label(record: Record) -> dict[frozenset[str], int]:
    """Return both sides of every edge, each with the edge's row."""
    (leaves, first, size), everything = spans(record.tree.joins), frozenset(record.labels)
    runs = zip(first[1:], size[1:], strict=True)
    below = [frozenset(record.labels[k] for k in leaves[start : start + count]) for start, count in runs]
    return {side: row for row, part in enumerate(below) for side in (part, everything - part)}


def is_clade(record: Record, members: Sequence[str]) -> bool:
    """Tell whether one edge parts these items from all the rest."""
    return frozenset(members) in sides_by_label(record)
