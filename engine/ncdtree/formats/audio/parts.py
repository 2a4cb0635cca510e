"""What of a file the decoder is handed. Left to itself, it stops at a wrong length or at a joint, and says nothing."""

import io
from collections.abc import Sequence
from typing import IO, Any, NamedTuple

_UNSTATED = 0x7FFF_F000  # a program that writes to a pipe states a size of this or more
_HEADER = 1 << 16  # bytes, within which a WAV file's sound begins
_FIRST_PAGE, _LAST_PAGE = 2, 4  # flags of Ogg

Piece = bytes | range  # new bytes, or some of the file's


class Streams(NamedTuple):
    """The streams in a file, and what is amiss with them."""

    streams: list[list[Piece]]
    is_cut: bool = False
    seconds: float | None = None  # that the file states, where the decoder cannot tell; 0 if it states none
    remark: str = ""


class Spliced(io.RawIOBase):
    """Some pieces as one file. It has no name, so its content alone decides its format."""

    def __init__(self, file: IO[bytes], pieces: Sequence[Piece]) -> None:
        self._file = file
        self._pieces = pieces
        self._place = 0
        self._size = sum(map(len, pieces))

    def tell(self) -> int:
        return self._place

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = max(0, offset + (0, self._place, self._size)[whence])
        return self._place

    def readinto(self, target: Any) -> int:
        data = b""
        skipped = self._place
        wanted = len(target)
        for piece in self._pieces:
            if part := piece[skipped : skipped + wanted - len(data)]:
                data += part if isinstance(part, bytes) else read_at(self._file, part.start, len(part))
            skipped = max(0, skipped - len(piece))
        target[: len(data)], self._place = data, self._place + len(data)
        return len(data)


def read_at(file: IO[bytes], place: int, count: int) -> bytes:
    """Return some of a file's bytes."""
    file.seek(place)
    return file.read(count)


def chunked_parts(file: IO[bytes], size: int) -> Streams:
    """WAV and AIFF state their size. A recorder that crashes leaves it at 0."""
    head = read_at(file, 0, _HEADER)
    stated = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
    sound = head.find(b"data\0\0\0\0") + 8
    if head[:4] == b"RIFF" and stated <= sound < size and sound > 8:
        header = b"RIFF\xff\xff\xff\xff" + head[8 : sound - 4] + b"\xff\xff\xff\xff"
        return Streams([[header, range(sound, size)]], remark="it states no length, as if it had not been closed")
    return Streams([[range(size)]], is_cut=size < stated < _UNSTATED)


def ogg_parts(file: IO[bytes], size: int) -> Streams:
    """Streams may be chained, as when a broadcast is recorded."""
    starts = [0]
    place = 0
    flags = _FIRST_PAGE
    while len(head := read_at(file, place, 282)) >= 27 and head.startswith(b"OggS"):
        starts += [place] if head[5] & _FIRST_PAGE and not flags & _FIRST_PAGE else []
        place = place + 27 + head[26] + sum(head[27 : 27 + head[26]])
        flags = head[5]
    streams: list[list[Piece]] = [[range(start, stop)] for start, stop in zip(starts, [*starts[1:], size], strict=True)]
    return Streams(streams, is_cut=place > size or (len(head) < 27 and not flags & _LAST_PAGE))
