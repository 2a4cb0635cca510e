"""What a MIDI file's meta events say: the names of the piece and its tracks, its metres and its keys."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ncdtree.formats.instruments import instruments_of_programs
from ncdtree.formats.midi.events import KEY, METRE, NAME, NOTE_ON, PROGRAM, Content, Events
from ncdtree.formats.notation import Header, Key, Metre, Notation, one_line
from ncdtree.formats.text import decoded

_SHORTEST_UNIT, _DRUMS = 7, 9  # a power of 2; their channel


def notation_of(content: Content, tracks: Sequence[int], ticks_per_beat: int | None) -> Notation:
    """Return the notation of a file. `tracks` gives the file's track for each of the piece's.

    The name of the first track is the title, unless that track is one of several with notes.
    """
    events = content.events
    names = dict[int, str]()
    metres = dict[int, Metre]()
    keys = dict[int, Key]()
    rows = np.flatnonzero(events.status >= NAME)
    for track, tick, status, start, stop in zip(*(column[rows].tolist() for column in events), strict=True):
        said = content.messages[start:stop]
        if status == NAME and not names.get(track):
            name = said.partition(b"\0")[0]
            names[track] = one_line(name.decode() if name.isascii() else decoded(name))  # a song has a dozen names
        elif status == METRE and len(said) > 1 and said[0] and said[1] <= _SHORTEST_UNIT:
            metres[tick] = Metre(said[0], 1 << said[1])
        elif status == KEY and is_key(said):
            keys[tick] = Key(int.from_bytes(said[:1], signed=True), "minor" if said[1] else "major")
    title = names.pop(0, "") if 0 not in tracks or set(tracks) == {0} else ""
    in_beats = [(Fraction(tick, ticks_per_beat), key) for tick, key in sorted(keys.items()) if ticks_per_beat]
    return Notation(
        Header(title, instruments=_instruments(events)),
        [names.get(track, "") for track in tracks],
        [(Fraction(tick, ticks_per_beat), metre) for tick, metre in sorted(metres.items()) if ticks_per_beat],
        [in_beats] * len(tracks),
    )


def _instruments(events: Events) -> str:
    """A channel with notes plays the last program that it is given, or else the first of all. Some files give none."""
    changes = np.flatnonzero(events.status & 0xF0 == PROGRAM)
    programs = dict(zip((events.status[changes] & 15).tolist(), events.first[changes].tolist(), strict=True))
    channels = np.flatnonzero(np.bincount(events.status, minlength=NOTE_ON + 16)[NOTE_ON : NOTE_ON + 16]).tolist()
    return instruments_of_programs(programs.get(channel, 0) for channel in channels if programs and channel != _DRUMS)


def is_key(said: bytes) -> bool:
    """Tell whether a key signature has up to 7 sharps or flats, and is major or minor."""
    return len(said) > 1 and abs(int.from_bytes(said[:1], signed=True)) <= 7 and said[1] <= 1
