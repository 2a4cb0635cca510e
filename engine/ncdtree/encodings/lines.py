"""Lines of single notes, out of polyphonic music. No rule here heeds the tempo or the key."""

from typing import Any, NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.formats.notes import Notes, Piece
from ncdtree.jit import kernel, tight_helper

_TOGETHER = 8  # notes that begin within 1/8 of the shorter one are a chord
_FOR_SINGLE_NOTES, _FOR_REPEATED_NOTES, _FOR_RHYTHM = 6, 4, 3  # points, if all of a track's notes have that mark
_LONGER = 2**0.5  # times the wait before, from which a wait counts as longer; it lies between 4:3 and 3:2
_A_POINT = 24  # semitones of height
_BASS_FROM = 5  # semitones below the middle track; from there down, height counts five times


def in_time(tracks: list[Notes]) -> Notes:
    """Return the notes of several tracks as one."""
    notes = Notes._make(np.concatenate(column) for column in zip(*tracks, strict=True))
    return notes.where(np.argsort(notes.start, kind="stable"))


def tops(notes: Notes) -> Notes:
    """Return the highest note of each chord."""
    return _line(notes, heeds_held=False)


def skyline(notes: Notes) -> Notes:
    """Return the notes over which no higher one is held."""
    return _line(notes, heeds_held=True)


def _line(notes: Notes, heeds_held: bool) -> Notes:
    start, end, pitch = (np.ascontiguousarray(column, np.int64) for column in notes[:3])
    chosen = np.empty(len(start), np.int64)
    count = _highest(start, end, pitch, chosen)
    if heeds_held:
        count = _uncovered(start, end, pitch, chosen[:count])
    return notes.where(chosen[:count])


@kernel
def _highest(start: Ints, end: Ints, pitch: Ints, chosen: Ints) -> int:
    """Choose a note of each chord, and count them. Of equally high ones the longest is taken, and then the last."""
    chords = 0
    for note in range(len(start)):
        length = end[note] - start[note]
        before = max(note - 1, 0)
        if not note or (start[note] - start[before]) * _TOGETHER > min(length, end[before] - start[before]):
            chosen[chords] = note
            chords = chords + 1
        top = chosen[chords - 1]
        if pitch[note] > pitch[top] or (pitch[note] == pitch[top] and length >= end[top] - start[top]):
            chosen[chords - 1] = note
    return chords


@kernel
def _uncovered(start: Ints, end: Ints, pitch: Ints, chosen: Ints) -> int:
    """Drop a chosen note if the last one kept is more than a third higher, and overlaps a fifth of the shorter."""
    count = min(len(chosen), 1)
    for place in range(1, len(chosen)):
        note = chosen[place]
        last = chosen[count - 1]
        shorter = min(end[last] - start[last], end[note] - start[note])
        chosen[count] = note
        count += pitch[last] <= pitch[note] + 4 or 5 * (end[last] - start[note]) <= shorter
    return count


@tight_helper
def turn(wait: Any, before: Any) -> Any:
    """Return 1 for a wait that is longer than the one before, 2 for a shorter, and else 0. It takes arrays too."""
    return (wait > _LONGER * before) + 2 * (before > _LONGER * wait)


def melody_of(piece: Piece) -> Notes:
    """Return the skyline of the likeliest track for the tune: one that moves as a voice does, and is no bass."""
    tracks = piece.without_drums() or piece.tracks
    lines = [skyline(track) for track in tracks]
    if len(lines) == 1:
        return lines[0]
    heights = np.array([(line.pitch - lines[0].pitch[0]).mean() for line in lines])
    heights -= np.sort(heights)[len(lines) // 2]
    points = (heights + 4 * np.minimum(heights + _BASS_FROM, 0)) / _A_POINT
    return lines[int(np.argmax(points + [_singing(*each) for each in zip(lines, tracks, strict=True)]))]


def _singing(line: Notes, track: Notes) -> float:
    """Give a line points for what sets a tune apart from chords, broken chords and fills."""
    moves = np.abs(np.diff(line.pitch))
    waits = np.diff(line.start)
    steps = np.count_nonzero((moves > 0) & (moves <= 2))
    repeated = np.count_nonzero(moves == 0)
    uneven = np.count_nonzero(5 * np.maximum(waits[1:], waits[:-1]) > 6 * np.minimum(waits[1:], waits[:-1]))
    of_notes = (_FOR_REPEATED_NOTES * repeated + _FOR_RHYTHM * uneven) / len(line.start)
    return float(np.log2(1 + steps) + _FOR_SINGLE_NOTES * len(line.start) / len(track.start) + of_notes)


class TrackLine(NamedTuple):
    """A line, and where it is from."""

    track: int | None  # from 0; None for both of two tracks
    is_lowest: bool
    notes: Notes


def all_lines(piece: Piece, most_notes: int) -> list[TrackLine]:
    """Return each track's top notes, its skyline and its lowest notes, without drums, and cut at `most_notes`.

    Two tracks may be the hands of one player, so their skyline is a line too. No line is given twice.
    """
    pitched = {number: track.where(~track.drum) for number, track in enumerate(piece.tracks)}
    tracks: list[tuple[int | None, Notes]] = [pair for pair in pitched.items() if len(pair[1].start)]
    both = [(None, in_time([track for _, track in tracks]))] if len(tracks) == 2 else []
    lines = dict[bytes, TrackLine]()
    for find in (tops, skyline, _bottoms):
        for number, notes in (*tracks, *both) if find is skyline else tracks:
            line = find(notes).where(slice(most_notes))
            lines.setdefault(line.start.tobytes() + line.pitch.tobytes(), TrackLine(number, find is _bottoms, line))
    return list(lines.values())


def _bottoms(notes: Notes) -> Notes:
    line = tops(notes._replace(pitch=-notes.pitch))
    return line._replace(pitch=-line.pitch)
