"""Make a piece of the events that either reader has found."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.errors import InputError
from ncdtree.formats.midi.drums import are_drums
from ncdtree.formats.midi.events import END_OF_TRACK, LAST_TICK, NAME, NOTE_ON, TEMPO, Content, Events
from ncdtree.formats.midi.notation import notation_of
from ncdtree.formats.midi.pairing import note_ends
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece

_FRAME_RATES = {24: Fraction(24), 25: Fraction(25), 29: Fraction(30_000, 1_001), 30: Fraction(30)}
_FINEST = 1_000  # parts into which format 2 cuts a tick, to give patterns of several tempos one clock
_LONGEST_BEAT = (1 << 24) - 1  # microseconds, which a tempo event can hold


def piece_of(content: Content) -> Piece:
    """Return the piece. In format 0, and wherever one track has all the notes, each channel is a track."""
    ons = np.flatnonzero(content.events.status & 0xF0 == NOTE_ON)
    if not len(ons):
        raise InputError("; ".join(["it has no notes", *content.warnings]))
    per_beat, per_second = _time_division(content.division)
    in_turn = content.file_format == 2 and content.events.track[-1] > 0
    if in_turn:
        content, scale = _in_turn(content, ons, by_tempo=per_beat is not None)
        per_beat = per_beat and per_beat * scale
        ons = np.flatnonzero(content.events.status & 0xF0 == NOTE_ON)
    events = content.events
    ends = note_ends(events, tracks_together=not in_turn)
    drums = are_drums(content)
    part = events.track[ons]
    if content.file_format == 0 or part[0] == part[-1]:
        ons = ons[np.lexsort((events.tick[ons], events.status[ons]))]
        part = events.status[ons]
    notes = Notes(events.tick[ons], ends[ons], events.first[ons], events.second[ons], drums[ons])
    borders = [0, *(np.flatnonzero(np.diff(part)) + 1).tolist(), len(ons)]
    tracks = [notes.where(slice(*span)) for span in pairwise(borders)]
    changes = np.flatnonzero(events.status == TEMPO)
    tempos = {0: DEFAULT_TEMPO} | dict(zip(events.tick[changes].tolist(), events.first[changes].tolist(), strict=True))
    clipped = {tick: min(max(tempo, 1), _LONGEST_BEAT) for tick, tempo in sorted(tempos.items())}
    warnings = list(content.warnings)
    if notes.end.max() >= LAST_TICK:
        warnings.append(
            f"its notes reach the limit of {LAST_TICK:,} ticks, so later times were moved back to that tick"
        )
    if clipped != tempos and per_beat:  # only format 2 can go so far
        warnings.append(
            f"joining its patterns needs a tempo outside the limits of 1 and {_LONGEST_BEAT:,} microseconds a beat, "
            "so the nearest limit was used"
        )
    notation = notation_of(content, events.track[ons[borders[:-1]]].tolist(), per_beat)
    return Piece(tracks, per_beat, per_second, clipped, warnings, notation)


def _time_division(division: int) -> tuple[int | None, Fraction | None]:
    """Return (ticks a beat, ticks a second), of which a file has one."""
    frames = _FRAME_RATES.get(256 - (division >> 8))
    ticks = division & 0xFF if frames else division
    if not ticks:
        raise InputError("its header gives a time division of 0, so its notes have no times")
    return (None, frames * ticks) if frames else (ticks, None)


def _in_turn(content: Content, ons: Ints, by_tempo: bool) -> tuple[Content, int]:
    """Lay format 2's patterns end to end, and return by how much a beat's ticks have grown.

    Each pattern is stretched from the tempo of its first note to that of the piece's, so one tempo serves for all.
    """
    events = content.events
    last_rows = np.flatnonzero(events.status == END_OF_TRACK)
    own = np.full(len(last_rows), DEFAULT_TEMPO)
    first_notes = np.full(len(last_rows), LAST_TICK)
    np.minimum.at(first_notes, events.track[ons], events.tick[ons])
    for row in np.flatnonzero((events.status == TEMPO) & (events.tick <= first_notes[events.track])):
        own[events.track[row]] = events.first[row]
    common = int(own[events.track[ons[0]]])
    ratios = [Fraction(tempo, common) if by_tempo else Fraction(1) for tempo in own.tolist()]
    scale = min(math.lcm(*(ratio.denominator for ratio in ratios)), _FINEST)
    stretch = np.array([float(ratio * scale) for ratio in ratios])
    ticks = np.round(events.tick * stretch[events.track])
    starts = np.cumsum(ticks[last_rows]) - ticks[last_rows]
    warnings = list(content.warnings)
    parts = np.array([(ratio * scale).denominator for ratio in ratios])
    rounded = np.flatnonzero(events.tick % parts[events.track] * (events.status < NAME))
    if len(rounded):
        warnings.append(
            f"the tempo of pattern {events.track[rounded[0]] + 1} does not fit the finest grid, "
            f"of {_FINEST:,} steps to a tick, so events were moved to the nearest step"
        )
    ticks = np.minimum(ticks + starts[events.track], LAST_TICK).astype(np.int64)
    tempos = np.round(events.first * (common / own[events.track])).astype(np.int64)
    table = np.array(events._replace(tick=ticks, first=np.where(events.status == TEMPO, tempos, events.first)))
    # A pattern begins at the default tempo, whatever the last one ended with.
    defaults = np.round(DEFAULT_TEMPO * common / own[1:]).astype(np.int64)
    openings = np.array(
        np.broadcast_arrays(events.track[last_rows[1:]], ticks[last_rows[:-1]], TEMPO, defaults, 0), np.int64
    )
    table = np.insert(table, last_rows[:-1] + 1, openings, axis=1)
    return content._replace(events=Events(*np.ascontiguousarray(table)), warnings=warnings), scale
