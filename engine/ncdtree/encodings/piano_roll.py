"""The paper's player-piano encoding."""

import bisect
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.encodings.encoding import Encoding
from ncdtree.errors import InputError
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.table import MUSIC

END_OF_STEP, END_OF_TRACK = 0x7F, 0x80
MAX_HOURS = 24
MAX_ROLL_BYTES = 64 << 20


@dataclass(frozen=True)
class RollOptions:
    """The choices that the paper leaves free."""

    step_microseconds: int = 50_000
    follow_tempo: bool = False
    drums: bool = True
    modal: bool = True


def piano_roll(piece: Piece, options: RollOptions) -> bytes:
    """Return each track's sounding pitches step by step, the loudest track first."""
    tracks = piece.tracks if options.drums else piece.without_drums()
    if not tracks:
        raise InputError("it has no notes but drums, which this job leaves out")
    clock = _clock(piece, min(int(track.start[0]) for track in tracks), options.follow_tempo)
    last = max(int(track.end.max()) for track in tracks)
    hours = clock([last], 1)[0] / 3.6e9
    if hours > MAX_HOURS:
        raise InputError(f"it claims to last {hours:,.0f} hours, and the limit is {MAX_HOURS}")

    spans = []
    for track in sorted(tracks, key=mean_velocity, reverse=True):  # stable, so file order settles ties
        start, end = (np.array(clock(ticks.tolist(), options.step_microseconds)) for ticks in track[:2])
        reference = modal_note(track) if options.modal else 0
        spans.append((reference, *_sounding(track.pitch, start, np.maximum(end, start + 1))))
    size = sum(int((end - start).sum() + end.max()) + 1 for _, _, start, end in spans)
    if size > MAX_ROLL_BYTES:
        raise InputError(f"its piano roll would take {size:,} bytes, and the limit is {MAX_ROLL_BYTES:,}")
    return b"".join(_track_bytes(*span) for span in spans)


def modal_note(track: Notes) -> int:
    """Return the pitch with most notes, the lowest on a tie."""
    return int(np.bincount(track.pitch).argmax())


def mean_velocity(track: Notes) -> Fraction:
    """Return the paper's average volume, exactly."""
    return Fraction(int(track.velocity.sum()), len(track.velocity))


def _clock(piece: Piece, first_note: int, follow_tempo: bool) -> Callable[[list[int], int], list[int]]:
    """Return the function from ticks to steps of so many microseconds, in whole numbers throughout."""
    if rate := piece.ticks_per_second:
        tempos, per_beat = {0: 1_000_000 * rate.denominator}, rate.numerator
    else:
        tempos, per_beat = piece.tempos, piece.ticks_per_beat or 1
    if not follow_tempo:
        tempos = {0: tempos[max(tick for tick in tempos if tick <= first_note)]}
    changes = list(tempos)
    elapsed = [0, *itertools.accumulate((b - a) * tempos[a] for a, b in itertools.pairwise(changes))]

    def steps(ticks: list[int], microseconds: int) -> list[int]:
        places = (bisect.bisect_right(changes, tick) - 1 for tick in ticks)
        return [
            (elapsed[k] + (tick - changes[k]) * tempos[changes[k]]) // (per_beat * microseconds)
            for tick, k in zip(ticks, places, strict=True)
        ]

    return steps


def _sounding(pitch: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Return (pitch, start, end) by rising pitch, trimmed so that no two notes of one pitch overlap."""
    order = np.lexsort((start, pitch))
    pitch, offset = pitch[order], pitch[order] * (int(end.max()) + 1)
    end = np.maximum.accumulate(end[order] + offset)
    start = np.maximum(start[order] + offset, np.concatenate([[0], end[:-1]]))
    return pitch, start - offset, end - offset


def _track_bytes(reference: int, pitch: Ints, start: Ints, end: Ints) -> bytes:
    width = np.zeros(int(end.max()) + 1, np.int32)  # of each step, in bytes
    np.add.at(width, start, 1)
    np.add.at(width, end, -1)
    np.cumsum(width, out=width)
    width += 1
    cursor = np.cumsum(width, dtype=np.int32)
    roll = np.full(cursor[-1], END_OF_STEP, np.uint8)
    roll[-1] = END_OF_TRACK
    cursor -= width
    for note, first, stop in zip(pitch.tolist(), start.tolist(), end.tolist(), strict=True):
        roll[cursor[first:stop]] = max(-126, min(126, note - reference)) & 0xFF
        cursor[first:stop] += 1
    return roll.tobytes()


def _views(
    piece: Piece, step: float = 0.05, tempo: str = "constant", drums: bool = True, pitch: str = "modal"
) -> tuple[bytes]:
    """Take the options as a job gives them."""
    return (piano_roll(piece, RollOptions(round(step * 1e6), tempo == "map", drums, pitch == "modal")),)


PIANO_ROLL = Encoding("piano-roll", ("piano-roll",), MUSIC, _views, section="piano_roll")
