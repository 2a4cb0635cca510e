"""A piece in a few kilobytes, as a result keeps it. docs/reference/result-file.md has the layout.

The notes are columns of waits, lengths, pitches and velocities. Each is split into planes of bytes, which zstd packs
well. The notation is packed apart, since most questions need only the notes. The pieces of one item follow one another.
"""

import json
import struct
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import zstandard

from ncdtree.arrays import Ints
from ncdtree.formats.notation import Header, Key, Metre, Notation, PlayedBar
from ncdtree.formats.notes import Notes, Piece
from ncdtree.planes import from_planes, to_planes

_LENGTHS = struct.Struct("<III")  # of the name, the notes and the notation
_DRUM = 1 << 7  # added to a velocity


class PackedPiece(NamedTuple):
    """One file of an item."""

    name: str  # only if the item has several
    notes: bytes
    notation: bytes

    def joined(self) -> bytes:
        """Return it as it is stored."""
        name = self.name.encode()
        return _LENGTHS.pack(len(name), len(self.notes), len(self.notation)) + name + self.notes + self.notation

    def bare(self) -> Piece:
        """Return the notes and the tempos, which are all that a distance depends on."""
        timing, tempo_ticks, tempos, counts, waits, lengths, pitch, touch = from_planes(self.notes)
        ticks_per_beat, frames, seconds = timing.tolist()
        velocity = touch & _DRUM - 1
        is_drum = touch >= _DRUM
        tracks = []
        for first, stop in pairwise([0, *counts.cumsum().tolist()]):
            own = slice(first, stop)
            start = waits[own].cumsum()
            tracks.append(Notes(start, start + lengths[own], pitch[own], velocity[own], is_drum[own]))
        changes = dict(zip(tempo_ticks.tolist(), tempos.tolist(), strict=True))
        return Piece(tracks, ticks_per_beat or None, Fraction(frames, seconds) or None, changes, [])

    def whole(self) -> Piece:
        """Return it as its reader did, but for the warnings."""
        piece = self.bare()
        notation = _notation(json.loads(zstandard.decompress(self.notation)))
        return Piece(piece.tracks, piece.ticks_per_beat, piece.ticks_per_second, piece.tempos, [], notation)


def pack(piece: Piece) -> bytes:
    """Return a piece as it is stored."""
    notes = Notes._make(np.concatenate(column) for column in zip(*piece.tracks, strict=True))
    counts = np.array([len(track.start) for track in piece.tracks])
    firsts = counts.cumsum() - counts
    waits = np.diff(notes.start, prepend=0)
    waits[firsts] = notes.start[firsts]
    rate = piece.ticks_per_second or Fraction(0)
    columns: list[Ints] = [
        np.array([piece.ticks_per_beat or 0, rate.numerator, rate.denominator]),
        np.array(list(piece.tempos)),
        np.array(list(piece.tempos.values())),
        counts,
        waits,
        notes.end - notes.start,
        notes.pitch,
        notes.velocity + _DRUM * notes.drum,
    ]
    notation = json.dumps(piece.notation._asdict(), default=_as_json, separators=(",", ":"))
    return PackedPiece("", to_planes(columns), zstandard.compress(notation.encode())).joined()


def pieces_in(item: bytes) -> Iterator[PackedPiece]:
    """Yield the pieces of an item, still packed."""
    place = 0
    while place < len(item):
        ends = list(accumulate(_LENGTHS.unpack_from(item, place), initial=place + _LENGTHS.size))
        name, notes, notation = (item[first:stop] for first, stop in pairwise(ends))
        yield PackedPiece(name.decode(), notes, notation)
        place = ends[-1]


def named(item: bytes, name: str) -> bytes:
    """Give a piece the name of its file."""
    return b"".join(piece._replace(name=name).joined() for piece in pieces_in(item))


def _as_json(value: Fraction | np.ndarray) -> Any:
    return str(value) if isinstance(value, Fraction) else value.tolist()


def _notation(stored: dict[str, Any]) -> Notation:
    return Notation(
        Header(*stored["header"]),
        stored["track_names"],
        [(Fraction(time), metre and _metre(*metre)) for time, metre in stored["metres"]],
        [[(Fraction(time), Key(*key)) for time, key in keys] for keys in stored["keys"]],
        [
            PlayedBar(Fraction(start), number, Fraction(offset), *rest)
            for start, number, offset, *rest in stored["bars"]
        ],
        [np.array(spellings, np.int64) for spellings in stored["spellings"]],
        stored["prints_numbers"],
    )


def _metre(beats: int, unit: int | str) -> Metre:
    return Metre(beats, Fraction(unit) if isinstance(unit, str) else unit)
