"""Measure new items against those of a dense result, each as if it were the only new one."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.distance.blend import Normalisation, blended_row, normalisations_of
from ncdtree.distance.compressors import Compressor, Phrases, by_blocks
from ncdtree.distance.ncd import measure, ncd
from ncdtree.distance.neighbours.measure import view_of
from ncdtree.distance.neighbours.tiles import at_once
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.phrase_trie import FEW_FOR_TRIES, PhraseTrie, fits_a_trie
from ncdtree.distance.quick_blend import quick_blend
from ncdtree.distance.tiles import Tile
from ncdtree.result.kept import KeptItems
from ncdtree.result.matrices import StoredMatrix
from ncdtree.result.record import Record

_Row = list[tuple[Floats, Ints]]  # for each view, a new item's NCDs, and all compressed sizes with its own last


def measured_rows(compressors: Sequence[Compressor], shortcuts: bool, kept: KeptItems, new: PackedItems) -> list[_Row]:
    """Return each new item's NCDs."""
    n = kept.lengths.shape[1]
    step = at_once(kept.lengths)
    ncds = np.empty((len(new), len(compressors), n))
    sizes = np.empty((len(compressors), n), np.int64)
    for first in range(0, n, step):
        known = kept.read(np.arange(first, min(first + step, n)))
        sizes[:, first : first + step] = known.compressed
        for view, compressor in enumerate(compressors):
            ncds[:, view, first : first + step] = _ncds(compressor, shortcuts, view, new, known)
    return [list(zip(ncds[k], np.column_stack([sizes, new.compressed[:, k]]), strict=True)) for k in range(len(new))]


def _ncds(compressor: Compressor, shortcuts: bool, view: int, new: PackedItems, known: PackedItems) -> Floats:
    rows = list(map(new.view(view), range(len(new))))
    own = new.compressed[view]
    theirs = known.compressed[view]
    are_few = len(rows) <= FEW_FOR_TRIES and fits_a_trie(max(map(len, rows)), compressor.level)
    if shortcuts and are_few and isinstance(compressor, Phrases):
        tries = [PhraseTrie(row, compressor.level) for row in rows]
        others = view_of(known, view)
        saved = np.array([trie.count_shared(others) - trie.count_seams(others) for trie in tries])
        return ncd(own[:, None] + theirs - saved, own[:, None], theirs)
    columns = list(map(known.view(view), range(len(known))))
    tile = Tile(np.arange(len(rows)), len(rows) + np.arange(len(columns)), np.ones((len(rows), len(columns)), bool))
    # One pair after another is left to the library, which needs no kernels and no checks.
    data = (rows + columns).__getitem__
    at_a_time = by_blocks(compressor, shortcuts)
    return measure(compressor, tile, data, np.append(own, theirs), at_a_time, None, lambda: False).distances


def extended_matrix(record: Record, weights: Sequence[float], row: _Row) -> Floats:
    """Return the result's matrix with a last row and column for a new item. Kept views are blended anew."""
    views = list(record.views.values())
    if len(views) == 1 or views[0].distances is None:
        return with_row(record.matrix, distances_of(record, weights, row))
    room = np.empty((len(record.labels) + 1,) * 2)
    kept = [view.distances for view in views if view.distances is not None]
    grown = ((with_row(matrix, ncds, room), sizes) for matrix, (ncds, sizes) in zip(kept, row, strict=True))
    return quick_blend(grown, weights, len(room))


def distances_of(record: Record, weights: Sequence[float], row: _Row) -> Floats:
    """Return that last row alone. Large views are not read: one more item hardly moves their normalisation."""
    views = list(record.views.values())
    if len(views) == 1:
        return row[0][0]
    if views[0].distances is not None and not record.has_large_views:
        return np.asarray(extended_matrix(record, weights, row)[-1, :-1])
    return blended_row([(*own, each) for own, each in zip(row, _normalisations(record, weights), strict=True)])


def _normalisations(record: Record, weights: Sequence[float]) -> list[Normalisation]:
    """An earlier release stored none beside the views that it kept, so the record is given them."""
    views = record.views.values()
    if not all(view.normalisation for view in views):
        made = normalisations_of(((view.copy(), view.compressed_size) for view in views), weights)
        for view, normalisation in zip(views, made, strict=True):
            view.normalisation = normalisation
    return [view.normalisation for view in views if view.normalisation]


def with_row(matrix: Floats | StoredMatrix, row: Floats, room: Floats | None = None) -> Floats:
    """Return a matrix with one more item, in the `room` that is given for it or in new memory."""
    grown = np.empty((len(row) + 1,) * 2) if room is None else room
    for rows, band in matrix.bands() if isinstance(matrix, StoredMatrix) else [(slice(None), matrix)]:
        grown[:-1, :-1][rows] = band
    grown[-1] = grown[:, -1] = np.append(row, 0.0)
    return grown
