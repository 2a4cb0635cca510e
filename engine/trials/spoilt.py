"""Copies of a piece that are worse than it in one way each, and junk of each kind, as MIDI files."""

from dataclasses import replace

import numpy as np

from ncdtree.encodings.lines import in_time
from ncdtree.examples.variations import cut
from ncdtree.formats.notes import Notes, Piece
from trials.midi_bytes import midi, notes_as_midi


def followed_by(piece: Piece, other: Piece, rest: float = 0.0) -> Piece:
    """Return a piece that goes on with another, in the same tracks, after so many beats."""
    scale = piece.ticks_per_beat / other.ticks_per_beat
    at = max(track.end.max() for track in piece.tracks) + rest * piece.ticks_per_beat
    at -= scale * min(track.start[0] for track in other.tracks)
    later = [
        track._replace(
            start=np.rint(at + scale * track.start).astype(int), end=np.rint(at + scale * track.end).astype(int)
        )
        for track in other.tracks
    ]
    count = max(len(piece.tracks), len(later))
    return replace(piece, tracks=[in_time(piece.tracks[k : k + 1] + later[k : k + 1]) for k in range(count)])


def with_wrong_notes(piece: Piece, share: float, rng: np.random.Generator) -> Piece:
    """Move that share of the pitched notes by a semitone or a tone."""
    tracks = []
    for track in piece.tracks:
        slips = rng.choice([-2, -1, 1, 2], len(track.pitch)) * (rng.random(len(track.pitch)) < share) * ~track.drum
        tracks.append(track._replace(pitch=np.clip(track.pitch + slips, 0, 127)))
    return replace(piece, tracks=tracks)


def noise(count: int, length: int, rng: np.random.Generator) -> Notes:
    """Return so many random notes within so many ticks."""
    start = np.sort(rng.integers(length, size=count))
    pitch = rng.integers(rng.integers(24, 55), rng.integers(80, 108), count)
    return Notes(start, start + max(length // count, 1), pitch, np.full(count, 64), np.zeros(count, bool))


def with_noise(piece: Piece, share: float, rng: np.random.Generator) -> Piece:
    """Add a track of noise, with that share of the piece's notes."""
    notes = in_time(piece.tracks)
    return replace(piece, tracks=[*piece.tracks, noise(round(share * len(notes.start)), notes.start[-1], rng)])


SPOILT = ("medley", "appended passage", "wrong notes", "noise track", "cut")


def spoilt(kind: str, piece: Piece, others: list[Piece], rng: np.random.Generator) -> bytes:
    """Return a worse copy. A medley and an appended passage take their music from two other pieces."""
    start = rng.uniform(0, 0.3) * rng.integers(2)
    makers = {
        "medley": lambda: followed_by(followed_by(others[0], piece, rng.integers(3)), others[1], rng.integers(3)),
        "appended passage": lambda: followed_by(piece, cut(others[0], 0.3, 0.3 + rng.uniform(0.03, 0.3))),
        "wrong notes": lambda: with_wrong_notes(piece, rng.uniform(0.01, 0.15), rng),
        "noise track": lambda: with_noise(piece, rng.uniform(0.02, 0.3), rng),
        "cut": lambda: cut(piece, start, rng.uniform(start + 0.3, 0.97)),
    }
    return notes_as_midi(makers[kind]())


JUNK = ("drums only", "few notes", "noise", "stuck notes", "cut short", "damaged")


def junk(kind: str, piece: Piece, rng: np.random.Generator) -> bytes:
    """Return a file that ought to get this flag."""
    notes = in_time(piece.without_drums())
    whole = notes_as_midi(piece)
    if kind == "drums only":
        return notes_as_midi(replace(piece, tracks=[notes._replace(pitch=35 + notes.pitch % 12, drum=~notes.drum)]))
    if kind == "few notes":
        return notes_as_midi(replace(piece, tracks=[notes.where(slice(rng.integers(1, 13)))]))
    if kind == "noise":
        return notes_as_midi(replace(piece, tracks=[noise(rng.integers(60, 2_000), notes.start[-1], rng)]))
    if kind == "stuck notes":  # its note-offs are lost
        rows = np.column_stack([notes.start, notes.pitch]).tolist()
        return midi([(start, None, pitch) for start, pitch in rows], division=piece.ticks_per_beat)
    place = round(rng.uniform(0.3, 0.9) * len(whole))
    return whole[:place] if kind == "cut short" else whole[:place] + rng.bytes(200) + whole[place + 200 :]
