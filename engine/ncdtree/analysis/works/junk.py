"""Signs that a file is no usable piece of music: in its notes, and in what its reader said of it."""

import re
from dataclasses import replace

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.formats.format import cut_in
from ncdtree.formats.notes import Notes, Piece
from ncdtree.result.record import Record
from ncdtree.result.works import Junk

FEW_NOTES = 16
_NOISE_FROM, _OF_THE_PIECE = (30, 60), 0.1  # notes of a track, in a small piece and in a large one
_NARROW_FROM, _NOISE_RANGE = 100, 18  # notes of a track; semitones that a shorter one must span
_BY_STEP = 0.45  # of the moves of a line that is sung, at least
_APART = np.arange(1, 7)  # notes, between which heights and intervals are compared
_EVEN, _NEARLY_EVEN, _OF_HEIGHTS, _OF_INTERVALS = 24, 0.08, 23, 110  # chi-squares that noise stays below
_STUCK_SECONDS, _STUCK_SHARE, _STUCK_CLASSES = 20, 0.25, 3  # that a note lasts; of the piece; of such notes
_CLUSTER, _CLUSTER_SHARE, _MOMENTS = 7, 0.5, 32  # pitch classes that sound at once in a track; of its time
_DAMAGE = re.compile(r"^track \d+ has (?!notes after)|\bis (cut off or )?damaged\b|are not numbers")


def without_noise(piece: Piece) -> tuple[Piece, Junk]:
    """Return a piece's music, and what is amiss with its notes. A piece of nothing but noise stays whole."""
    count = sum(len(track.start) for track in piece.tracks)
    least = np.clip(_OF_THE_PIECE * count, *_NOISE_FROM)
    music = [track for track in piece.tracks if len(track.start) < least or not _is_noise(track.pitch)]
    signs = {
        Junk.DRUMS_ONLY: not piece.without_drums(),
        Junk.FEW_NOTES: count < FEW_NOTES,
        Junk.NOISE: len(music) < len(piece.tracks),
        Junk.STUCK_NOTES: _has_stuck_notes(piece),
    }
    return replace(piece, tracks=music or piece.tracks), Junk(sum(sign for sign, is_there in signs.items() if is_there))


def _is_noise(pitch: Ints) -> bool:
    """Noise leaps about in no key and no order."""
    count = len(pitch)
    classes = np.bincount(pitch % 12, minlength=12)
    unevenness = 12 * (classes @ classes) / count - count  # a chi-square
    is_wide = count >= _NARROW_FROM or np.ptp(pitch) >= _NOISE_RANGE
    if unevenness > _EVEN + _NEARLY_EVEN * count or not is_wide:
        return False
    return bool(np.mean(np.abs(np.diff(pitch)) <= 2) < _BY_STEP) and has_no_order(pitch)


def has_no_order(pitch: Ints) -> bool:
    """Tell whether the notes of a track follow each other as they would if they were shuffled."""
    count = len(pitch)
    height = pitch - pitch.mean()
    correlations = np.array([height[apart:] @ height[:-apart] for apart in _APART]) / max(height @ height, 1)
    classes = np.bincount(pitch % 12, minlength=12)
    shuffled = np.array([classes @ np.roll(classes, -interval) for interval in range(12)])
    shuffled[0] -= count
    expected = (count - _APART)[:, None] * shuffled / shuffled.sum()
    intervals = np.array([np.bincount((pitch[apart:] - pitch[:-apart]) % 12, minlength=12) for apart in _APART])
    is_unrelated = count * correlations @ correlations <= _OF_HEIGHTS
    return bool(is_unrelated and ((intervals - expected) ** 2 / np.maximum(expected, 1)).sum() <= _OF_INTERVALS)


def _has_stuck_notes(piece: Piece) -> bool:
    """Notes that are never let go either last for much of the piece, or pile up in a cluster."""
    tracks = piece.without_drums()
    if not tracks:
        return False
    first = min(track.start[0] for track in tracks)
    last = max(track.start[-1] for track in tracks)
    held_classes = set[int]()
    for track in tracks:
        lengths = np.minimum(track.end, last) - track.start
        if lengths.max() > _STUCK_SHARE * (last - first):
            long = track.where(lengths > _STUCK_SHARE * (last - first))
            seconds = piece.seconds(long.end) - piece.seconds(long.start)
            held_classes.update((long.pitch[seconds > _STUCK_SECONDS] % 12).tolist())
        may_pile_up = lengths.sum() > _CLUSTER * _CLUSTER_SHARE * (track.start[-1] - track.start[0])
        if may_pile_up and len(lengths) >= FEW_NOTES and _is_a_cluster(track):
            return True
    return len(held_classes) >= _STUCK_CLASSES


def _is_a_cluster(track: Notes) -> bool:
    moments = np.linspace(track.start[0], track.start[-1], _MOMENTS)[:, None]
    sounding = np.where((track.start <= moments) & (moments < track.end), 1 << track.pitch % 12, 0)
    classes = np.bitwise_count(np.bitwise_or.reduce(sounding, axis=1))
    return bool((classes >= _CLUSTER).mean() >= _CLUSTER_SHARE)


def disorder_of(piece: Piece) -> float:
    """Return a rough length of its pitches in bits. Wrong notes leave the key and break repeats, which adds to it."""
    pitches = [track.pitch for track in piece.tracks]
    pitch = np.concatenate(pitches)
    track = np.repeat(np.arange(len(pitches)), list(map(len, pitches)))
    steps = np.sort((track[1:] << 14 | pitch[:-1] << 7 | pitch[1:]).astype(np.int32))
    classes = np.bincount(pitch % 12)
    classes = classes[classes > 0]
    return float(np.count_nonzero(steps[1:] != steps[:-1]) - classes @ np.log2(classes / len(pitch)) / 4)


def reported_junk(record: Record) -> Ints:
    """Return what the readers said of each item's file."""
    junk = np.zeros(len(record.labels), np.uint8)
    files = record.files
    for item, (path, warnings) in enumerate(zip(files.path, files.warnings, strict=True) if files else ()):
        own = (line.removeprefix(path) for line in warnings.splitlines() if line.startswith(path))
        said = [line.partition(": ")[2] for line in own]
        junk[item] = Junk.CUT_SHORT * bool(cut_in(said)) + Junk.DAMAGED * any(map(_DAMAGE.search, said))
    return junk
