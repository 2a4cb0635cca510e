"""The tune of each track, as a result keeps it for the search for typed fragments. No distance depends on it."""

import numpy as np

from ncdtree.encodings.lines import skyline
from ncdtree.formats.notes import Piece

# An item is a row of these. `wait` is in seconds since the note before or, for a line's first, since the piece began.
LINE_NOTE = np.dtype([("track", "u1"), ("pitch", "u1"), ("wait", "<f2")])
FIRST = 128  # added to the pitch of each line's first note
_MOST_TRACKS, _LONGEST_WAIT = 255, 60_000


def note_lines(piece: Piece) -> bytes:
    """Return the skyline of each track. Drums are left out, and so is a line that only doubles another."""
    lines = []
    seen = set()
    for number, track in enumerate(piece.tracks[:_MOST_TRACKS], 1):
        if track.drum.all():
            continue
        line = skyline(track.where(~track.drum) if track.drum.any() else track)
        key = line.start.tobytes() + line.pitch.tobytes()
        if key not in seen:
            seen.add(key)
            lines.append((number, line))
    if not lines:
        return b""
    counts = np.array([len(line.start) for _, line in lines])
    firsts = counts.cumsum() - counts
    seconds = piece.seconds(np.concatenate([line.start for _, line in lines]))
    waits = np.diff(seconds, prepend=0)
    notes = np.empty(len(seconds), LINE_NOTE)
    waits[firsts] = seconds[firsts]
    notes["track"] = np.repeat([number for number, _ in lines], counts)
    notes["wait"] = waits.clip(0, _LONGEST_WAIT)
    notes["pitch"] = np.concatenate([line.pitch for _, line in lines]).clip(0, FIRST - 1)
    notes["pitch"][firsts] += FIRST
    return notes.tobytes()
