"""Versions of a piece, as collections hold them: moved to another key, cut, strung together, or played by hand."""

import io
from collections.abc import Sequence
from dataclasses import replace

import mido
import numpy as np

from ncdtree.encodings.lines import in_time
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece

_TICKS, _DRUMS = 480, 9  # a beat; their channel
_A_SECOND = _TICKS * 1_000_000 // DEFAULT_TEMPO


def transposed(piece: Piece, semitones: int) -> Piece:
    """Return a piece in another key."""
    return replace(piece, tracks=[t._replace(pitch=t.pitch + semitones * ~t.drum) for t in piece.tracks])


def cut(piece: Piece, start: float, stop: float) -> Piece:
    """Return the notes that begin between two shares of a piece's length."""
    length = max(track.end.max() for track in piece.tracks)
    tracks = (t.where((t.start >= start * length) & (t.start < stop * length)) for t in piece.tracks)
    return replace(piece, tracks=[track for track in tracks if len(track.start)])


def medley(pieces: Sequence[Piece]) -> Piece:
    """Return some pieces one after another."""
    tracks = list[Notes]()
    now = 0.0
    for piece in pieces:
        now -= piece.seconds(np.array([track.start[0] for track in piece.tracks])).min()
        tracks += [
            _at(track, now + piece.seconds(track.start), now + piece.seconds(track.end)) for track in piece.tracks
        ]
        now = 1 + max(track.end.max() for track in tracks) / _A_SECOND
    return _piece(tracks)


def performed(piece: Piece, rng: np.random.Generator) -> Piece:
    """Return a piece as a pianist might play it: in one track, on no grid, with uneven chords and a few slips."""
    notes = in_time(piece.without_drums() or piece.tracks)
    start = piece.seconds(notes.start)
    end = piece.seconds(notes.end)
    count = len(notes.start)
    onsets, chord = np.unique(start, return_inverse=True)
    bars = np.arange(0, onsets[-1] + 2, 2)
    rubato = np.interp(onsets, bars, rng.normal(0, 0.15, len(bars)))
    slower = np.exp(rng.normal(0, 0.15) + rubato + rng.normal(0, 0.1, len(onsets)))
    played = 1 + np.cumsum(np.diff(onsets, prepend=0) * slower)[chord] + rng.normal(0, 0.012, count)
    held = np.maximum(0.8 * (end - start) * np.exp(rng.normal(0, 0.4, count)), 0.03)
    pitch = np.clip(notes.pitch + rng.choice([-1, 0, 1], count, p=[0.005, 0.99, 0.005]), 0, 127)
    notes = _at(notes._replace(pitch=pitch), played, played + held)
    return _piece([in_time([notes.where(rng.random(count) > 0.025)])])


def _at(notes: Notes, start: np.ndarray, end: np.ndarray) -> Notes:
    return notes._replace(start=np.rint(start * _A_SECOND).astype(int), end=np.rint(end * _A_SECOND).astype(int))


def _piece(tracks: list[Notes]) -> Piece:
    return Piece(tracks, _TICKS, None, {0: DEFAULT_TEMPO}, [])


def as_midi(piece: Piece) -> bytes:
    """Return a MIDI file of a piece's notes, at its first tempo."""
    file = mido.MidiFile(ticks_per_beat=piece.ticks_per_beat or _TICKS)
    file.add_track().append(mido.MetaMessage("set_tempo", tempo=piece.tempos[0]))
    for notes in piece.tracks:
        track = file.add_track()
        now = 0
        rows = np.column_stack(notes).tolist()
        events = [(start, velocity, pitch, drum) for start, _, pitch, velocity, drum in rows]
        for tick, velocity, pitch, drum in sorted(events + [(max(e, s + 1), 0, p, drum) for s, e, p, _, drum in rows]):
            track.append(mido.Message("note_on", channel=_DRUMS * drum, note=pitch, velocity=velocity, time=tick - now))
            now = tick
    file.save(file=(data := io.BytesIO()))
    return data.getvalue()
