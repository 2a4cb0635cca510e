"""Signs that a recording is cut off or damaged, which the decoder passes over in silence."""

import io
from typing import IO

_TAIL = 1 << 16  # bytes, which hold the last page of an Ogg file
_UNSTATED = 0x7FFF_F000  # a program that writes to a pipe states a size of this or more
_KILOBITS = {  # of MPEG layer III, by whether it is MPEG 1
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES, _SLOWER = (44_100, 48_000, 32_000, 0), (4, 0, 2, 1)  # the second by version
_TAGS = (b"TAG", b"APETAGEX", b"LYRICS", b"ID3")
_HARMLESS = 4_096  # bytes after the last frame


def is_cut_off(file: IO[bytes]) -> bool:
    """Tell whether a WAV, AIFF or Ogg file ends before it says that it does."""
    size = file.seek(0, io.SEEK_END)
    head = _at(file, 0, 8)
    if head[:4] in (b"RIFF", b"RIFX", b"FORM"):
        return size < int.from_bytes(head[4:], "little" if head[:4] == b"RIFF" else "big") < _UNSTATED
    if head[:4] != b"OggS":
        return False
    page = b"OggS" + _at(file, max(0, size - _TAIL), _TAIL).rpartition(b"OggS")[2]
    return len(page) < 27 or not page[5] & 4 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def mp3_frames(file: IO[bytes]) -> tuple[float, bool]:
    """Return the seconds in the frames that follow one another from the start, and whether damage ends those."""
    size, place, seconds = file.seek(0, io.SEEK_END), 0, 0.0
    while (head := _at(file, place, 10)).startswith(b"ID3") and len(head) == 10:
        place += 10 + sum(byte << 7 * k for k, byte in enumerate(reversed(head[6:])))
    while len(head := _at(file, place, 8)) == 8 and head[0] == 0xFF and head[1] & 0xE6 == 0xE2:
        version = head[1] >> 3 & 3
        kilobits, rate = _KILOBITS[version == 3][head[2] >> 4], _RATES[head[2] >> 2 & 3]
        if not (kilobits and rate and _SLOWER[version]):
            break
        samples, rate = 1_152 if version == 3 else 576, rate // _SLOWER[version]
        place, seconds = place + 125 * samples * kilobits // rate + (head[2] >> 1 & 1), seconds + samples / rate
    return seconds, bool(seconds) and size - place > _HARMLESS and not head.startswith(_TAGS)


def states_its_length(file: IO[bytes]) -> bool:
    """Tell whether an MP3 file has a Xing or VBRI frame. The length of any other is only the decoder's guess."""
    head = _at(file, 0, 10)
    start = 10 + sum(byte << 7 * k for k, byte in enumerate(reversed(head[6:]))) if head.startswith(b"ID3") else 0
    return any(mark in _at(file, start, 48) for mark in (b"Xing", b"Info", b"VBRI"))


def _at(file: IO[bytes], place: int, count: int) -> bytes:
    file.seek(place)
    return file.read(count)
