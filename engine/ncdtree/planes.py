"""Pack columns of whole numbers: the lowest bytes of a column, then its next bytes, and so on, all in one zstd frame.

Inside the frame, each column begins with its length and its least value, as little-endian int64, and with a byte that
counts its planes. The planes hold what each number has above that least value.
"""

import struct
from collections.abc import Iterable

import numpy as np
import zstandard

from ncdtree.arrays import Ints

_HEAD = struct.Struct("<qqB")


def to_planes(columns: Iterable[Ints]) -> bytes:
    """Return the frame."""
    blocks = [bytearray()]
    for column in columns:
        least = int(column.min()) if len(column) else 0
        above = np.asarray(column - least, "<i8")
        planes = (int(above.max(initial=0)).bit_length() + 7) // 8
        blocks[-1] += _HEAD.pack(len(column), least, planes)
        for plane in above.view(np.uint8).reshape(-1, 8).T[:planes]:
            blocks[-1] += plane.tobytes()
            if len(plane) > 256:  # it is worth a code of its own
                blocks.append(bytearray())
    packing = zstandard.ZstdCompressor(write_checksum=True).compressobj(sum(map(len, blocks)))
    parts = [packing.compress(block) + packing.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) for block in blocks[:-1]]
    return b"".join([*parts, packing.compress(blocks[-1]), packing.flush()])


def from_planes(frame: bytes) -> list[Ints]:
    """Return the columns."""
    data = zstandard.decompress(frame)
    columns: list[Ints] = []
    place = 0
    while place < len(data):
        length, least, planes = _HEAD.unpack_from(data, place)
        place += _HEAD.size
        digits = np.frombuffer(data, np.uint8, planes * length, place).reshape(planes, length)
        column = digits[0].astype(np.int64) if planes else np.zeros(length, np.int64)
        for plane in range(1, planes):
            column |= digits[plane].astype(np.int64) << 8 * plane
        column += least
        columns.append(column)
        place += planes * length
    return columns
