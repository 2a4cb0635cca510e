"""A checksum of every byte of a result, in a trailer after its HDF5 data.

HDF5's own checksums leave out texts and the index of chunks, and pass a chunk of zeros. Its library may also loop for
ever on damaged bytes, so they must be caught before it sees them.

HDF5 takes no notice of bytes past the end that its superblock states, and cuts them off when it edits a file. So the
result stays plain HDF5, and one that a user has edited or repacked simply has no trailer.

The trailer is a CRC-32 for each 64 KiB of the data, the data's length, a CRC-32 of all that, and `MARK`. Numbers are
little-endian, and the length has 8 bytes.
"""

import os
import zlib
from typing import BinaryIO

import numpy as np

MARK = b"ncdtree crc32 v1"
_BLOCK = 1 << 16
_ENDING = 8 + 4 + len(MARK)


def read_at(descriptor: int, buffer: memoryview, start: int) -> int:
    """Fill a buffer, and return how much of it the file had. Linux gives at most 2 GiB for one call."""
    done = 0
    while done < len(buffer) and (count := os.preadv(descriptor, [buffer[done:]], start + done)):
        done += count
    return done


def append_checksums(file: BinaryIO) -> None:
    """Give a finished HDF5 file its trailer."""
    length = file.seek(0, os.SEEK_END)
    sums = [_crc_of_block(file.fileno(), start, length) for start in range(0, length, _BLOCK)]
    table = np.array(sums, "<u4").tobytes() + length.to_bytes(8, "little")
    file.write(table + zlib.crc32(table).to_bytes(4, "little") + MARK)


def has_checksums(descriptor: int) -> bool:
    """Tell whether an open file ends as a trailer does."""
    return os.pread(descriptor, len(MARK), max(0, os.fstat(descriptor).st_size - len(MARK))) == MARK


class Checksums:
    """The trailer of an open file. Each block is checked once, when it is first wanted. A fault is a ValueError."""

    def __init__(self, descriptor: int) -> None:
        size = os.fstat(descriptor).st_size
        ending = os.pread(descriptor, _ENDING, max(0, size - _ENDING))
        self._descriptor = descriptor
        self.length = int.from_bytes(ending[:8], "little")
        blocks = -(-self.length // _BLOCK)
        if size != self.length + 4 * blocks + _ENDING:
            raise ValueError("it is not as long as it was written")
        table = os.pread(descriptor, 4 * blocks + 8, self.length)
        if zlib.crc32(table) != int.from_bytes(ending[8:12], "little"):
            raise ValueError("the checksums at its end are not as they were written")
        self._sums = np.frombuffer(table, "<u4", blocks)
        self._is_checked = bytearray(blocks)

    def check(self, start: int, stop: int, read: memoryview | None = None) -> None:
        """Raise unless these bytes are as they were written. Those that have been `read` are not read again."""
        for block in range(start // _BLOCK, min(-(-stop // _BLOCK), len(self._sums))):
            if not self._is_checked[block]:
                first = block * _BLOCK
                if read is not None and start <= first <= stop - _BLOCK:
                    crc = zlib.crc32(read[first - start :][:_BLOCK])
                else:
                    crc = _crc_of_block(self._descriptor, first, self.length)
                if crc != self._sums[block]:
                    last = min(first + _BLOCK, self.length) - 1
                    raise ValueError(f"bytes {first:,} to {last:,} are not as they were written")
                self._is_checked[block] = True


def _crc_of_block(descriptor: int, start: int, length: int) -> int:
    return zlib.crc32(os.pread(descriptor, min(_BLOCK, length - start), start))
