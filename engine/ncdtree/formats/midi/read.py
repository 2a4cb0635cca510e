"""Read any MIDI file's notes, with mido: the reader of record."""

import io

import mido
import numpy as np

from ncdtree.formats.midi import events as kept
from ncdtree.formats.midi.piece import piece_of
from ncdtree.formats.midi.repair import repaired
from ncdtree.formats.notes import Piece

_NOTATION = {"track_name": kept.NAME, "time_signature": kept.METRE, "key_signature": kept.KEY}


def read_piece(data: bytes) -> Piece:
    """Return the notes of a MIDI file."""
    clean, warnings = repaired(data)
    midi = mido.MidiFile(file=io.BytesIO(clean))
    rows = []
    messages = bytearray()
    for number, track in enumerate(midi.tracks):
        tick = 0
        for message in track:
            tick = min(tick + message.time, kept.LAST_TICK)
            rows.append((number, tick, *_fields(message, messages)))
    events = kept.Events(*np.array(rows, np.int64).reshape(-1, 5).T.copy())
    return piece_of(kept.Content(midi.type, midi.ticks_per_beat & 0xFFFF, events, bytes(messages), warnings))


def _fields(message: mido.Message, messages: bytearray) -> tuple[int, int, int]:
    """Return the status and the two numbers of a message that the repair layer has kept."""
    match message.type:
        case "note_on" if message.velocity:
            return kept.NOTE_ON | message.channel, message.note, message.velocity
        case "note_on" | "note_off":
            return kept.NOTE_OFF | message.channel, message.note, 0
        case "control_change":
            return kept.CONTROL | message.channel, message.control, message.value
        case "program_change":
            return kept.PROGRAM | message.channel, message.program, 0
        case "set_tempo":
            return kept.TEMPO, message.tempo, 0
        case "sysex":
            messages += bytes(message.data)
            return kept.EXCLUSIVE, len(messages) - len(message.data), len(messages)
        case "track_name" | "time_signature" | "key_signature":
            messages += (said := bytes(message.bytes()[3:]))
            return _NOTATION[message.type], len(messages) - len(said), len(messages)
    return kept.END_OF_TRACK, 0, 0
