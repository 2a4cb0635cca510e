"""How strongly each pitch class sounds in the bass and above it, ten times a second: from sound, or from notes."""

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.encodings.audio.spectra import spectra
from ncdtree.errors import InputError
from ncdtree.formats.audio.recording import LEAST_SECONDS, Recording
from ncdtree.formats.notes import Piece
from ncdtree.words import clock

A_SECOND = 10
_WINDOW, _LOWEST, _HIGHEST = 0.2, 35, 4_000  # seconds; Hz
_AROUND, _LEAST_AROUND = 0.25, 30  # of a peak's frequency; Hz
_FLOOR = 0.02  # of the highest peak; without it, the noise in an empty band would count as much as music
_DITHER = 1e-6  # a little above the peaks that 16 bits of silence have
_FINE = 5  # steps to a semitone, until the tuning is known
_TUNED_FROM = 50  # a MIDI pitch; lower peaks are too coarse to tell the tuning
_BANDS = ((42, 7), (70, 10))  # the middle pitch and the spread of the bass, and of the rest
_PARTIALS = {0: 1.0, 12: 0.4, 19: 0.25, 24: 0.15, 28: 0.1}  # of a note: semitones above it, and their strengths
_LONGEST = 6 * 3_600  # seconds of notes


def _weights(pitches: Floats) -> Floats:
    """Return band x pitch."""
    return np.array([np.exp(-0.5 * ((pitches - middle) / spread) ** 2) for middle, spread in _BANDS])


def heard_pitches(recording: Recording) -> Floats:
    """Return time x band x pitch class, in the recording's own tuning."""
    gathered = bytearray()  # many small arrays among the decoder's buffers would break up the heap
    tuning = 0j
    for magnitudes in spectra(recording, _WINDOW, A_SECOND, _HIGHEST):
        time, pitch, strength = _peaks(magnitudes)
        tuning += (strength * (pitch >= _TUNED_FROM)) @ np.exp(2j * np.pi * pitch)
        cells = time * 12 * _FINE + np.rint(pitch * _FINE).astype(int) % (12 * _FINE)
        shape = (len(magnitudes), -1)
        bands = [np.bincount(cells, strength * band, 12 * _FINE * shape[0]).reshape(shape) for band in _weights(pitch)]
        gathered += np.stack(bands, axis=1).astype(np.float32).tobytes()
    off = (np.arange(12 * _FINE)[:, None] / _FINE - np.angle(tuning) / (2 * np.pi) - np.arange(12) + 6) % 12 - 6
    to_semitones = (np.cos(np.pi * off.clip(-0.5, 0.5)) ** 2).astype(np.float32)
    fine = np.frombuffer(gathered, np.float32).reshape(-1, len(_BANDS), 12 * _FINE)
    return np.asarray(fine @ to_semitones)


def _peaks(magnitudes: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """Return each peak's window, its pitch, and the logarithm of how far it rises above the spectrum around it."""
    bins = magnitudes.shape[1]
    first = round(_LOWEST * _WINDOW)
    middle = magnitudes[:, first:-1]
    time, place = np.nonzero((middle > magnitudes[:, first - 1 : -2]) & (middle >= magnitudes[:, first + 1 :]))
    place += first
    sums = np.pad(magnitudes.cumsum(axis=1, dtype=float), ((0, 0), (1, 0)))
    reach = np.maximum((place * _AROUND).astype(int), round(_LEAST_AROUND * _WINDOW))
    low = np.maximum(place - reach, 0)
    high = np.minimum(place + reach + 1, bins)
    around = (sums[time, high] - sums[time, low]) / (high - low) + _FLOOR * magnitudes.max(axis=1)[time] + _DITHER
    rises = magnitudes[time, place] > around
    time = time[rises]
    place = place[rises]
    around = around[rises]
    left, top, right = (np.log(magnitudes[time, place + side].astype(float) + 1e-12) for side in (-1, 0, 1))
    hertz = (place + 0.5 * (right - left) / np.maximum(2 * top - left - right, 1e-9)) / _WINDOW  # a parabola's summit
    return time, 69 + 12 * np.log2(hertz / 440), top - np.log(around)


def written_pitches(piece: Piece) -> Floats:
    """Return the same of a piece's notes, each with a few partials. Drums are left out."""
    tracks = piece.without_drums()
    if not tracks:
        raise InputError("it has only drums, and so no pitches")
    start, end, pitch, velocity, _ = map(np.concatenate, zip(*tracks, strict=True))
    start, end = piece.seconds(start), piece.seconds(end)
    if not end.max() - start.min() >= LEAST_SECONDS or end.max() > _LONGEST:
        limits = f"from {LEAST_SECONDS:.0f} seconds to {_LONGEST // 3_600} hours"
        raise InputError(f"it lasts {clock(float(end.max()))}, and chroma takes notes that last {limits}")
    changes = np.zeros((int(end.max() * A_SECOND) + 2, 128), np.int32)
    heights = np.arange(128)
    np.add.at(changes, ((start * A_SECOND).astype(int), pitch), velocity**2)
    np.add.at(changes, ((end * A_SECOND).astype(int) + 1, pitch), -(velocity**2))
    partials = sum(strength * np.eye(128, k=above, dtype=np.float32) for above, strength in _PARTIALS.items())
    loudness = np.sqrt(changes.cumsum(axis=0, dtype=np.int32)[:-1].astype(np.float32) @ partials)
    folding = _weights(heights.astype(float)).T[:, :, None] * (heights[:, None, None] % 12 == np.arange(12))
    return np.asarray(np.tensordot(loudness, folding.astype(np.float32), 1))
