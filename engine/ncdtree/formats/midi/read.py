"""Read a MIDI file's notes, with mido."""

import io
from collections import defaultdict, deque
from fractions import Fraction

import mido
import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.format import Format
from ncdtree.formats.midi.repair import MAX_FILE_BYTES, repaired
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece

_LAST_TICK = 1 << 38  # later ticks are held to this, which keeps tick x tempo inside 64 bits


def read_piece(data: bytes) -> Piece:
    """Return the notes of a MIDI file. In format 0 each channel is a track."""
    clean, warnings = repaired(data)
    midi = mido.MidiFile(file=io.BytesIO(clean))
    tempos = {0: DEFAULT_TEMPO}
    tables = [table for track in midi.tracks if (table := _read_track(track, tempos))]
    if not tables:
        raise InputError("; ".join(["it has no notes", *warnings]))
    tracks = [Notes(*np.array(table, np.int64).T) for table in tables]
    if midi.type == 0:
        merged = Notes(*np.concatenate(tracks, axis=1))
        merged = merged.where(np.argsort(merged.start, kind="stable"))
        tracks = [merged.where(merged.channel == channel) for channel in np.unique(merged.channel)]
    return Piece(tracks, *_time_division(midi.ticks_per_beat), dict(sorted(tempos.items())), warnings)


def _read_track(track: mido.MidiTrack, tempos: dict[int, int]) -> list[list[int]]:
    """Pair note-ons with note-offs, first in, first out, and add the track's tempo changes to `tempos`."""
    notes: list[list[int]] = []
    sounding: defaultdict[tuple[int, int], deque[list[int]]] = defaultdict(deque)
    tick = 0
    for message in track:
        tick = min(tick + message.time, _LAST_TICK)
        if message.type == "note_on" and message.velocity:
            notes.append([tick, tick, message.note, message.velocity, message.channel])
            sounding[message.channel, message.note].append(notes[-1])
        elif message.type == "set_tempo":
            tempos[tick] = message.tempo
        elif not message.is_meta and sounding[message.channel, message.note]:
            sounding[message.channel, message.note].popleft()[1] = tick
    for never_closed in sounding.values():
        for note in never_closed:
            note[1] = tick
    return notes


def _time_division(division: int) -> tuple[int | None, Fraction | None]:
    """Return (ticks a beat, ticks a second), of which a file has one."""
    if division > 0:
        return division, None
    frames, ticks_per_frame = -(division >> 8), division & 0xFF
    if not ticks_per_frame:
        raise InputError("its header gives a time division of 0, so its notes have no times")
    return None, (Fraction(30_000, 1_001) if frames == 29 else Fraction(frames)) * ticks_per_frame


MIDI = Format(
    suffixes=(".mid", ".midi", ".kar", ".rmi", ".smf"),
    recognises=lambda data: b"MThd" in data,
    read=read_piece,
    max_bytes=MAX_FILE_BYTES,
)
