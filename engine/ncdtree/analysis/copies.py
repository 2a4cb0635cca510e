"""Copies of one piece belong to one cluster. Where a collection is little else, its distances cannot show that."""

import numpy as np

from ncdtree.analysis.neighbours import NearestOthers
from ncdtree.analysis.numbering import numbered_by_size
from ncdtree.arrays import Ints
from ncdtree.result.record import Record
from ncdtree.result.tree import Level


def originals_in(record: Record, nearest: NearestOthers) -> Ints:
    """Return a number for each item that its copies share: those with the same encoded bytes, or at no distance."""
    if record.files:
        first: dict[str, int] = {}
        return np.array([first.setdefault(digest, item) for item, digest in enumerate(record.files.encoded_sha256)])
    items = np.arange(len(record.labels))
    return np.where(nearest.distance == 0, np.minimum(items, nearest.item), items)


def with_copies_together(levels: list[Level], main: int, original: Ints) -> tuple[list[Level], int]:
    """Move copies to where most of them are, on every level. Drop the levels that then say nothing of their own."""
    finest = levels[-1].cluster
    _, place, copies_there = np.unique(original * (finest.max() + 1) + finest, return_inverse=True, return_counts=True)
    order = np.lexsort((-copies_there[place], original))
    originals, firsts = np.unique(original[order], return_index=True)
    leader = order[firsts][originals.searchsorted(original)]
    if np.array_equal(finest[leader], finest):
        return levels, main
    moved = [_following(level, leader) for level in levels]
    counts = [int(level.cluster.max()) for level in moved]
    kept = [k for k, count in enumerate(counts) if k == main or count not in (1, counts[main], *counts[:k])]
    return [moved[k] for k in kept], kept.index(main)


def _following(level: Level, leader: Ints) -> Level:
    """Number the clusters by falling size again. One whose most typical item has left gets its first."""
    cluster = numbered_by_size(level.cluster[leader])
    stays_typical = level.typical & (level.cluster[leader] == level.cluster)
    order = np.lexsort((~stays_typical, cluster))
    typical = np.zeros(len(cluster), bool)
    typical[order[np.unique(cluster[order], return_index=True)[1]]] = True
    return Level(cluster, typical)
