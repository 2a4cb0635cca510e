"""What `compare` finds: of eight bars that are planted in another piece, and in pairs of related pieces."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from ncdtree.analysis.passages import MOST_NOTES, shared_passages
from ncdtree.encodings.lines import all_lines, in_time
from ncdtree.errors import InputError
from ncdtree.formats.midi import MIDI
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


def found_in_pairs(families: dict[Path, str], count: int) -> list[str]:
    """Draw so many pairs of MIDI files from one family, and twice as many others. Return the shares with a passage."""

    @functools.cache
    def lines(path: Path) -> list[Notes]:
        try:
            data = path.read_bytes()
            return [line.notes for line in all_lines(MIDI.shortcut(data) or MIDI.read(data), MOST_NOTES)]
        except InputError:
            return []

    rng, members, paths = np.random.default_rng(7), defaultdict(list), list(families)
    for path, family in families.items():
        members[family].append(path)
    related = [pair for own in members.values() for pair in combinations(own, 2)]
    drawn = [(paths[a], paths[b]) for a, b in rng.integers(len(paths), size=(2 * count, 2))]
    kinds = (
        [related[k] for k in rng.permutation(len(related))[:count]],
        [(a, b) for a, b in drawn if families[a] != families[b]],
    )
    shares = [np.mean([bool(shared_passages(lines(a), lines(b), 1).passages) for a, b in pairs]) for pairs in kinds]
    return [cell for pairs, share in zip(kinds, shares, strict=True) for cell in (f"{len(pairs):,}", f"{share:.1%}")]
