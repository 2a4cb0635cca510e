"""Recordings that are made on the spot: made-up songs, each played by several bands."""

import io
from typing import NamedTuple, cast

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.examples.variations import as_midi
from ncdtree.formats.notes import DEFAULT_TEMPO, Notes, Piece

_SONGS, _BARS, _TICKS = 5, 16, 480
_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_RHYTHMS = ((2, 2, 2, 2), (4, 2, 2), (2, 1, 1, 4), (3, 1, 2, 2), (4, 4))  # in eighth notes
_JOB = """\
# Five made-up songs, each as a MIDI file and in three recordings with their own key, tempo, tuning and sound.
# `chroma` puts the versions of each song together. To group the recordings by their sound instead:
#   ncdtree run job.yaml --set input.encoding=timbre --set output=results/sounds.h5
input:
  paths: [music]
  encoding: chroma
distance:
  keep_items: true
output: results/recordings.h5
"""


class Band(NamedTuple):
    """A sound, and how it is stored."""

    partials: tuple[float, ...]
    decay: float  # of a note, in a second
    drums: float  # their loudness
    rate: int
    suffix: str


BANDS = {
    "organ": Band((1, 0.7, 0.1, 0.5, 0, 0, 0, 0.2), 0.0, 0.0, 22_050, "flac"),
    "harp": Band((1, 0.3, 0.1), 5.0, 0.0, 16_000, "wav"),
    "rock": Band(tuple(1 / k for k in range(1, 13)), 1.5, 1.0, 32_000, "mp3"),
}


def recordings(rng: np.random.Generator) -> tuple[str, dict[str, bytes]]:
    """Return the job and its files."""
    files = {}
    for number in range(1, _SONGS + 1):
        piece = song(rng)
        files[f"music/scores/song {number}.mid"] = as_midi(piece)
        for name, band in BANDS.items():
            sound = played(piece, band, rng.integers(-4, 5) + rng.uniform(-0.3, 0.3), rng.uniform(0.85, 1.2), rng)
            files[f"music/{name}/song {number} {name}.{band.suffix}"] = _as_file(sound, band)
    return _JOB, files


def song(rng: np.random.Generator, bars: int = _BARS) -> Piece:
    """Return a tune over a chord in each bar, and their roots as its bass."""
    tracks: list[list[tuple[int, int, int]]] = [[], [], []]  # of start and end in eighth notes, and degree
    root, degree = 0, 37
    for bar in range(bars):
        root = (root + int(rng.integers(1, 7))) % 7
        now = 8 * bar
        tracks[1] += [(now, now + 8, 28 + (root + above) % 7) for above in (0, 2, 4)]
        tracks[2] += [(now + half, now + half + 4, 21 + root) for half in (0, 4)]
        for length in _RHYTHMS[rng.integers(len(_RHYTHMS))]:
            degree = int(np.clip(degree + rng.choice((-3, -2, -1, 1, 2, 3)), 35, 45))
            tracks[0].append((now, now := now + length, degree))
    notes = [
        Notes(_TICKS // 2 * start, _TICKS // 2 * end, 12 * (k // 7) + 12 + _SCALE[k % 7], 0 * k + loudness, k < 0)
        for (start, end, k), loudness in zip((np.array(track).T for track in tracks), (96, 56, 80), strict=True)
    ]
    return Piece(notes, _TICKS, None, {0: DEFAULT_TEMPO}, [])


def played(piece: Piece, band: Band, semitones: float, speed: float, rng: np.random.Generator) -> Floats:
    """Return the sound of a piece: a sum of partials for each note, and noise on each beat."""
    starts, ends, pitches, velocities, _ = map(np.concatenate, zip(*piece.tracks, strict=True))
    starts, ends = ((piece.seconds(ticks) * band.rate / speed).astype(int) for ticks in (starts, ends))
    sound = np.zeros(ends.max())
    for start, end, pitch, velocity in zip(starts, ends, pitches + semitones, velocities, strict=True):
        time = np.arange(end - start, dtype=np.float32) / band.rate
        hertz = float(440 * 2 ** ((pitch - 69) / 12))
        heard = [(k, strength) for k, strength in enumerate(band.partials, 1) if 2 * k * hertz < band.rate]
        tone = sum(strength * np.sin(2 * np.pi * k * hertz * time) for k, strength in heard)
        sound[start:end] += velocity / 127 * tone * np.exp(-band.decay * time) * np.minimum(100 * time[::-1], 1)
    since_beat = np.arange(len(sound)) / band.rate % (0.5 / speed)
    sound += rng.normal(size=len(sound)) * (0.003 + band.drums * np.exp(-30 * since_beat))
    return np.asarray(0.8 * sound / np.abs(sound).max(), np.float32)


def _as_file(sound: Floats, band: Band) -> bytes:
    """Return a sound of one channel as the band stores it."""
    import av  # which only recordings need

    data = io.BytesIO()
    frame = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), "flt", "mono")
    frame.sample_rate = band.rate
    with av.open(data, "w", format=band.suffix) as file:
        stream = cast("av.AudioStream", file.add_stream(file.default_audio_codec, band.rate, layout="mono"))
        file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return data.getvalue()
