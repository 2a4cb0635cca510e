"""When each note ends. A note-off closes the oldest open note of its key: its track, channel and pitch."""

from collections import deque

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.formats.midi.events import BANK, CONTROL, END_OF_TRACK, NOTE_ON, Events
from ncdtree.jit import kernel

_KEYS = 16 * 128  # of a track


def note_ends(events: Events, tracks_together: bool) -> Ints:
    """Return for each note-on the tick at which it ends. Only keys that would leave a note open are mended."""
    ends = np.full(len(events.tick), -1)
    if not _pair(*events[1:4], ends, np.empty_like(ends), np.empty((2, _KEYS), np.int64)):
        return ends
    kind, channel = events.status & 0xF0, events.status & 15
    key = np.where(kind <= NOTE_ON, events.track * _KEYS + (channel << 7 | events.first), -1)
    faulty = np.flatnonzero(np.isin(key, key[(kind == NOTE_ON) & (ends < 0)]))
    faulty = faulty[np.argsort(key[faulty], kind="stable")]
    reach = channel if tracks_together else events.track * 16 + channel  # of a controller
    silencing = np.flatnonzero((kind == CONTROL) & (events.first != BANK))
    last_ticks = events.tick[events.status == END_OF_TRACK]
    silences = dict[int, Ints]()
    for rows in np.split(faulty, np.flatnonzero(np.diff(key[faulty])) + 1):
        own = int(reach[rows[0]])
        if own not in silences:
            silences[own] = np.sort(np.append(events.tick[silencing[reach[silencing] == own]], np.iinfo(np.int64).max))
        ticks = events.tick[rows]
        silenced = silences[own][np.searchsorted(silences[own], ticks, "right")]
        latest = np.minimum(silenced, last_ticks[events.track[rows[0]]])
        ends[rows] = _mended(ticks.tolist(), (kind[rows] == NOTE_ON).tolist(), latest.tolist())
    return ends


@kernel
def _pair(tick: Ints, status: Ints, pitch: Ints, ends: Ints, following: Ints, queues: Ints) -> int:
    """Pair first in, first out, and return how many notes stay open. A key's open notes are linked by `following`."""
    oldest = queues[0]
    newest = queues[1]
    left_open = 0
    for row in range(len(tick)):
        if row == 0 or status[row - 1] == END_OF_TRACK:
            for key in range(_KEYS):
                oldest[key] = -1
        if status[row] >= NOTE_ON + 16:
            continue
        key = (status[row] & 15) << 7 | pitch[row]
        if status[row] >= NOTE_ON:
            if oldest[key] < 0:
                oldest[key] = row
            else:
                following[newest[key]] = row
            newest[key] = row
            following[row] = -1
            left_open += 1
        elif oldest[key] >= 0:
            ends[oldest[key]] = tick[row]
            oldest[key] = following[oldest[key]]
            left_open -= 1
    return left_open


def _mended(ticks: list[int], is_on: list[bool], latest: list[int]) -> list[int]:
    """Return the ends of one key's notes, such that an off that is missing, early or shared moves no other note.

    A note with no off of its own ends with the key's next off or later strike, and by its `latest` tick.
    """
    ends = list(ticks)
    unpaired = list[int]()
    early = set[int]()
    for row, on in enumerate(is_on):
        if on and row not in early:
            unpaired.append(row)
        elif not on and unpaired:
            unpaired.pop()
        elif not on and _is_early(row, ticks, is_on):
            early.add(row + 1)
    sounding = deque[int]()
    apart = early.union(unpaired)
    for row, on in enumerate(is_on):
        if on and row not in apart:
            sounding.append(row)
        elif not on and sounding:
            ends[sounding.popleft()] = ticks[row]
    cut = list(latest)
    for row in reversed(range(len(ticks) - 1)):
        is_doubled = is_on[row + 1] and ticks[row + 1] == ticks[row]
        cut[row] = min(cut[row], cut[row + 1] if is_doubled else ticks[row + 1])
    for row in unpaired:
        ends[row] = cut[row]
    return ends


def _is_early(off: int, ticks: list[int], is_on: list[bool]) -> bool:
    """Tell whether an off with nothing to close belongs to the next note, which has no other."""
    match is_on[off + 1 : off + 4]:
        case [True] | [True, True, *_]:
            return True
        case [True, False, True]:  # then the off between is early too
            return ticks[off] == ticks[off + 1] and ticks[off + 2] == ticks[off + 3]
    return False
