"""Read any MIDI file's notes, with mido: the reader of record."""

import io
from collections import defaultdict, deque

import mido
import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.midi.piece import LAST_TICK, piece_of
from ncdtree.formats.midi.repair import repaired
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece


def read_piece(data: bytes) -> Piece:
    """Return the notes of a MIDI file. In format 0 each channel is a track."""
    clean, warnings = repaired(data)
    midi = mido.MidiFile(file=io.BytesIO(clean))
    tempos = {0: DEFAULT_TEMPO}
    tables = [table for track in midi.tracks if (table := _read_track(track, tempos))]
    if not tables:
        raise InputError("; ".join(["it has no notes", *warnings]))
    tracks = [Notes(*np.array(table, np.int64).T) for table in tables]
    return piece_of(tracks, midi.type, midi.ticks_per_beat, tempos, warnings)


def _read_track(track: mido.MidiTrack, tempos: dict[int, int]) -> list[list[int]]:
    """Pair note-ons with note-offs, first in, first out, and add the track's tempo changes to `tempos`."""
    notes: list[list[int]] = []
    sounding: defaultdict[tuple[int, int], deque[list[int]]] = defaultdict(deque)
    tick = 0
    for message in track:
        tick = min(tick + message.time, LAST_TICK)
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
