"""Recordings, in whatever form FFmpeg decodes. `recording.py` gives their sound in blocks, with their tags.

The formats below only say which files a folder yields, and under which name `input.formats` chooses them.
"""

import io
import re

from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.format import Format

_IN_MEMORY = 1 << 30  # bytes of a recording that is in an archive or is compressed; a plain file may have any length


def _format(name: str, suffixes: str, start: bytes) -> Format[Recording]:
    begins = re.compile(start, re.DOTALL)
    return Format(
        name,
        tuple(suffixes.split()),
        recognises=lambda data: bool(begins.match(data)),
        read=lambda data: Recording(io.BytesIO(data)),
        stream=Recording,
        max_bytes=_IN_MEMORY,
        version=6,
    )


RECORDINGS = [
    _format("wav", ".wav .wave .w64 .rf64", rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91"),
    _format("flac", ".flac", rb"fLaC"),
    _format("ogg", ".ogg .oga .opus", rb"OggS"),
    _format("aiff", ".aif .aiff .aifc", rb"FORM....AIF[FC]"),
    _format("mp3", ".mp3", rb"ID3[\x02-\x04]|\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]"),
    _format("m4a", ".m4a .m4b .mp4 .alac .aac", rb"....ftyp(M4[AB] |mp4|iso|dash|3g)|\xff[\xf0\xf1\xf8\xf9]"),
    _format("webm", ".webm .weba .mka", rb"\x1a\x45\xdf\xa3"),
    _format("wma", ".wma", rb"\x30\x26\xb2\x75\x8e\x66"),
    _format(
        "other-audio",
        ".ape .wv .tta .tak .mpc .shn .caf .au .mp2 .spx .ac3 .eac3 .dts .amr .dsf .dff",
        rb"MAC [\x00-\xff]\x0f|wvpk|TTA1|tBaK|MPCK|caff|\.snd|#!AMR|DSD \x1c|FRM8",
    ),
]
