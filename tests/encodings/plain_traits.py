"""The traits that attribution learns from, slowly and obviously."""

import numpy as np

from ncdtree.encodings.chords import rotated
from ncdtree.encodings.traits import BINS
from tests.encodings.plain_style import clip, doublings


def traits_of(piece, score, views):
    """Return trait x bin: the root of each value's share, in 255ths."""
    symbols = [
        *(np.frombuffer(view, np.uint8) for view in views),
        *_pitches(score),
        *_times(piece, score),
        *_touch(score),
    ]
    counts = np.array([np.bincount(values % BINS, minlength=BINS) for values in symbols])
    return np.asarray(np.round(255 * np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))), np.uint8)


def _pitches(score):
    whole = score.whole
    parts = score.parts
    sounding = score.sounding
    pitch = score.whole.notes.pitch
    key = int(np.bincount(pitch % 12, whole.notes.end - whole.notes.start).argmax())
    yield from (pitch, pitch % 12, sounding.highest, sounding.lowest, sounding.highest - sounding.lowest)
    yield from ((pitch - key) % 12, rotated(sounding.classes, key))
    yield np.diff(pitch)[np.diff(whole.chord) == 0]  # within chords
    yield 5 * np.minimum(parts.highest - parts.lowest, 24) + np.minimum(parts.size, 4)  # the shape of a hand
    turn = np.sign(np.diff(parts.highest)) + 1
    yield 27 * turn[3:] + 9 * turn[2:-1] + 3 * turn[1:-2] + turn[:-3]


def _times(piece, score):
    whole = score.whole
    beat = piece.ticks_per_beat or score.pulse
    second = float(piece.ticks_per_second or 1e6 * beat / np.median(list(piece.tempos.values())))
    length = np.maximum(whole.notes.end - whole.notes.start, 1)
    wait = np.diff(whole.onset)
    yield from (doublings(length / beat, 3, -18, 12), doublings(length / second, 2, -12, 8))
    yield from (doublings(wait / beat, 3, -18, 9), doublings(wait / second, 3, -18, 6))
    yield doublings(length / np.append(wait, score.pulse)[whole.chord], 3, -9, 15)  # legato or staccato
    yield 11 * doublings(length / score.pulse, 1, -2, 5) + whole.notes.pitch // 12
    yield np.round(12 * whole.onset / beat).astype(np.int64) % 12  # the place in the beat
    yield doublings((whole.notes.start - whole.onset[whole.chord]) / score.pulse + 1 / 256, 1, -8, 0)  # spread chords


def _touch(score):
    whole = score.whole
    velocity = score.whole.notes.velocity
    yield from (velocity // 4, 12 * (velocity // 12) + whole.notes.pitch // 12, clip(np.diff(velocity) // 3, 15))
    yield clip((np.diff(np.bincount(whole.chord, velocity) / whole.size) // 3).astype(np.int64), 12)
