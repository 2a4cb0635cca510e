"""Bars that are planted in another piece, and what `compare` finds of those and in pairs of related pieces."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.passages import MOST_NOTES, shared_passages
from ncdtree.encodings.lines import all_lines, in_time
from ncdtree.errors import InputError
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Notes, Piece


class Planted(NamedTuple):
    """A host with some bars of another piece in it. Times are the host's ticks."""

    piece: Piece
    start: int
    stop: int
    last: int  # onset of the pitched notes that were planted
    semitones: int


def planted(source: Piece, host: Piece, beats: float, rng: np.random.Generator) -> Planted:
    """Put so many quarter notes of each track of the source into the host, at another pitch and tempo."""
    notes = in_time(source.without_drums())
    length = round(beats * source.ticks_per_beat)
    first = rng.choice(notes.start[notes.start <= max(notes.start[0], notes.start[-1] - length)])
    shift = int(rng.choice([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6]))
    stretch = 2 ** (rng.choice([-1, 1]) * rng.uniform(0.2, 0.7))
    scale = stretch * host.ticks_per_beat / source.ticks_per_beat
    at = rng.choice(in_time(host.tracks).start)
    room = round(length * scale)

    def moved(ticks: np.ndarray) -> np.ndarray:
        return at + np.round((np.minimum(ticks, first + length) - first) * scale).astype(int)

    tracks = []
    for number in range(max(len(host.tracks), len(source.tracks))):
        parts = []
        for own in host.tracks[number : number + 1]:
            later = np.where(own.start >= at, room, 0)
            end = np.where(later, own.end + room, np.minimum(own.end, at))
            parts.append(own._replace(start=own.start + later, end=end))
        for other in source.tracks[number : number + 1]:
            taken = other.where((other.start >= first) & (other.start < first + length))
            pitch = np.clip(taken.pitch + shift * ~taken.drum, 0, 127)
            parts.append(taken._replace(start=moved(taken.start), end=moved(taken.end), pitch=pitch))
        tracks += [track for track in [in_time(parts)] if len(track.start)]
    last = moved(notes.start[notes.start < first + length][-1])
    return Planted(replace(host, tracks=tracks), int(at), int(at + room), int(last), shift)


def with_changed_notes(plant: Planted, share: float, rng: np.random.Generator) -> Planted:
    """Move that share of the planted notes by a semitone or a tone."""
    tracks = []
    for track in plant.piece.tracks:
        inside = np.flatnonzero((track.start >= plant.start) & (track.start < plant.stop))
        chosen = rng.choice(inside, round(share * len(inside)), replace=False)
        pitch = track.pitch.copy()
        pitch[chosen] = np.clip(pitch[chosen] + rng.choice([-2, -1, 1, 2], len(chosen)), 0, 127)
        tracks.append(track._replace(pitch=pitch))
    return plant._replace(piece=replace(plant.piece, tracks=tracks))


def is_found_first(pieces: Sequence[Piece], seed: int, beats: int = 32) -> bool:
    """Tell whether the first passage of `compare` lies mostly in the planted one, at its transposition."""
    rng = np.random.default_rng(seed)
    source, host = (pieces[k] for k in rng.choice(len(pieces), 2, replace=False))
    plant = planted(source, host, beats, rng)
    a, b = ([line.notes for line in all_lines(piece, MOST_NOTES)] for piece in (source, plant.piece))
    for passage in shared_passages(a, b, 1).passages:
        onsets = b[passage.b.line].start[passage.b.notes]
        is_inside = (onsets >= plant.start) & (onsets < plant.stop)
        return passage.semitones == plant.semitones and bool(is_inside.mean() > 0.5)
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
