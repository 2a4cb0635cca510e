"""Traits: how often a piece does each of many small things. Attribution learns from them, and no distance does.

They are the views of `style` as plain counts, and what those leave out on purpose: key, register, speed and touch.
"""

import math

import numpy as np

from ncdtree.arrays import Bytes, Floats, Ints, signed, unsigned
from ncdtree.encodings.chords import CLASSES, ChordedPiece
from ncdtree.formats.notes import Notes, Piece
from ncdtree.jit import kernel, tight_helper

TRAITS, BINS = 32, 127  # the second is a prime, into which each trait's values are folded

# The rows that follow those of the ten views: of pitch, of time, and of touch.
_PITCH, _CLASS, _TOP, _BASS, _SPAN, _DEGREE, _CHORD_IN_KEY, _SPACING, _HAND, _CONTOUR = range(10, 20)
_BEATS_HELD, _SECONDS_HELD, _BEATS_TO_NEXT, _SECONDS_TO_NEXT, _LEGATO, _HELD_BY_OCTAVE = range(20, 26)
_IN_BEAT, _SPREAD, _LOUDNESS, _LOUDNESS_BY_OCTAVE, _ACCENT, _ACCENT_OF_CHORDS = range(26, 32)


def traits_of(piece: Piece, score: ChordedPiece, views: tuple[bytes, ...]) -> Bytes:
    """Return trait x bin: the root of each value's share, in 255ths."""
    whole, parts = score.whole, score.parts
    notes = whole.notes
    key = int(np.bincount(notes.pitch % 12, notes.end - notes.start).argmax())
    beat = float(piece.ticks_per_beat or score.pulse)
    second = float(piece.ticks_per_second or 1e6 * beat / np.median(list(piece.tempos.values())))
    loudness = np.bincount(whole.chord, notes.velocity) / whole.size

    counts = np.zeros((TRAITS, BINS), np.int64)
    for row, view in enumerate(views):
        _of_a_view(np.frombuffer(view, np.uint8), row, counts)
    _of_pitches(notes.pitch, notes.velocity, whole.chord, key, counts)
    _of_lengths(notes, whole.chord, whole.onset, score.pulse, beat, second, counts)
    _of_onsets(whole.onset, np.array(score.sounding), loudness, key, beat, second, counts)
    _of_parts(parts.lowest, parts.highest, parts.size, counts)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return np.asarray(np.round(255 * np.sqrt(shares)), np.uint8)


@tight_helper
def _count(counts: Ints, trait: int, value: int) -> None:
    counts[trait, unsigned(value) % unsigned(BINS)] += 1


@tight_helper
def _doublings(ratio: float, steps: int, low: int, high: int) -> int:
    """Round a ratio to `steps` a doubling, hold it between two such steps, and count it from 0."""
    return min(max(math.floor(steps * math.log2(ratio) + 0.5), low), high) - low


@kernel
def _of_a_view(symbols: Bytes, row: int, counts: Ints) -> None:
    for place in range(len(symbols)):
        _count(counts, row, signed(symbols[place]))


@kernel
def _of_pitches(pitches: Ints, velocities: Ints, chord: Ints, key: int, counts: Ints) -> None:
    for note in range(len(pitches)):
        pitch = pitches[note]
        velocity = velocities[note]
        _count(counts, _PITCH, pitch)
        _count(counts, _CLASS, pitch % 12)
        _count(counts, _DEGREE, (pitch - key) % 12)
        _count(counts, _LOUDNESS, velocity // 4)
        _count(counts, _LOUDNESS_BY_OCTAVE, 12 * (velocity // 12) + pitch // 12)
        if note:
            _count(counts, _ACCENT, min(max((velocity - velocities[note - 1]) // 3, -15), 15) + 15)
        if note and chord[note] == chord[note - 1]:
            _count(counts, _SPACING, pitch - pitches[note - 1])


@kernel
def _of_lengths(notes: Notes, chord: Ints, onset: Ints, pulse: float, beat: float, second: float, counts: Ints) -> None:
    start, end, pitch, _, _ = notes
    for note in range(len(start)):
        own = chord[note]
        length = max(end[note] - start[note], 1)
        wait = onset[own + 1] - onset[own] if own + 1 < len(onset) else pulse
        _count(counts, _BEATS_HELD, _doublings(length / beat, 3, -18, 12))
        _count(counts, _SECONDS_HELD, _doublings(length / second, 2, -12, 8))
        _count(counts, _LEGATO, _doublings(length / wait, 3, -9, 15))
        _count(counts, _HELD_BY_OCTAVE, 11 * _doublings(length / pulse, 1, -2, 5) + pitch[note] // 12)
        _count(counts, _SPREAD, _doublings((start[note] - onset[own]) / pulse + 1 / 256, 1, -8, 0))


@kernel
def _of_onsets(
    onset: Ints, sounding: Ints, loudness: Floats, key: int, beat: float, second: float, counts: Ints
) -> None:
    """`sounding` has a row for each field of Sounding."""
    for at in range(len(onset)):
        lowest = sounding[1, at]
        highest = sounding[2, at]
        classes = sounding[3, at]
        _count(counts, _TOP, highest)
        _count(counts, _BASS, lowest)
        _count(counts, _SPAN, highest - lowest)
        _count(counts, _CHORD_IN_KEY, (classes >> key | classes << 12 - key) & CLASSES)
        _count(counts, _IN_BEAT, round(12 * onset[at] / beat) % 12)
        if at:
            wait = onset[at] - onset[at - 1]
            change = math.floor((loudness[at] - loudness[at - 1]) / 3)
            _count(counts, _BEATS_TO_NEXT, _doublings(wait / beat, 3, -18, 9))
            _count(counts, _SECONDS_TO_NEXT, _doublings(wait / second, 3, -18, 6))
            _count(counts, _ACCENT_OF_CHORDS, min(max(change, -12), 12) + 12)


@kernel
def _of_parts(lowest: Ints, highest: Ints, size: Ints, counts: Ints) -> None:
    """A contour tells of each of the top notes' last four steps whether it fell, stayed or rose."""
    contour = 0
    for chord in range(len(size)):
        _count(counts, _HAND, 5 * min(highest[chord] - lowest[chord], 24) + min(size[chord], 4))
        step = highest[chord] - highest[max(chord - 1, 0)]
        contour = contour // 3 + 27 * (min(max(step, -1), 1) + 1)
        if chord >= 4:
            _count(counts, _CONTOUR, contour)
