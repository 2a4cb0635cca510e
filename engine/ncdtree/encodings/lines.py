"""Lines of single notes, out of polyphonic music. No rule here heeds the tempo or the key."""

import numpy as np

from ncdtree.arrays import Flags, Ints
from ncdtree.formats.notes import Notes, Piece
from ncdtree.jit import kernel

_TOGETHER = 8  # notes that begin within 1/8 of the shorter one are a chord
_SINGING = 12  # semitones by which a track counts as higher for playing one note at a time
_LEAST_SHARE = 0.2  # of the onsets of the busiest track, or of its time


def in_time(tracks: list[Notes]) -> Notes:
    """Return the notes of several tracks as one."""
    notes = Notes._make(np.concatenate(column) for column in zip(*tracks, strict=True))
    return notes.where(np.argsort(notes.start, kind="stable"))


def tops(notes: Notes) -> Notes:
    """Return the highest note of each chord."""
    length = notes.end - notes.start
    begins = np.concatenate([[True], np.diff(notes.start) * _TOGETHER > np.minimum(length[1:], length[:-1])])
    order = np.lexsort((length, notes.pitch, np.cumsum(begins)))
    return notes.where(order[np.append(np.flatnonzero(begins)[1:], len(begins)) - 1])


def skyline(notes: Notes) -> Notes:
    """Return the notes over which no higher one is held."""
    line = tops(notes)
    return line.where(_uncovered(line.start, line.end, line.pitch, np.ones(len(line.start), bool)))


@kernel
def _uncovered(start: Ints, end: Ints, pitch: Ints, kept: Flags) -> Flags:
    """A note is covered if the last one kept is more than a third higher, and overlaps a fifth of the shorter."""
    last = 0
    for note in range(1, len(start)):
        shorter = min(end[last] - start[last], end[note] - start[note])
        kept[note] = pitch[last] <= pitch[note] + 4 or 5 * (end[last] - start[note]) <= shorter
        last = note if kept[note] else last
    return kept


def melody_of(piece: Piece) -> Notes:
    """Return the skyline of the likeliest track for the tune: a high one, of single notes, and not a rare one."""
    tracks = piece.without_drums() or piece.tracks
    lines = [skyline(track) for track in tracks]
    if len(lines) == 1:
        return lines[0]
    amounts = np.array([(len(line.start), (line.end - line.start).sum()) for line in lines])
    is_busy = (amounts >= _LEAST_SHARE * amounts.max(axis=0)).any(axis=1)
    heights = [
        (line.pitch - lines[0].pitch[0]).mean() + _SINGING * len(line.start) / len(track.start)
        for line, track in zip(lines, tracks, strict=True)
    ]
    return lines[int(np.where(is_busy, heights, -np.inf).argmax())]


def all_lines(piece: Piece, most_notes: int) -> list[tuple[str, Notes]]:
    """Return each track's top notes, its skyline and its lowest notes, and the skyline of all tracks, each with a name.

    A line is cut at `most_notes`, and lines are left out once they have three times that together.
    """
    pitched = [(number, track.where(~track.drum)) for number, track in enumerate(piece.tracks, 1)]
    tracks = [(f"track {number}", track) for number, track in pitched if len(track.start)]
    tracks = tracks or [(f"track {number}", track) for number, track in enumerate(piece.tracks, 1)]
    whole = [("all tracks", in_time([track for _, track in tracks]))] if len(tracks) > 1 else []
    lines, seen, count = [], set(), 0
    for find, suffix in ((tops, ""), (skyline, ""), (_bottoms, ", lowest notes")):
        for name, notes in (*tracks, *whole) if find is skyline else tracks:
            line = find(notes).where(slice(most_notes))
            if (key := line.start.tobytes() + line.pitch.tobytes()) not in seen and count < 3 * most_notes:
                lines.append((name + suffix, line))
                seen.add(key)
                count += len(line.start)
    return lines


def _bottoms(notes: Notes) -> Notes:
    line = tops(notes._replace(pitch=-notes.pitch))
    return line._replace(pitch=-line.pitch)
