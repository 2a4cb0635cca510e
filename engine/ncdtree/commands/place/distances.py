"""The distances of a new item to those of a result."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings
from ncdtree.distance.blend import blend, blended_row
from ncdtree.distance.compressors import by_blocks
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile, runs_of
from ncdtree.encodings.item import EncodedItem
from ncdtree.model.record import Record


def extended_matrix(record: Record, settings: Settings, known: Sequence[EncodedItem], new: EncodedItem) -> Floats:
    """Return the result's matrix with a last row and column for the new item."""
    views, rows = list(record.views.values()), _new_rows(record, settings, known, new)
    if len(views) == 1:
        return with_row(record.matrix, rows[0][0])
    if normalisations := [view.normalisation for view in views if view.normalisation]:
        return with_row(record.matrix, blended_row([(*row, e) for row, e in zip(rows, normalisations, strict=True)]))
    grown = ((with_row(view.matrix, row), sizes) for view, (row, sizes) in zip(views, rows, strict=True))
    return blend(grown, settings.encoding().weights)


def _new_rows(
    record: Record, settings: Settings, known: Sequence[EncodedItem], new: EncodedItem
) -> list[tuple[Floats, Ints]]:
    """Return for each view the new item's NCDs, and all compressed sizes with its own last."""
    n, rows = len(known), list[tuple[Floats, Ints]]()
    assert record.files
    corrected = [k for k, before in enumerate(record.files.encoded_sha256) if known[k].encoded_sha256 != before]
    for number, (view, compressor) in enumerate(zip(record.views.values(), settings.compressors(), strict=True)):
        # One pair after another is left to the library, which needs no kernels and no checks.
        shortcuts = by_blocks(compressor, settings.distance.engine == "auto")
        data = [item.views[number] for item in (*known, new)]
        sizes, row = np.append(view.compressed_size, compressor.size(data[n])), np.empty(n)
        for item in corrected:
            sizes[item] = compressor.size(data[item])
        for columns in runs_of(view.compressed_size, n):
            tile = Tile(np.array([n]), columns, np.ones((1, len(columns)), bool))
            measured = measure(compressor, tile, data.__getitem__, sizes, shortcuts, None, lambda: False)
            row[columns] = measured.distances[0]
        rows.append((row, sizes))
    return rows


def with_row(matrix: Floats, row: Floats) -> Floats:
    """Return a matrix with one more item."""
    grown = np.pad(matrix, (0, 1))
    grown[-1, :-1] = grown[:-1, -1] = row
    return grown
