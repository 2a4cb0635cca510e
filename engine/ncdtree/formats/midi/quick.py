"""A compiled reader for MIDI files with nothing odd about them. It gives what `read_piece` gives, or nothing."""

import struct
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints, signed
from ncdtree.formats.midi import repair
from ncdtree.formats.midi.piece import LAST_TICK, piece_of
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece
from ncdtree.jit import kernel, tight_helper

_HEADER, _END_OF_TRACK = b"MThd\x00\x00\x00\x06", b"\xff\x2f\x00"
_START, _END, _PITCH, _VELOCITY, _CHANNEL, _NEXT = range(6)
_NOTES, _TEMPOS, _EVENTS = range(3)
_KEYS = 16 * 128  # a key is a channel and a pitch

SPECIMEN = _HEADER + b"\0\1\0\1\0\x60MTrk\0\0\0\x08" + b"\0\x90\x3c\x40" + b"\x60" + _END_OF_TRACK  # of one note


class _Tables(NamedTuple):
    """What has been read of a file."""

    notes: Ints  # a column a note: the fields of `Notes`, and the next open note of its key
    tempos: Ints  # a row a change: its tick, and microseconds a beat
    counts: Ints  # of notes, of tempo changes, and of the events that `repair` counts
    oldest: Ints  # for each key, the first of its open notes, or -1
    newest: Ints  # and the last


def read_well_formed(data: bytes) -> Piece | None:
    """Return the notes of a file, or None if it is for the repair layer and mido."""
    if not (chunks := _track_chunks(data)):
        return None
    file_format, declared, division = struct.unpack_from(">HHh", data, len(_HEADER))
    if not declared <= len(chunks) <= repair.MAX_TRACKS or file_format > 2:
        return None
    room = min(len(data) // 3, repair.MAX_EVENTS)  # an event takes 3 bytes at least
    tables = _Tables(
        np.empty((6, room), np.int64),
        np.empty((room, 2), np.int64),
        np.zeros(3, np.int64),
        np.full(_KEYS, -1, np.int64),
        np.empty(_KEYS, np.int64),
    )
    content, tracks, first = np.frombuffer(data, np.uint8), [], 0
    for start, stop in chunks:
        if not _read_track(content[start:stop], tables):
            return None
        if (count := tables.counts[_NOTES]) > first:
            tracks.append(Notes(*tables.notes[:_NEXT, first:count]))
        first = count
    tempos = {0: DEFAULT_TEMPO} | dict(tables.tempos[: tables.counts[_TEMPOS]].tolist())
    return piece_of(tracks, file_format, division, tempos, []) if tracks else None


def _track_chunks(data: bytes) -> list[tuple[int, int]]:
    """Return where each track's events lie, or nothing unless the tracks follow the header and each other."""
    if not data.startswith(_HEADER):
        return []
    chunks, position = [], len(_HEADER) + 6
    while data.startswith(b"MTrk", position):
        start = position + 8
        position = start + int.from_bytes(data[start - 4 : start])
        if position > len(data) or not data.endswith(_END_OF_TRACK, start, position):
            return []
        chunks.append((start, position))
    # Padding may follow. But the repair layer would find a track in it, or behind any other end of track.
    if b"mtrk" in data[position:].lower() or data.count(_END_OF_TRACK) > len(chunks):
        return []
    return chunks


@tight_helper
def _quantity(track: Bytes, position: int) -> tuple[int, int]:
    """Return a variable-length number and the position after it, which is the track's end if it is too long."""
    value = 0
    for end in range(position, min(position + 4, len(track))):
        value = value << 7 | track[end] & 0x7F
        if track[end] < 0x80:
            return value, end + 1
    return 0, len(track)


@tight_helper
def _play(tables: _Tables, tick: int, status: int, pitch: int, velocity: int) -> None:
    """Open a note, or close the oldest open one of its key."""
    notes, key = tables.notes, (status & 15) << 7 | pitch
    oldest = tables.oldest[key]
    if status >= 0x90 and velocity:
        note = tables.counts[_NOTES]
        tables.counts[_NOTES] += 1
        notes[_START, note], notes[_END, note], notes[_NEXT, note] = tick, -1, -1
        notes[_PITCH, note], notes[_VELOCITY, note], notes[_CHANNEL, note] = pitch, velocity, status & 15
        if oldest < 0:
            tables.oldest[key] = note
        else:
            notes[_NEXT, tables.newest[key]] = note
        tables.newest[key] = note
    elif oldest >= 0:
        notes[_END, oldest], tables.oldest[key] = tick, notes[_NEXT, oldest]


@tight_helper
def _close_all(tables: _Tables, first: int, tick: int) -> None:
    """End the notes that are still open, of those from `first` on."""
    notes = tables.notes
    for note in range(first, tables.counts[_NOTES]):
        if notes[_END, note] < 0:
            notes[_END, note] = tick
            tables.oldest[notes[_CHANNEL, note] << 7 | notes[_PITCH, note]] = -1


@kernel
def _read_track(track: Bytes, tables: _Tables) -> bool:
    """Add a track's notes and tempo changes to the tables, and tell whether all of it is as the format asks."""
    first, counts = tables.counts[_NOTES], tables.counts
    position = tick = running = signed(0)
    while True:
        delta, position = _quantity(track, position)
        tick += delta
        # The end of track takes the last 3 bytes, so any event has that many to look at.
        if position + 3 > len(track) or tick > LAST_TICK or counts[_EVENTS] == len(tables.tempos):
            return False
        status = running
        if track[position] >= 0x80:
            status, position = signed(track[position]), position + 1

        if 0x80 <= status < 0xF0:
            running, last = status, position if 0xC0 <= status < 0xE0 else position + 1
            if (track[position] | track[last]) >= 0x80:
                return False
            if status < 0xA0:
                _play(tables, tick, status, signed(track[position]), signed(track[last]))
                counts[_EVENTS] += 1
            position = last + 1
            continue

        if status != 0xFF and status != 0xF0 and status != 0xF7:
            return False
        meta = signed(track[position]) if status == 0xFF else -1
        if meta == 0x2F:
            _close_all(tables, first, tick)
            return position + 2 == len(track)
        length, start = _quantity(track, position + 1 if status == 0xFF else position)
        position = start + length
        if position >= len(track):
            return False
        if status == 0xF0:
            for inside in range(start, position - 3):
                if track[inside] == 0xF7:  # it runs past its own end
                    return False
        elif meta == 0x51:
            tempo = track[start] << 16 | track[start + 1] << 8 | track[start + 2] if length == 3 else 0
            if not tempo:
                return False
            tables.tempos[counts[_TEMPOS], 0], tables.tempos[counts[_TEMPOS], 1] = tick, tempo
            counts[_TEMPOS] += 1
            counts[_EVENTS] += 1
