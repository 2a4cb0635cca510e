"""What both readers keep of a MIDI file: the events that bear on its notes or their notation, in one table."""

from typing import NamedTuple

from ncdtree.arrays import Ints

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM = 0x80, 0x90, 0xB0, 0xC0  # a status is one of these plus a channel
EXCLUSIVE, TEMPO, END_OF_TRACK = 0xF0, 0xF1, 0xF2  # or one of these
NAME, METRE, KEY = 0xF3, 0xF4, 0xF5  # or of these, which change no note
NAME_META, METRE_META, KEY_META = 0x03, 0x58, 0x59  # their kinds of meta event
LONGEST_NAME = 127  # bytes
BANK, SOUND_OFF, NOTES_OFF = 0, 120, 123  # controllers; those above 123 set a mode, and end all notes too
GENERAL_MIDI, ROLAND, YAMAHA = 0x7E, 0x41, 0x43  # the first byte of a system-exclusive message
LONGEST_EXCLUSIVE = 64  # bytes; longer ones are dumps of sounds and pictures

LAST_TICK = 1 << 38  # later ticks are held to this, which keeps tick x tempo inside 64 bits
USUAL_DELTA = (1 << 28) - (1 << 20)  # above this lie the negative numbers that wrapped round the format's 28 bits


class Events(NamedTuple):
    """A column a field, track by track. A note-on with no velocity is entered as a note-off."""

    track: Ints
    tick: Ints
    status: Ints
    first: Ints  # a pitch, a controller or a program; microseconds a beat; where a message begins in `messages`
    second: Ints  # a velocity or a value; where a message ends


class Content(NamedTuple):
    """A file's header and events."""

    file_format: int
    division: int  # all 16 bits
    events: Events
    messages: bytes  # holds the system-exclusive ones, between their F0 and their F7, and names, metres and keys
    warnings: list[str]
