"""From a path to the bytes that a format's reader takes. The third record of a file has the path `FILE/#3`."""

import contextlib
import functools
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from ncdtree.disk.compressed import is_compressed, plain_name, unpacked
from ncdtree.disk.paths import exists, inside, is_archive, is_folder, read_file
from ncdtree.errors import InputError
from ncdtree.formats.format import Format
from ncdtree.formats.in_memory import Content

Formats = Sequence[Format[Any]]
_HEAD = 16  # bytes, by which a recording is known


def takes_any_file(formats: Formats) -> bool:
    """Tell whether files are taken as they are, whatever their kind."""
    return any(kind.suffixes is None for kind in formats)


def by_suffix(formats: Formats, path: Path) -> list[Format[Any]]:
    """Return the formats that a file's name suggests."""
    suffix = plain_name(path).suffix.lower()
    return [kind for kind in formats if kind.suffixes is None or suffix in kind.suffixes]


def format_of(formats: Formats, data: bytes, name: str = "") -> Format[Any]:
    """Return the format that recognises a file, or else the one whose reader should say what is wrong."""
    known = next((kind for kind in formats if kind.recognises(data)), None)
    kind = known or next(iter(by_suffix(formats, Path(name or "."))), formats[0])
    if len(data) > kind.max_bytes:
        raise InputError(f"it has {len(data):,} bytes, and the limit is {kind.max_bytes:,}")
    return kind


def content_of(formats: Formats, data: bytes) -> bytes:
    """Return a file's bytes, unpacked unless any file is taken as it is."""
    return data if takes_any_file(formats) else unpacked(data, max(kind.max_bytes for kind in formats))


def is_record(path: Path) -> bool:
    """Tell whether a path names a record of a file."""
    return bool(re.fullmatch(r"#[1-9]\d*", path.name)) and not is_folder(path.parent) and not is_archive(path.parent)


def is_there(path: Path) -> bool:
    """Tell whether a file exists, or the file of a record."""
    return exists(path.parent if is_record(path) else path)


def open_stream(formats: Formats, path: Path | Content) -> tuple[Format[Any], IO[bytes]] | None:
    """Open a plain file if its format is read bit by bit. Any fault is left to `read_content`, which explains it."""
    streamed = [kind for kind in formats if kind.stream]
    if not streamed or isinstance(path, Content) or not os.path.isfile(path):
        return None
    with contextlib.suppress(OSError), contextlib.ExitStack() as closing:
        file = closing.enter_context(path.open("rb"))
        head = file.read(_HEAD)
        named = [] if is_compressed(head) else by_suffix(streamed, path)
        kinds = [kind for kind in formats if kind.recognises(head)] or named
        if kind := next((kind for kind in kinds if kind.stream), None):
            closing.pop_all()
            return kind, file
    return None


def read_content(formats: Formats, path: Path | Content) -> bytes:
    """Return the content of a file, or of a record."""
    if isinstance(path, Content):
        return content_of(formats, path.data)
    if not is_record(path):
        return content_of(formats, read_file(path, max(kind.max_bytes for kind in formats)))
    number = int(path.name[1:])
    records = records_of(formats, path.parent)
    if number > len(records):
        raise InputError("the file has no such record")
    return records[number - 1][1]


def records_of(formats: Formats, path: Path) -> list[tuple[str, bytes]]:
    """Return the name and the bytes of each of a file's records. A file of a format without them has none."""
    try:
        place = inside(path)
        status = (place.archive if place else path).stat()
    except OSError:
        return _records.__wrapped__(tuple(formats), path)
    return _records(tuple(formats), path, status.st_ino, status.st_mtime_ns, status.st_size)


@functools.lru_cache(1)
def _records(formats: tuple[Format[Any], ...], path: Path, *_: int) -> list[tuple[str, bytes]]:
    data = read_content(formats, path)
    kind = format_of(formats, data, path.name)
    return kind.records(data) if kind.records else []


def records_in_memory(formats: Formats, content: Content, only_pieces: bool) -> list[Content]:
    """Return each record as `NAME/#3`, or else the whole content."""
    with contextlib.suppress(InputError):  # encoding it will say why
        data = read_content(formats, content)
        kind = format_of(formats, data, content.name)
        records = kind.records(data) if kind.records and (kind.records_are_pieces or not only_pieces) else []
        if len(records) > 1:
            return [Content(f"{content}/#{number}", record) for number, (_, record) in enumerate(records, 1)]
    return [content]


def pieces_in(formats: Formats, path: Path) -> int:
    """Count the tunes of a book. Any other file is one piece, and so is one that cannot be read."""
    if any(kind.records_are_pieces for kind in by_suffix(formats, path)):
        with contextlib.suppress(InputError):
            return max(1, len(records_of(formats, path)))
    return 1


def close_readers() -> None:
    """Free what reading holds on to."""
    _records.cache_clear()
