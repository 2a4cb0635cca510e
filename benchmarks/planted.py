"""Plant eight bars of one piece in another, at another pitch and tempo, and see what `compare` finds first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ncdtree.analysis.passages import MOST_NOTES, shared_passages
from ncdtree.encodings.lines import all_lines, in_time
from ncdtree.formats.notes import Notes, Piece


def is_found_first(pieces: Sequence[Piece], seed: int, beats: int = 32) -> bool:
    """Tell whether the first passage lies mostly in the planted one, at its transposition."""
    rng = np.random.default_rng(seed)
    source, host = (pieces[k] for k in rng.choice(len(pieces), 2, replace=False))
    notes, length = in_time(source.tracks), beats * source.ticks_per_beat
    first = rng.choice(notes.start[notes.start <= max(notes.start[0], notes.start[-1] - length)])
    shift, stretch = (
        int(rng.choice([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6])),
        2 ** (rng.choice([-1, 1]) * rng.uniform(0.2, 0.7)),
    )
    scale, at = stretch * host.ticks_per_beat / source.ticks_per_beat, rng.choice(in_time(host.tracks).start)
    room, tracks = round(length * scale), []
    for number in range(max(len(host.tracks), len(source.tracks))):
        parts = []
        for own in host.tracks[number : number + 1]:
            later = np.where(own.start >= at, room, 0)
            parts.append(
                own._replace(start=own.start + later, end=np.where(later, own.end + room, np.minimum(own.end, at)))
            )
        for other in source.tracks[number : number + 1]:
            taken = other.where((other.start >= first) & (other.start < first + length))
            start, end = (at + np.round((np.minimum(t, first + length) - first) * scale).astype(int) for t in taken[:2])
            parts.append(Notes(start, end, taken.pitch + shift, taken.velocity, taken.drum))
        tracks += [track for track in [in_time(parts)] if len(track.start)]
    a, b = ([line.notes for line in all_lines(piece, MOST_NOTES)] for piece in (source, replace(host, tracks=tracks)))
    for passage in shared_passages(a, b, 1).passages:
        onsets = b[passage.b.line].start[passage.b.notes]
        return passage.semitones == shift and bool(((onsets >= at) & (onsets < at + room)).mean() > 0.5)
    return False
