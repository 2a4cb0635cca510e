"""gzip, bzip2, xz and zstd, known by their first bytes, and never unpacked past a limit."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import zstandard

from ncdtree.errors import InputError, reason
from ncdtree.words import in_bytes

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_ALWAYS, _TIMES, _NEVER = 1 << 30, 200, 16 << 30  # what a file may unpack to: bytes, times its own, bytes
_CHUNK, _HELD = 1 << 20, 32 << 20  # bytes; more than the second is counted before it is kept
_XZ, _XZ_AT_ONCE = b"\xfd7zXZ\0", 1 << 16
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b\x08": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lambda file: io.BufferedReader(_Xz(file)),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda file: io.BufferedReader(_Zstd(file)),
}


class _Xz(io.RawIOBase):
    """Unlike the library's own reader, this one goes on past the zeros that may pad a stream."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._stream = lzma.LZMADecompressor()
        self._has_ended = False

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        while not self._has_ended:
            if self._stream.eof:
                packed = self._after_padding(self._stream.unused_data)
                self._stream = lzma.LZMADecompressor()
                if not packed.startswith(_XZ):  # as in that reader, any other bytes are let be
                    break
            elif not self._stream.needs_input:
                packed = b""
            elif not (packed := self._file.read(_XZ_AT_ONCE)):
                raise EOFError("it ends inside a stream")
            if data := self._stream.decompress(packed, len(target)):
                target[: len(data)] = data
                return len(data)
        self._has_ended = True
        return 0

    def _after_padding(self, packed: bytes) -> bytes:
        while len(packed := packed.lstrip(b"\0")) < len(_XZ) and (more := self._file.read(_XZ_AT_ONCE)):
            packed += more
        return packed


class _Zstd(io.RawIOBase):
    """Unlike the library's own reader, this one notices a file that is cut short."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._library = zstandard.ZstdDecompressor()
        self._frame = self._library.decompressobj()
        self._ready = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        while not self._ready:
            ended = self._frame.eof
            packed = (self._frame.unused_data if ended else b"") or self._file.read(512)
            if not packed:  # 16 MiB at most
                if ended:
                    return 0
                raise EOFError("it ends inside a frame")
            self._frame = self._library.decompressobj() if ended else self._frame
            self._ready = memoryview(self._frame.decompress(packed))
        count = min(len(target), len(self._ready))
        target[:count], self._ready = self._ready[:count], self._ready[count:]
        return count


def is_compressed(head: bytes) -> bool:
    """Tell whether a file begins as a compressed one."""
    return any(re.match(magic, head) for magic in _OPENERS)


def plain_name(path: Path) -> Path:
    """Return a path without the extension of its compression."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def most_unpacked(size: int) -> int:
    """Return the bytes to which a matrix of this size may unpack."""
    return min(most_in_an_archive(size), _NEVER)


def most_in_an_archive(size: int) -> int:
    """Return the same for an archive, of which only one member is in memory at a time."""
    return max(_ALWAYS, _TIMES * size)


def too_large(limit: int) -> InputError:
    """Return the refusal of a file that unpacks to too much."""
    return InputError(f"it unpacks to more than {in_bytes(limit)}, which is the limit")


def unpacking(file: IO[bytes]) -> IO[bytes]:
    """Return a reader of a file's content from its start. It is the file itself, unless that is compressed."""
    file.seek(0)
    head = file.read(16)
    file.seek(0)
    return next((opener(file) for magic, opener in _OPENERS.items() if re.match(magic, head)), file)


@contextlib.contextmanager
def damage_explained() -> Iterator[None]:
    """Turn the errors of the four libraries into one of ours."""
    try:
        yield
    except (OSError, EOFError, MemoryError, zlib.error, lzma.LZMAError, zstandard.ZstdError) as error:
        what = "cannot be read" if getattr(error, "errno", None) else "it is damaged or cut short"
        raise InputError(f"{what}: {reason(error)}") from error


def check_size(file: IO[bytes], limit: int) -> None:
    """Unpack a file without keeping any of it, and refuse it once it passes the limit."""
    size = 0
    with damage_explained():
        content = unpacking(file)
        while chunk := content.read(_CHUNK):
            size = size + len(chunk)
            if size > limit:
                raise too_large(limit)


def unpacked(data: bytes, limit: int) -> bytes:
    """Return the content of a file that may be compressed."""
    if not is_compressed(data):
        return data
    with damage_explained():
        start = unpacking(io.BytesIO(data)).read(min(_HELD, limit) + 1)
        if len(start) <= min(_HELD, limit):
            return start
        check_size(io.BytesIO(data), limit)
        return unpacking(io.BytesIO(data)).read()
