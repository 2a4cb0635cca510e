"""The frames of an MP3 file, found past padding, tags and damage, and counted so that the decoder reads them all."""

import re
from typing import IO, NamedTuple

from ncdtree.formats.audio.parts import Piece, Streams, read_at
from ncdtree.words import clock

_KILOBITS = {  # of layer III, by whether it is MPEG 1
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES, _SLOWER = (44_100, 48_000, 32_000, 0), (4, 0, 2, 1)  # the second by version
_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_TAGS = (b"TAG", b"APETAGEX", b"LYRICS", b"ID3")
_IN_A_ROW, _SEARCHED, _HARMLESS = 4, 1 << 20, 4_096  # frames, by which the first is known; bytes; bytes at the end


class _Frame(NamedTuple):
    head: bytes
    length: int
    seconds: float
    kind: tuple[int, bool]  # its rate, and whether it is mono

    @property
    def content(self) -> int:
        """Where a Xing header would begin."""
        return 4 + {True: (32, 17), False: (17, 9)}[self.kind[0] >= _RATES[2]][self.kind[1]]


def mp3_parts(file: IO[bytes], size: int) -> Streams | None:
    """Return one stream of all the frames, if the file has any of layer III."""
    tag = range(min(_after_tags(file, 0), size))
    if read_at(file, tag.stop, 4) == b"fLaC" or not (found := _next_frame(file, tag.stop)):
        return None
    first = found[1]
    runs = list[range]()
    count = 0
    remark = ""
    while found:
        start = place = found[0]
        while (frame := _frame(read_at(file, place, 4))) and frame.kind == first.kind and place + frame.length <= size:
            place = place + frame.length
            count = count + 1
        runs.append(range(start, place))
        found = None if place == start else _next_frame(file, _after_tags(file, place))
        if found and found[1].kind != first.kind:
            found = None
            remark = f"its sample rate or its channels change at {clock(count * first.seconds)}"
        elif (found or size - place > _HARMLESS) and not read_at(file, place, 8).startswith(_TAGS):
            remark = remark or f"it is damaged at {clock(count * first.seconds)}"
    stated = _stated_frames(read_at(file, runs[0].start, first.length), first)
    header: list[Piece] = []
    if stated != count - 1:  # the frame that states the number is not counted
        runs[0], header = runs[0][first.length * (stated is not None) :], [_xing_frame(first, count)]
    last_tag = range(size - 128, size) if size > 128 and read_at(file, size - 128, 3) == b"TAG" else range(0)
    return Streams([[tag, *header, *runs, last_tag]], seconds=(stated or 0) * first.seconds, remark=remark)


def _frame(head: bytes) -> _Frame | None:
    if len(head) < 4 or not _SYNC.match(head):
        return None
    version = head[1] >> 3 & 3
    kilobits = _KILOBITS[version == 3][head[2] >> 4]
    rate = _RATES[head[2] >> 2 & 3] // _SLOWER[version]
    if not (kilobits and rate):
        return None
    samples = 1_152 if version == 3 else 576
    return _Frame(head, 125 * samples * kilobits // rate + (head[2] >> 1 & 1), samples / rate, (rate, head[3] >= 0xC0))


def _after_tags(file: IO[bytes], place: int) -> int:
    while (head := read_at(file, place, 10)).startswith(b"ID3") and len(head) == 10:
        place += 10 + sum(byte << 7 * k for k, byte in enumerate(reversed(head[6:])))
    return place


def _next_frame(file: IO[bytes], start: int) -> tuple[int, _Frame] | None:
    data = read_at(file, start, _SEARCHED)
    for match in _SYNC.finditer(data):
        place = match.start()
        frames = list[_Frame]()
        while len(frames) < _IN_A_ROW and (frame := _frame(data[place : place + 4])):
            place = place + frame.length
            frames = [*frames, frame]
        if len(frames) == _IN_A_ROW and len({frame.kind for frame in frames}) == 1:
            return start + match.start(), frames[0]
    return None


def _stated_frames(data: bytes, frame: _Frame) -> int | None:
    content = data[frame.content :]
    return (
        int.from_bytes(content[8:12]) * (content[7] & 1) if content[:4] in (b"Xing", b"Info") and content[7:] else None
    )


def _xing_frame(like: _Frame, count: int) -> bytes:
    frame = _frame(bytes((0xFF, like.head[1] | 1, 0x90 | like.head[2] & 0x0C, like.head[3])))
    assert frame
    return (frame.head.ljust(frame.content, b"\0") + b"Xing\0\0\0\1" + count.to_bytes(4)).ljust(frame.length, b"\0")
