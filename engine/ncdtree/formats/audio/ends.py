"""Where a recording really ends, in the cases in which FFmpeg would lose sound or say nothing of a loss."""

import io
import re
from typing import IO

_TAGS = (b"TAG", b"APETAGEX", b"LYRICS", b"ID3", b"id3 ", b"LIST")  # which may follow the sound, or lie within it
_UNSTATED = 0x7FFF_F000  # a program that writes WAV to a pipe states a size of this or more
_LONGEST_PAGE, _LAST_PAGE = 65_307, 4  # of Ogg: bytes; the flag
_NEXT_LINK = re.compile(rb"OggS\x00\x02|(RIFF|RF64)....WAVE|FORM....AIF[FC]", re.DOTALL)  # of files that were joined
_SLACK = 4_096  # bytes after the stated end of a WAV file, which are no sound


def next_link(file: IO[bytes], last_packet: int) -> int | None:
    """Return where another file begins that was joined on, if one does."""
    file.seek(last_packet + 1)
    link = _NEXT_LINK.search(file.read(3 * _LONGEST_PAGE))
    return last_packet + 1 + link.start() if link else None


def runs_on(file: IO[bytes]) -> bool:
    """Tell a WAV file with sound beyond its stated end, as a recorder leaves it that was not stopped in time."""
    file.seek(0)
    head = file.read(8)
    if not head.startswith(b"RIFF"):
        return False
    file.seek(8 + int.from_bytes(head[4:], "little"))
    beyond = file.read(_SLACK)
    return len(beyond) == _SLACK and not (_NEXT_LINK.search(beyond) or is_tag(beyond))


def is_tag(content: bytes) -> bool:
    """Tell whether some bytes begin with one, after any padding."""
    return content.lstrip(b"\0").startswith(_TAGS)


def ends_early(file: IO[bytes]) -> bool | None:
    """FFmpeg takes the length of WAV and Ogg files from what is there, so only their own ends tell. None for others."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    head = file.read(8)
    if head.startswith(b"RIFF"):
        return size < int.from_bytes(head[4:], "little") < _UNSTATED
    if not head.startswith(b"OggS"):
        return None
    file.seek(max(0, size - _LONGEST_PAGE))
    page = file.read().rpartition(b"OggS\0")[2]
    lengths = page[22:][: page[21]] if len(page) > 21 else b""
    return len(page) < 22 + len(lengths) + sum(lengths) or not page[0] & _LAST_PAGE
