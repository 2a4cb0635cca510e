"""Inputs that are larger than any real ones at hand."""

import struct
import zipfile
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.errors import InputError
from ncdtree.formats.midi.quick import read_well_formed
from ncdtree.formats.notes import Notes

_FAMILY, _KIN = 50, 20  # items of a family; families that are near each other


def write_graph(path: Path, n: int) -> Ints:
    """Write 10 pairs for each item: 6 in its family, 3 among the kin of that, and 1 anywhere. Return the families."""
    rng = np.random.default_rng(0)
    name, items = rng.permutation(n), np.arange(n)
    with path.open("w") as file:
        for reach in [_FAMILY] * 6 + [_FAMILY * _KIN] * 3 + [n]:
            others = items // reach * reach + rng.integers(reach, size=n)
            borders = sum(items // size != others // size for size in (_FAMILY, _FAMILY * _KIN))
            distances = 0.3 + 0.25 * borders + np.abs(items - others) % 17 / 100
            rows = zip(name.tolist(), name[others].tolist(), distances.tolist(), strict=True)
            file.writelines(f"p{a}\tp{b}\t{value:.2f}\n" for a, b, value in rows)
    return np.argsort(name) // _FAMILY


def write_varied_songs(songs: Sequence[Path], count: int, archive: Path, seed: int = 0) -> None:
    """Write a zip of so many MIDI files, some for each real song that is well formed, in a folder for each artist."""
    each = -(-count * 21 // (20 * len(songs)))  # a few songs give none
    files = (
        (f"{song.parent.name}/{song.stem} ({seed * each + take}).mid", data)
        for number, song in enumerate(songs)
        for take, data in enumerate(_variants(song, each, np.random.default_rng([seed, number])))
    )
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, data in islice(files, count):
            packed.writestr(name, data)


def _variants(song: Path, count: int, rng: np.random.Generator) -> list[bytes]:
    """Each variant loses a tenth of its notes, and has a twentieth moved by a step and all velocities shaken."""
    try:
        piece = read_well_formed(song.read_bytes())
    except InputError:
        piece = None
    if piece is None or not piece.ticks_per_beat:
        return []
    tracks = piece.without_drums() or piece.tracks
    header = b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), int(piece.ticks_per_beat))
    chunks = [_chunks(track, count, rng) for track in tracks]
    return [header + b"".join(each[number] for each in chunks) for number in range(count)]


def _chunks(notes: Notes, count: int, rng: np.random.Generator) -> list[bytes]:
    """Return a track for each variant, in running status. A velocity of 0 ends a note, or leaves it out."""
    shape = count, len(notes.start)
    pitch = np.clip(notes.pitch + rng.choice([-2, -1, 1, 2, *[0] * 76], shape), 0, 127)
    velocity = np.clip(notes.velocity + rng.integers(-2, 3, shape), 1, 127) * (rng.random(shape) > 0.1)
    ticks = np.r_[np.maximum(notes.end, notes.start + 1), notes.start]
    order = np.argsort(ticks, kind="stable")
    wait = np.minimum(np.diff(ticks[order], prepend=0), (1 << 21) - 1)
    events = np.empty((count, len(wait), 5), np.uint8)
    events[..., :3] = np.c_[wait >> 14 | 0x80, wait >> 7 & 0x7F | 0x80, wait & 0x7F]
    events[..., 3], events[..., 4] = np.c_[pitch, pitch][:, order], np.c_[0 * velocity, velocity][:, order]
    is_needed = np.c_[wait >= 1 << 14, wait >= 1 << 7, np.ones((len(wait), 3), bool)]
    bodies = (b"\0\x90\0\0" + own[is_needed].tobytes() + b"\0\xff\x2f\0" for own in events)
    return [b"MTrk" + struct.pack(">I", len(body)) + body for body in bodies]
