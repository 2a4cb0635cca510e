"""Which notes are drums: those of channel 10, unless the file says otherwise in one of three standards.

| standard       | makes a channel drums                              | and melodic again     |
| Roland GS      | 41 dev 42 12 40 1p 15 mm, with mm above 0          | mm = 0                |
| Yamaha XG      | bank 126 or 127; 43 1n 4C 08 pp 07 mm, mm above 0  | another bank; mm = 0  |
| General MIDI 2 | bank 120                                           | bank 121              |

A bank takes effect with the next program change. On Roland's machines the banks 126 and 127 hold melodic sounds.
"""

import re
from collections.abc import Iterator

import numpy as np

from ncdtree.arrays import Flags
from ncdtree.formats.midi.events import BANK, CONTROL, EXCLUSIVE, NOTE_ON, PROGRAM, Content

_USUAL = 9
_GM2_DRUMS, _GM2_MELODIC, _XG_DRUMS = 120, 121, (126, 127)
_XG_KITS = {0, 1, 8, 16, 24, 25, 32, 40, 48}  # programs
_GS_CHANNELS = (9, *range(9), *range(10, 16))  # on which each of its parts begins

_GS_RESET = re.compile(rb"\x41.\x42\x12[\x40\x00]\x00\x7f", re.DOTALL)
_XG_RESET = re.compile(rb"\x43[\x10-\x1f]\x4c\x00\x00\x7e")
_GM_RESET = re.compile(rb"\x7e.\x09[\x01\x03]", re.DOTALL)
_GS_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f].+).", re.DOTALL)  # then an address, values and a checksum
_XG_PART = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f].+)", re.DOTALL)
_GS_CHANNEL, _GS_RHYTHM = 0x02, 0x15  # addresses within a part
_XG_BANK, _XG_CHANNEL, _XG_MODE = 0x01, 0x04, 0x07


class _Parts:
    """A synthesiser's 16 parts, each named by the channel on which it begins."""

    def __init__(self, xg_banks: bool) -> None:
        self._xg_banks = xg_banks
        self.reset()

    def reset(self) -> None:
        self.channel = list(range(16))
        self.drums = [part == _USUAL for part in range(16)]
        self.bank: dict[int, int] = {}  # selected, and waiting for a program change
        self._by_bank: set[int] = set()

    def drum_channels(self) -> int:
        """Return a bit for each. A channel to which no part listens keeps its own part's kind."""
        heard = (self.channel[part] for part in range(16) if self.drums[part])
        unheard = (part for part in range(16) if self.drums[part] and part not in self.channel)
        return sum(1 << channel for channel in {*heard, *unheard} if channel < 16)

    def select(self, part: int, bank: int | None) -> None:
        if bank == _GM2_DRUMS or (bank in _XG_DRUMS and self._xg_banks):
            self.drums[part] = True
            self._by_bank.add(part)
        elif bank == _GM2_MELODIC or (bank is not None and part in self._by_bank and part != _USUAL):
            self.drums[part] = False
            self._by_bank.discard(part)

    def receive(self, message: bytes) -> None:
        for part, address, value in _settings(_GS_PART, message):
            if address == _GS_RHYTHM:
                self.drums[_GS_CHANNELS[part]] = value > 0
            elif address == _GS_CHANNEL:
                self.channel[_GS_CHANNELS[part]] = value
        for part, address, value in _settings(_XG_PART, message):
            if address == _XG_MODE:
                self.drums[part] = value > 0
            elif address == _XG_CHANNEL:
                self.channel[part] = value
            elif address == _XG_BANK:
                self.select(part, value)


def _settings(pattern: re.Pattern[bytes], message: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the part, the address and the value of all that a message sets."""
    if found := pattern.fullmatch(message):
        part, first, *values = found[1]
        yield from ((part & 15, address, value) for address, value in enumerate(values, first))


def _has_xg_banks(orders: list[tuple[int, ...]], messages: bytes) -> bool:
    """Tell whether a file says that it is XG or, if it says nothing, takes only XG's kits from those banks."""
    banks = {}
    programs = set()
    sent = []
    for _, status, first, second in orders:
        if status == EXCLUSIVE:
            sent.append(messages[first:second])
        elif status & 0xF0 == CONTROL:
            banks[status & 15] = second
        elif banks.get(status & 15) in _XG_DRUMS and status & 15 != _USUAL:
            programs.add(first)
    return any(map(_XG_RESET.match, sent)) or (programs <= _XG_KITS and not any(map(_GS_RESET.match, sent)))


def are_drums(content: Content) -> Flags:
    """Tell for each event whether its channel plays drums at its tick."""
    events = content.events
    kind, channel = events.status & 0xF0, events.status & 15
    is_bank = (kind == CONTROL) & (events.first == BANK)
    is_exclusive = events.status == EXCLUSIVE
    if not is_exclusive.any() and not (events.second[is_bank] >= _GM2_DRUMS).any():
        return np.asarray(channel == _USUAL)
    rows = np.flatnonzero(is_bank | is_exclusive | (kind == PROGRAM))
    rows = rows[np.argsort(events.tick[rows], kind="stable")]
    orders = list(zip(*(column[rows].tolist() for column in events[1:]), strict=True))
    parts = _Parts(_has_xg_banks(orders, content.messages))
    first_note = events.tick[kind == NOTE_ON].min()
    changes = {0: 1 << _USUAL}
    for tick, status, first, second in orders:
        before = (list(parts.drums), list(parts.channel))
        if status & 0xF0 == CONTROL:
            parts.bank[status & 15] = second
        elif status & 0xF0 == PROGRAM:
            parts.select(status & 15, parts.bank.pop(status & 15, None))
        elif not any(reset.match(content.messages, first, second) for reset in (_GS_RESET, _XG_RESET, _GM_RESET)):
            parts.receive(content.messages[first:second])
        elif tick > first_note:  # before it, tracks are often set up in any order
            parts.reset()
        if before != (parts.drums, parts.channel):
            changes[tick] = parts.drum_channels()
    in_force = np.array(list(changes.values()))[np.searchsorted(list(changes), events.tick, "right") - 1]
    return np.asarray(in_force >> channel & 1, bool)
