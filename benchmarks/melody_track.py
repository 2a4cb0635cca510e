"""How often `melody` takes the track that a song's sequencer has named as its tune."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from benchmarks.common import table
from benchmarks.songs import listed_songs
from ncdtree.encodings.lines import melody_of
from ncdtree.errors import InputError
from ncdtree.formats.midi.quick import read_well_formed
from ncdtree.formats.notes import Notes

_TUNE = re.compile(rb"melod|vocal|voice|canto|gesang|vox|sing", re.IGNORECASE)
_BACKING = re.compile(rb"back|harm|cho[ir]|bg|b\.|bk|bck|co[u]?nt|ooh|synth voice", re.IGNORECASE)
_NAME = re.compile(rb"\xff\x03([\x01-\x7f])")


def _named_as_the_tune(data: bytes) -> Iterator[Notes]:
    for chunk in data.split(b"MTrk")[1:]:
        name = chunk[found.end() :][: found[1][0]] if (found := _NAME.search(chunk, 0, 200)) else b""
        if _TUNE.search(name) and not _BACKING.search(name):
            with contextlib.suppress(InputError):  # it has no notes
                alone = read_well_formed(data[:10] + b"\0\1" + data[12:14] + b"MTrk" + chunk)
                yield from alone.without_drums() if alone else ()


def melody_track() -> None:
    """A choice is right if its notes are those of a named track, which another track may double."""
    right = []
    for song in listed_songs():
        named = list(_named_as_the_tune(data := song.read_bytes()))
        if 1 <= len(named) <= 2 and (piece := read_well_formed(data)) and len(piece.without_drums()) > len(named):
            line = melody_of(piece)
            keys = [12 * notes.start + notes.pitch % 12 for notes in (line, *named)]
            right.append(any(np.isin(keys[0], own).mean() > 0.9 for own in keys[1:]))
    table("Songs with a track that is named as the tune", ["songs", "right"], [[len(right), f"{np.mean(right):.1%}"]])
