"""Recordings, which libsndfile decodes. `recording.py` gives their sound in blocks.

`parts.py` and `mp3.py` first look through a file for all its sound, and for signs that some is lost.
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
        version=5,
    )


RECORDINGS = [
    _format("wav", ".wav .wave .w64 .rf64", rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91"),
    _format("flac", ".flac", rb"fLaC"),
    _format("ogg", ".ogg .oga .opus", rb"OggS"),
    _format("aiff", ".aif .aiff .aifc", rb"FORM....AIF[FC]"),
    _format("mp3", ".mp3", rb"ID3[\x02-\x04]|\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]"),
]
