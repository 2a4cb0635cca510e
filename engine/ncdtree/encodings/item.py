"""An item after encoding: the one type that carries it from its file to the compressor."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ncdtree.distance.compressors import Compressor
from ncdtree.distance.packed_items import PackedItems


@dataclass(frozen=True)
class EncodedItem:
    """The bytes that the compressor sees of an item, and what reading it found. An unusable item has no views."""

    views: tuple[bytes, ...] = ()
    warnings: list[str] = field(default_factory=list)
    traits: bytes = b""
    notes: bytes = b""  # of `formats/packed_notes.py`, if the job keeps its items
    header: dict[str, str] = field(default_factory=dict)  # what its file says of itself, such as its title
    named_traits: bytes = b""  # of `named_traits/`
    sha256: str = ""  # of its file or, for several, of their hashes
    faults: list[str] = field(default_factory=list)  # of the files that were left out
    quick: bool = field(default=False, compare=False)  # a shortcut read some of it
    compressed: tuple[int, ...] = ()  # C(x) of each view, once `with_sizes` has measured it
    extents: tuple[int, ...] = ()  # how much of the compressor's window each view takes, likewise
    summary: tuple[list[int], str] | None = None  # the next two properties, where the views have gone to a file

    @property
    def lengths(self) -> list[int]:
        """The bytes in each view."""
        return self.summary[0] if self.summary else [len(view) for view in self.views]

    @cached_property
    def encoded_sha256(self) -> str:
        """The hash of all views in turn."""
        return self.summary[1] if self.summary else hashlib.sha256(b"".join(self.views)).hexdigest()

    def without_bytes(self) -> "EncodedItem":
        """Return all that is known of the item, but for its views, traits and notes."""
        summary = self.lengths, self.encoded_sha256
        return replace(self, views=(), traits=b"", notes=b"", named_traits=b"", summary=summary)

    def with_sizes(self, compressors: Sequence[Compressor]) -> "EncodedItem":
        """Return the item with each view measured by that view's compressor."""
        pairs = list(zip(compressors, self.views, strict=False))
        compressed = tuple(compressor.size(view) for compressor, view in pairs)
        return replace(
            self, compressed=compressed, extents=tuple(compressor.extent(view) for compressor, view in pairs)
        )

    def with_views(self, *views: bytes) -> "EncodedItem":
        """Return the item with other views, which are yet to be measured."""
        return replace(self, views=views, compressed=(), extents=())


def packed(items: list[EncodedItem]) -> PackedItems:
    """Return the usable items, and empty the list."""
    items[:] = [item for item in items if item.views]
    lengths = np.array([item.lengths for item in items])
    compressed = np.array([item.compressed for item in items])
    starts = lengths.cumsum().reshape(lengths.shape) - lengths
    data = np.empty(lengths.sum(), np.uint8)
    for item_starts in starts[::-1].tolist():
        for start, view in zip(item_starts, items.pop().views, strict=True):
            data[start : start + len(view)] = np.frombuffer(view, np.uint8)
    return PackedItems(data, starts.T.copy(), lengths.T.copy(), compressed.T.copy())
