"""The chords and the views of `style`, slowly and obviously."""

import numpy as np

from ncdtree.encodings.chords import ChordedPiece, Chords, Sounding, rotated
from ncdtree.formats.notes import Notes

_FOLD, _TOGETHER = 251, 8
_KEYLESS = np.min([rotated(np.arange(4096), key) for key in range(12)], axis=0)


def score_of(piece):
    tracks = piece.without_drums() or piece.tracks
    notes = Notes(*(np.concatenate(column) for column in zip(*tracks, strict=True)))
    in_time = notes.where(np.argsort(notes.start, kind="stable"))
    waits = np.diff(in_time.start)
    waits = waits[waits * _TOGETHER * 2 > np.median(notes.end - notes.start)]
    pulse = float(np.median(waits)) if len(waits) else 1.0
    whole = _chords(in_time, np.zeros_like(notes.start), pulse)
    parts = _chords(notes, np.repeat(np.arange(len(tracks)), [len(track.start) for track in tracks]), pulse)
    return ChordedPiece(pulse, whole, parts, _sounding(whole, pulse))


def _chords(notes, part, pulse):
    begins = np.concatenate([[True], (np.diff(notes.start) * _TOGETHER > pulse) | (part[1:] != part[:-1])])
    first = np.flatnonzero(begins)
    chord = np.cumsum(begins) - 1
    onset = notes.start[first]
    size = np.bincount(chord)
    notes = notes.where(np.lexsort((notes.velocity, notes.pitch, chord)))
    return Chords(notes, chord, onset, size, notes.pitch[first], notes.pitch[first + size - 1], part[first])


def _sounding(chords, pulse):
    notes = chords.notes
    rows = []
    for number, onset in enumerate(chords.onset):
        is_held = (chords.chord < number) & (onset < notes.end - pulse / _TOGETHER)
        heard = set(notes.pitch[is_held | (chords.chord == number)].tolist())
        rows.append((len(heard), min(heard), max(heard), sum({1 << pitch % 12 for pitch in heard})))
    return Sounding(*np.array(rows).T)


def clip(values, limit):
    """Clip values to ±limit, and count them from 0."""
    return np.minimum(np.maximum(values, -limit), limit) + limit


def doublings(ratios, steps, low, high):
    """Round ratios to `steps` a doubling, hold them between two such steps, and count them from 0."""
    return np.asarray(np.clip(np.round(np.log2(ratios) * steps), low, high) - low, np.int64)


def _within(part, steps):
    return steps[part[1:] == part[:-1]]


def intervals(score):
    whole = score.whole
    return np.asarray(clip(np.diff(whole.notes.pitch), 48) + 128 * np.diff(whole.chord))


def figures(score):
    parts = score.parts
    wait = np.diff(parts.onset[parts.chord])
    length = np.where(wait > 0, 1 + doublings(np.maximum(wait, 1) / score.pulse, 1, -1, 2), 0)
    return _within(parts.part[parts.chord], clip(np.diff(parts.notes.pitch), 20) + 41 * length)


def melody(score):
    parts = score.parts
    return _within(parts.part, 4 * clip(np.diff(parts.highest), 13) + np.minimum(parts.size[1:], 4) - 1)


def bass(score):
    return _within(score.parts.part, clip(np.diff(score.parts.lowest), 24))


def skyline(score):
    return clip(np.diff(score.sounding.highest), 24)


def harmony(score):
    return rotated(score.sounding.classes, score.sounding.lowest % 12) % _FOLD


def scales(score):
    classes = score.sounding.classes
    return np.asarray(_KEYLESS[classes[2:] | classes[1:-1] | classes[:-2]] % _FOLD)


def texture(score):
    return np.asarray(9 * np.minimum(score.sounding.voices, 8) + np.minimum(score.whole.size, 8))


def rhythm(score):
    waits = np.diff(score.whole.onset)
    return doublings(waits[1:] / waits[:-1], 3, -12, 12)


def dynamics(score):
    velocity = score.whole.notes.velocity
    return clip((velocity - int(np.median(velocity))) // 2, 30)


VIEWS = (intervals, figures, melody, bass, skyline, harmony, scales, texture, rhythm, dynamics)
