"""The bytes that the compressor sees of a job's items, within every rank's reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.collection.sources import Source
from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.files import Encoded, together
from ncdtree.pipeline.context import Run


class SizedItem(NamedTuple):
    """An encoded item, with the compressed size of each view, and how much of the compressor's window it takes."""

    encoded: Encoded
    compressed: list[int]
    extents: list[int]


@dataclass(frozen=True)
class EncodedItems:
    """All items' bytes in one array, which a node holds once."""

    data: Bytes
    starts: Ints  # views x (n+1)
    compressed: Ints  # views x n

    def view(self, number: int) -> Callable[[int], bytes]:
        """Return the function from an item to its bytes in one view."""
        return lambda item: self.data[self.starts[number, item] : self.starts[number, item + 1]].tobytes()


def sized(encoded: Encoded, compressors: Sequence[Compressor]) -> SizedItem:
    """Add an item's own compressed lengths."""
    views = list(zip(compressors, encoded.views, strict=False))  # a lost item has none
    sizes = [compressor.size(view) for compressor, view in views]
    return SizedItem(encoded, sizes, [compressor.extent(view) for compressor, view in views])


def side_by_side(run: Run, items: Sequence[SizedItem], sources: Sequence[Source]) -> list[SizedItem]:
    """Let the encoding see all items together, and size again those that it changes."""
    seen = together(run.settings.encoding(), [item.encoded for item in items], [source.label for source in sources])
    return [
        old._replace(encoded=new) if new.views is old.encoded.views else sized(new, run.settings.compressors())
        for old, new in zip(items, seen, strict=True)
    ]


def pack(run: Run, items: list[SizedItem]) -> EncodedItems:
    """Bring rank 0's items to every rank."""
    data = starts = compressed = None
    if run.team.is_root:
        kept = [item for item in items if item.encoded.views]
        views = list(zip(*(item.encoded.views for item in kept), strict=True))
        data = np.frombuffer(bytearray().join(part for view in views for part in view), np.uint8)
        ends = np.cumsum([0, *(len(part) for view in views for part in view)])
        starts = np.array([ends[k * len(kept) : (k + 1) * len(kept) + 1] for k in range(len(views))])
        compressed = np.array([item.compressed for item in kept]).T
    return EncodedItems(run.team.share(data), run.team.broadcast(starts), run.team.broadcast(compressed))
