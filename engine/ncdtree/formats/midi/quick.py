"""A compiled reader for MIDI files with nothing odd about them. It gives what `read_piece` gives, or nothing."""

import struct
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Bytes, Ints, signed
from ncdtree.formats.midi import events as kept
from ncdtree.formats.midi import repair
from ncdtree.formats.midi.piece import piece_of
from ncdtree.formats.notes import Piece
from ncdtree.jit import kernel, tight_helper

_HEADER, _END_OF_TRACK = b"MThd\x00\x00\x00\x06", b"\xff\x2f\x00"
_ODD = -1

SPECIMEN = _HEADER + b"\0\1\0\1\0\x60MTrk\0\0\0\x08" + b"\0\x90\x3c\x40" + b"\x60" + _END_OF_TRACK  # of one note


def read_quickly(data: bytes) -> Piece | None:
    """Return the notes of a file, repaired if need be, or None if even then it is for mido."""
    return read_well_formed(data) or read_well_formed(*repair.repaired(data))


def read_well_formed(data: bytes, warnings: Sequence[str] = ()) -> Piece | None:
    """Return the notes of a file, or None if anything about it is odd."""
    chunks = _track_chunks(data)
    if not chunks:
        return None
    file_format, declared, division = struct.unpack_from(">HHH", data, len(_HEADER))
    if not declared <= len(chunks) <= repair.MAX_TRACKS or file_format > 2:
        return None
    room = min(len(data) // 2, repair.MAX_EVENTS)  # an event takes 2 bytes at least
    table = np.empty((len(kept.Events._fields), room), np.int64)
    content = np.frombuffer(data, np.uint8)
    count = 0
    for number, (start, stop) in enumerate(chunks):
        first = count
        count = _read_track(content[:stop], start, table, count)
        if count == _ODD:
            return None
        table[0, first:count] = number
    return piece_of(kept.Content(file_format, division, kept.Events(*table[:, :count]), data, list(warnings)))


def _track_chunks(data: bytes) -> list[tuple[int, int]]:
    """Return where each track's events lie, or nothing unless the tracks follow the header and each other."""
    if not data.startswith(_HEADER):
        return []
    chunks = []
    position = len(_HEADER) + 6
    while data.startswith(b"MTrk", position):
        start = position + 8
        position = start + int.from_bytes(data[start - 4 : start])
        if position > len(data) or not data.endswith(_END_OF_TRACK, start, position):
            return []
        chunks.append((start, position))
    # Any bytes may follow. But the repair layer may find a track wherever its name stands, in either case.
    return chunks if data.lower().count(b"mtrk") == len(chunks) else []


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
def _keep(table: Ints, count: int, tick: int, status: int, first: int, second: int) -> int:
    table[1, count] = tick
    table[2, count] = status
    table[3, count] = first
    table[4, count] = second
    return count + 1


@tight_helper
def _keep_of_channel(table: Ints, count: int, tick: int, status: int, first: int, second: int) -> int:
    """A velocity above 127 counts as 127. Any other event with such a number is dropped."""
    kind = status & 0xF0
    if kind > kept.NOTE_ON and (first | second) >= 0x80:
        return count
    if kind == kept.NOTE_OFF or (kind == kept.NOTE_ON and not second):
        return _keep(table, count, tick, kept.NOTE_OFF | status & 15, first, 0)
    is_heeded = first == kept.BANK or first == kept.SOUND_OFF or first >= kept.NOTES_OFF
    if kind == kept.NOTE_ON or kind == kept.PROGRAM or (kind == kept.CONTROL and is_heeded):
        return _keep(table, count, tick, status, first, min(second, 127))
    return count


@kernel
def _read_track(track: Bytes, position: int, table: Ints, count: int) -> int:
    """Add the events from a position on to the table. Return their new count, unless anything is odd."""
    tick = running = signed(0)
    while True:
        delta, position = _quantity(track, position)
        tick += delta
        # The end of track takes the last 3 bytes, so any event has that many to look at.
        if position + 3 > len(track) or delta > kept.USUAL_DELTA or tick > kept.LAST_TICK or count == table.shape[1]:
            return _ODD
        status = running
        if track[position] >= 0x80:
            status = signed(track[position])
            position += 1

        if 0x80 <= status < 0xF0:
            running = status
            last = position if 0xC0 <= status < 0xE0 else position + 1
            if status < 0xA0 and track[position] >= 0x80:  # no pitch
                return _ODD
            count = _keep_of_channel(table, count, tick, status, signed(track[position]), signed(track[last]))
            position = last + 1
            continue

        if status != 0xFF and status != 0xF0 and status != 0xF7:
            return _ODD
        meta = signed(track[position]) if status == 0xFF else -1
        if meta == 0x2F:
            return _keep(table, count, tick, kept.END_OF_TRACK, 0, 0) if position + 2 == len(track) else _ODD
        length, start = _quantity(track, position + 1 if status == 0xFF else position)
        position = start + length
        if position >= len(track):
            return _ODD
        if status == 0xF0:
            bits = 0
            for inside in range(start, position - 1):
                if track[inside] == 0xF7 and inside < position - 3:  # it runs past its own end
                    return _ODD
                bits |= track[inside]
            is_known = track[start] == kept.GENERAL_MIDI or track[start] == kept.ROLAND or track[start] == kept.YAMAHA
            if is_known and 1 < length <= kept.LONGEST_EXCLUSIVE and bits < 0x80 and track[position - 1] == 0xF7:
                count = _keep(table, count, tick, kept.EXCLUSIVE, start, position - 1)
        elif meta == kept.NAME_META or meta == kept.METRE_META or meta == kept.KEY_META:
            kind = kept.NAME if meta == kept.NAME_META else kept.METRE if meta == kept.METRE_META else kept.KEY
            count = _keep(table, count, tick, kind, start, min(position, start + kept.LONGEST_NAME))
        elif meta == 0x51:
            tempo = track[start] << 16 | track[start + 1] << 8 | track[start + 2] if length == 3 else 0
            if not tempo:
                return _ODD
            count = _keep(table, count, tick, kept.TEMPO, tempo, 0)
