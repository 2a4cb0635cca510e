"""The passages that a collection's own works share. One item stands for each work."""

import numpy as np

from ncdtree.analysis.borrowing.search import Collection, Passage, has_seeds, passages_of, versions_among
from ncdtree.analysis.borrowing.widening import Side
from ncdtree.arrays import Flags, Ints
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.result.passages import PAIR
from ncdtree.result.seed_index import SeedIndex


def standing_for_works(index: SeedIndex) -> Flags:
    """Tell the item of each family that has the most seeds."""
    order = index.item[np.argsort(-index.size[index.item], kind="stable")]
    is_chosen = np.zeros(len(order), bool)
    is_chosen[order[np.unique(index.family[order], return_index=True)[1]]] = True
    return is_chosen


def pairs_of(items: Ints, collection: Collection, searched: Flags) -> np.ndarray:
    """Return the passages of some items that the other searched ones hold."""
    rows = []
    for item, notes in zip(items.tolist(), collection.notes(items), strict=True):
        is_open = searched.copy()
        is_open[item] = False
        for number, piece in enumerate(pieces_in(notes)):
            query = Side(piece.bare())
            found = passages_of(query, collection, is_open) if has_seeds(query) else []
            versions = versions_among(query, found, collection)
            rows += [_row(item, number, each, (each.item, each.piece) in versions) for each in found]
    return np.array(rows, PAIR)


def _row(item: int, piece: int, passage: Passage, of_versions: bool) -> tuple[object, ...]:
    ours = item, piece, passage.ours.line.track, *passage.our_span
    theirs = passage.item, passage.piece, passage.theirs.line.track, *passage.their_span
    return ours, theirs, passage.semitones, len(passage.copied), passage.bits, of_versions
