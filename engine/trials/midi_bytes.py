"""MIDI files, written byte by byte."""

import struct

import numpy as np

END = b"\x00\xff\x2f\x00"


def quantity(value):
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))


def tempo(microseconds):
    return b"\xff\x51\x03" + microseconds.to_bytes(3)


def events(notes, extra=()):
    """Return a track's bytes. A note is (start, end, pitch, velocity, channel); an extra is (tick, bytes)."""
    timed = [(tick, 1, event) for tick, event in extra]
    for start, end, pitch, *rest in notes:
        velocity, channel = (*rest, *(64, 0)[len(rest) :])
        timed.append((start, 2, bytes((0x90 | channel, pitch, velocity))))
        if end is not None:
            timed.append((end, 0 if end > start else 3, bytes((0x80 | channel, pitch, 0))))
    timed.sort(key=lambda entry: entry[:2])
    ticks = [0, *(tick for tick, _, _ in timed)]
    return b"".join(quantity(tick - before) + event for (tick, _, event), before in zip(timed, ticks, strict=False))


def chunk(body, name=b"MTrk", length=None):
    return name + struct.pack(">I", len(body) if length is None else length) + body


def header(tracks, division=100, kind=1):
    return chunk(struct.pack(">HHH", kind, tracks, division), b"MThd")


def midi(*tracks, division=100, kind=1):
    """Return a file of tracks, each a list of notes or ready events. By default a step is 10 ticks."""
    bodies = [track if isinstance(track, bytes) else events(track) for track in tracks]
    return header(len(tracks), division, kind) + b"".join(chunk(body + END) for body in bodies)


def notes_as_midi(piece):
    """Return a file of a piece's notes alone."""
    rows = (np.column_stack([*track[:4], 9 * track.drum]).tolist() for track in piece.tracks)
    tracks = ([(start, max(end, start + 1), *rest) for start, end, *rest in own] for own in rows)
    return midi(*tracks, division=piece.ticks_per_beat)
