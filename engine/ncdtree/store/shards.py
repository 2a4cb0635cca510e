"""The *shards* in which the items of a sparse job, or of recordings, wait while it runs.

Shards are only a cache: the unfinished result does not name them, and one that is lost, damaged or out of date is made
again from its files. Each is read an item at a time and in any order, which HDF5 is too slow for. So it is a flat file:
each item's views and notes, then all else about the items as JSON, then the length and the CRC-32 of that text.
"""

import contextlib
import hashlib
import json
import os
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.disk.shelf import COPY
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import NcdtreeError, reason
from ncdtree.result.kept import KeptItems
from ncdtree.store.atomic import replacing
from ncdtree.store.checksums import read_at
from ncdtree.store.damage import damaged
from ncdtree.words import printable

EXTENT = np.dtype([("start", "<i8"), ("length", "<i8"), ("crc", "<u4")])  # of some bytes in a shard
_VIEWS, _NOTES = range(2)  # the extents of an item
_OURS = re.compile(rf"\.?[0-9a-f]{{32}}(\.shard|\.h5|\{COPY})(\.[0-9a-f]{{8}}\.partial)?")
_SUMMED_UP = ("warnings", "header", "sha256", "faults", "quick", "compressed", "extents", "summary")
_ENDING = struct.Struct("<QI")


class ShardFolder:
    """The folder beside a result in which its shards wait. Every rank reads and writes there."""

    def __init__(self, result: Path) -> None:
        self.folder = Path(f"{os.path.realpath(result)}.items")

    def make(self) -> None:
        """Make the folder."""
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise NcdtreeError(f"{printable(self.folder)}: cannot be written: {reason(error)}") from error

    def path(self, key: object) -> Path:
        """Return the shard that is made from these settings and files."""
        return self.folder / f"{hashlib.sha256(ascii(key).encode()).hexdigest()[:32]}.shard"

    def remove(self) -> None:
        """Remove all shards, and then the folder."""
        with contextlib.suppress(OSError):
            for path in self.folder.iterdir():
                if _OURS.fullmatch(path.name):
                    path.unlink()
            self.folder.rmdir()


class Contents(NamedTuple):
    """What a shard holds."""

    items: list[EncodedItem]  # without their bytes, the unusable ones included
    extents: np.ndarray  # item x (views, notes)


def write_shard(path: Path, items: Sequence[EncodedItem]) -> Contents:
    """Write some items."""
    extents = []
    bare = [item.without_bytes() for item in items]
    with replacing(path) as partial, partial.open("wb") as file:
        for data in (part for item in items for part in (b"".join(item.views), item.notes)):
            extents.append((file.tell(), len(data), zlib.crc32(data)))
            file.write(data)
        text = json.dumps([extents, [[getattr(item, name) for name in _SUMMED_UP] for item in bare]]).encode()
        file.write(text + _ENDING.pack(len(text), zlib.crc32(text)))
    return Contents(bare, np.array(extents, EXTENT).reshape(-1, 2))


def read_shard(path: Path) -> Contents | None:
    """Return what a shard holds, or None unless it is there and whole."""
    with contextlib.suppress(OSError, struct.error):
        data = memoryview(path.read_bytes())
        length, crc = _ENDING.unpack(data[-_ENDING.size :])
        text = data[: -_ENDING.size][-length:]
        if length and zlib.crc32(text) == crc:
            extents, summaries = json.loads(bytes(text))
            if all(zlib.crc32(data[start : start + size]) == own for start, size, own in extents):
                return Contents(list(map(_item, summaries)), np.array(list(map(tuple, extents)), EXTENT).reshape(-1, 2))
    return None


def _item(summary: list[Any]) -> EncodedItem:
    fields = dict(zip(_SUMMED_UP, summary, strict=True))
    for name in ("compressed", "extents", "summary"):
        fields[name] = tuple(fields[name])
    return EncodedItem(**fields)


@dataclass
class ShardItems(KeptItems):
    """Where each item's bytes are. Reading them raises a DamagedError unless they are whole."""

    paths: Sequence[Path]
    shard: Ints  # of each item
    extents: np.ndarray
    lengths: Ints
    compressed: Ints
    has_notes: bool = False

    def read(self, items: Ints) -> PackedItems:
        data, _ = self._bytes(items, _VIEWS)
        return PackedItems.of(data, self.lengths[:, items], self.compressed[:, items])

    def notes(self, items: Ints) -> list[bytes]:
        return list(map(bytes, self._bytes(items, _NOTES)[1]))

    def _bytes(self, items: Ints, kind: int) -> tuple[np.ndarray, list[memoryview]]:
        """Return them in one array, and each item's part of it."""
        extents = self.extents[items, kind]
        ends = extents["length"].cumsum().tolist()
        data = np.empty(ends[-1] if ends else 0, np.uint8)
        parts = [data.data[start:stop] for start, stop in zip([0, *ends], ends, strict=False)]
        for path, places in self._by_shard(items):
            try:
                with path.open("rb", buffering=0) as file:
                    for place, (start, length, crc) in zip(places.tolist(), extents[places].tolist(), strict=True):
                        if read_at(file.fileno(), parts[place], start) < length or zlib.crc32(parts[place]) != crc:
                            raise ValueError(f"bytes {start:,} to {start + length - 1:,} are not as they were written")
            except (OSError, ValueError) as error:
                raise damaged(path, reason(error)) from error
        return data, parts

    def _by_shard(self, items: Ints) -> Iterator[tuple[Path, Ints]]:
        shard = self.shard[items]
        order = shard.argsort(kind="stable")
        for places in np.split(order, 1 + np.flatnonzero(np.diff(shard[order]))) if len(items) else ():
            yield self.paths[shard[places[0]]], places
