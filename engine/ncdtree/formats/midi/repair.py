"""Turn a MIDI file as found in the wild into a clean one that mido can decode.

The clean file keeps the events that bear on the notes or their notation, at their own ticks. The facts about the
format are those of the Standard MIDI Files 1.0 specification.
"""

import re
import struct
from dataclasses import dataclass, field

from ncdtree.errors import InputError
from ncdtree.formats.midi import events as kept
from ncdtree.formats.midi.notation import is_key

MAX_FILE_BYTES = 32 << 20
MAX_EVENTS = 1_000_000  # of those that are kept
MAX_TRACKS = 4_096

_LONGEST_DELTA = (1 << 28) - 1  # that the format allows
_CHUNK_NAME = re.compile(rb"[A-Za-z][A-Za-z0-9 _]{3}")
_MISSPELT_TRACK = re.compile(rb"(?<=\xff\x2f\x00)mtrk(?=\x00)", re.IGNORECASE)
_STATUS = re.compile(rb"[\x80-\xff]")
_SYSTEM_DATA = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # these belong on the wire, but are found in files
_NUMBER = re.compile(rb"\x80*([\x80-\xff]{0,9}[\x00-\x7f])")  # the format allows four bytes; ten hold 64 bits
_EXCLUSIVE = re.compile(b"[%c%c%c][\x00-\x7f]*\xf7" % (kept.GENERAL_MIDI, kept.ROLAND, kept.YAMAHA))
_NO_EVENTS = b"\x00\xff\x2f\x00"


@dataclass
class _Track:
    """What has been read of a track."""

    position: int  # in the file
    events: bytearray = field(default_factory=bytearray)
    count: int = 0
    notes: int = 0
    waited: int = 0  # ticks since the last event kept
    waits: set[int] = field(default_factory=set)
    owed: int = 0  # ticks by which a negative wait went back
    ended: bool = False
    high_data: bool = False
    faults: list[str] = field(default_factory=list)

    def wait(self, delta: int) -> None:
        """Let time pass, but never backwards. The next wait makes up for a negative one, unless it is a usual wait."""
        if delta > kept.USUAL_DELTA and delta != _LONGEST_DELTA:
            self.fault("has a negative or impossibly long wait, which was taken as none")
            back = -delta % (_LONGEST_DELTA + 1)
            self.owed += back if self.waits and back < _LONGEST_DELTA - kept.USUAL_DELTA else 0
        elif delta:
            if delta not in self.waits:
                delta -= min(delta, self.owed)
            self.waits.add(delta)
            self.waited = self.waited + delta
            self.owed = 0

    def keep(self, event: bytes) -> None:
        self.events += _quantity(self.waited) + event
        self.waited = 0
        self.count += 1
        if self.count > MAX_EVENTS:
            raise InputError(f"more than {MAX_EVENTS:,} note and tempo events")

    def fault(self, what: str) -> None:
        if what not in self.faults:
            self.faults.append(what)


def repaired(data: bytes) -> tuple[bytes, list[str]]:
    """Return a well-formed file with the same notes, and a warning for each fault that may have cost some."""
    if not data:
        raise InputError("the file is empty")
    header = re.search(rb"MThd\x00\x00\x00\x06", data) or re.search(rb"MThd", data)
    if header is None:
        raise InputError("not a MIDI file (it has no MThd header)")
    position = header.start() + 14
    data = data[:position] + _MISSPELT_TRACK.sub(b"MTrk", data[position:])
    if position > len(data):
        raise InputError("the file ends inside its header")
    file_format, declared, division = struct.unpack_from(">HH2s", data, position - 6)

    tracks: list[_Track] = []
    warnings = []
    events = 0
    while (start := _next_track(data, position)) >= 0:
        if data.find(b"MThd\x00\x00\x00\x06", position, start) >= 0:
            warnings.append("a second MIDI file follows the first, and is not read")
            break
        track = _read_chunk(data, start)
        tracks.append(track)
        warnings += [f"track {len(tracks)} {fault}" for fault in track.faults]
        position = track.position
        events = events + track.count
        if events > MAX_EVENTS:
            raise InputError(f"more than {MAX_EVENTS:,} note and tempo events")
        if len(tracks) > MAX_TRACKS:
            raise InputError(f"more than {MAX_TRACKS:,} tracks")
    if len(tracks) < declared:
        warnings.append(f"the header counts {declared} tracks but there are {len(tracks)}: it may be cut short")

    clean = [b"MThd", struct.pack(">IHH2s", 6, file_format if file_format <= 2 else 1, len(tracks), division)]
    for track in tracks:
        body = bytes(track.events) + _quantity(track.waited) + _NO_EVENTS[1:]
        clean += [b"MTrk", struct.pack(">I", len(body)), body]
    return b"".join(clean), warnings[:10]


def _declared_end(data: bytes, chunk: int) -> int:
    return chunk + 8 + int.from_bytes(data[chunk + 4 : chunk + 8])


def _is_boundary(data: bytes, position: int) -> bool:
    """Tell whether the file ends here or another chunk begins."""
    if position == len(data) or data[position : position + 4] == b"MTrk":
        return True
    return bool(_CHUNK_NAME.match(data, position)) and _declared_end(data, position) <= len(data)


def _next_track(data: bytes, position: int) -> int:
    """Return where the next track chunk begins, or -1. Unknown chunks are stepped over, other bytes searched."""
    while data[position : position + 4] not in (b"MTrk", b"MThd") and _CHUNK_NAME.match(data, position):
        if not _is_boundary(data, _declared_end(data, position)):
            break
        position = _declared_end(data, position)
    start = data.find(b"MTrk", position)
    return start if start + 8 <= len(data) else -1


def _read_chunk(data: bytes, chunk: int) -> _Track:
    """Read a track chunk. Its length is believed only if another chunk, the file's end or its own end is there."""
    start = chunk + 8
    declared = _declared_end(data, chunk)
    believed = _is_boundary(data, declared)
    following = data.find(b"MTrk", start)
    if not believed and 0 <= following < declared <= len(data):  # the letters may be part of a text
        whole = _read_events(data, _Track(start), declared)
        if whole.ended and whole.position == declared and not (whole.faults or whole.high_data):
            return whole
    limit = declared if believed else following if following >= 0 else len(data)
    track = _read_events(data, _Track(start), limit)

    if not track.ended and start < declared < limit:
        # With no end-of-track event, the length may be right after all, and what follows it junk.
        within = _read_events(data, _Track(start), declared)
        if within.position == declared and not within.faults and (track.faults or track.notes == within.notes):
            return within
    if track.ended and track.position < min(limit, declared):
        track = _past_early_end(data, track, min(limit, declared))
    if not track.ended and (not believed or data.endswith(bytes(6), start, limit)):
        track.fault("is cut short")
    if track.high_data and track.position != declared:
        track.fault("has bytes missing or added, so some notes may be wrong")
    return track


def _past_early_end(data: bytes, track: _Track, limit: int) -> _Track:
    """Read on past an end-of-track event, if sound events with notes follow it inside the chunk."""
    following = data.find(b"MTrk", track.position, limit)
    limit = following if following >= 0 else limit
    rest = _Track(track.position, bytearray(track.events), track.count, track.notes, track.waited)
    while rest.position < limit and not rest.faults:
        _read_events(data, rest, limit)
    if rest.notes == track.notes:
        return track
    if rest.faults:
        track.fault("has unreadable events after its end")
        return track
    rest.faults = [*track.faults, "has notes after its end-of-track event, which were kept"]
    return rest


def _read_events(data: bytes, track: _Track, limit: int) -> _Track:
    """Read events up to `limit` or an end-of-track event. Running status outlives meta and system events."""
    position = track.position
    running = 0
    track.ended = False
    try:
        while position < limit and not track.ended:
            delta, position = _read_quantity(data, position, limit)
            if position < limit and data[position] < 0x80 and not running:
                track.fault("has data bytes with no status byte, which were skipped")
                found = _STATUS.search(data, position, limit)
                position = found.start() if found else limit
            if position >= limit:
                raise IndexError
            track.wait(delta)
            status = running
            if data[position] >= 0x80:
                status = data[position]
                position += 1
            if status >= 0xF0:
                position = _read_system(data, track, status, position, limit)
                continue
            running = status
            end = position + (1 if 0xC0 <= status < 0xE0 else 2)
            if end > limit:
                raise IndexError
            track.high_data |= (data[position] | data[end - 1]) >= 0x80
            if status < 0xA0 and data[position] >= 0x80:
                track.fault("has notes above pitch 127, which were left out")
            elif status < 0xA0:
                track.keep(bytes((status, data[position], min(data[position + 1], 127))))
                if status >= 0x90 and data[position + 1] > 0:
                    track.notes += 1
            elif _is_heeded(status, data[position]) and data[end - 1] < 0x80:
                track.keep(bytes((status, *data[position:end])))
            position = end
    except IndexError:
        track.fault("is cut short")
        position = limit
    track.position = position
    return track


def _is_heeded(status: int, first: int) -> bool:
    """Tell whether an event can end notes, or make them drums."""
    if status & 0xF0 == kept.CONTROL:
        return first in (kept.BANK, kept.SOUND_OFF) or kept.NOTES_OFF <= first < 0x80
    return status & 0xF0 == kept.PROGRAM


def _read_system(data: bytes, track: _Track, status: int, position: int, limit: int) -> int:
    """Read a meta, system-exclusive or stray system event, and return the position after it."""
    if status not in (0xF0, 0xF7, 0xFF):
        return position + _SYSTEM_DATA.get(status, 0)
    kind = data[position] if status == 0xFF else None
    if kind == 0x2F:  # whatever length it claims, and even if its length byte is missing
        track.ended = True
        next_chunk_begins = data[position + 1 : position + 2] == b"M"
        return min(position + 1 if next_chunk_begins else position + 2, limit)
    length, position = _read_quantity(data, position + 1 if status == 0xFF else position, limit)
    if position + length > limit:
        raise IndexError
    if status == 0xF0 and 0 <= data.find(b"\xf7", position, position + length - 1) < position + length - 3:
        track.fault("has a system-exclusive event that runs past its own end, and may have swallowed notes")
    if status == 0xF0 and length <= kept.LONGEST_EXCLUSIVE and _EXCLUSIVE.fullmatch(data, position, position + length):
        track.keep(bytes((status, length)) + data[position : position + length])
    tempo = data[position : position + 3]
    if kind == 0x51 and length >= 3 and any(tempo):
        track.keep(b"\xff\x51\x03" + tempo)
    said = data[position : position + min(length, kept.LONGEST_NAME)]
    if kind == kept.NAME_META:
        track.keep(bytes((status, kind, len(said))) + said)
    elif kind == kept.METRE_META and length > 1 and said[1] < 0x10:
        track.keep(bytes((status, kind, 4, *said[:2], 24, 8)))
    elif kind == kept.KEY_META and is_key(said):
        track.keep(bytes((status, kind, 2, *said[:2])))
    return position + length


def _read_quantity(data: bytes, position: int, limit: int) -> tuple[int, int]:
    """Read a variable-length number."""
    if position < limit and data[position] < 0x80:
        return data[position], position + 1
    number = _NUMBER.match(data, position, limit)
    if not number:
        raise IndexError
    value = 0
    for byte in number[1]:
        value = value << 7 | byte & 0x7F
    return value, number.end()


def _quantity(value: int) -> bytes:
    groups = [value & 0x7F]
    while value := value >> 7:
        groups.append(value & 0x7F | 0x80)
    return bytes(reversed(groups))
