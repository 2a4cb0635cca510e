"""The paper's player-piano encoding."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.encodings.encoding import Encoding
from ncdtree.errors import InputError
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.table import MUSIC
from ncdtree.jit import kernel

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
    hours = clock(np.array([last], object), 1)[0] / 3.6e9  # in Python's numbers, which cannot overflow
    if hours > MAX_HOURS:
        raise InputError(f"it claims to last {hours:,.0f} hours, and the limit is {MAX_HOURS}")

    spans = []
    for track in sorted(tracks, key=mean_velocity, reverse=True):  # stable, so file order settles ties
        start, end = (clock(ticks, options.step_microseconds) for ticks in (track.start, track.end))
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


def _clock(piece: Piece, first_note: int, follow_tempo: bool) -> Callable[[Ints, int], Ints]:
    """Return the function from ticks to steps of so many microseconds, in whole numbers throughout."""
    if rate := piece.ticks_per_second:
        tempos = {0: 1_000_000 * rate.denominator}
        per_beat = rate.numerator
    else:
        tempos = piece.tempos
        per_beat = piece.ticks_per_beat or 1
    if not follow_tempo:
        tempos = {0: tempos[max(tick for tick in tempos if tick <= first_note)]}
    changes = np.array(list(tempos))
    tempo = np.array(list(tempos.values()))
    elapsed = np.concatenate([[0], np.cumsum(np.diff(changes) * tempo[:-1])])

    def steps(ticks: Ints, microseconds: int) -> Ints:
        last = np.searchsorted(changes, ticks, "right") - 1
        return np.asarray((elapsed[last] + (ticks - changes[last]) * tempo[last]) // (per_beat * microseconds))

    return steps


def _sounding(pitch: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Return (pitch, start, end) by rising pitch, trimmed so that no two notes of one pitch overlap."""
    order = np.lexsort((start, pitch))
    pitch = pitch[order]
    offset = pitch * (int(end.max()) + 1)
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
    _write_notes(np.clip(pitch - reference, -126, 126) & 0xFF, start, end, cursor, roll)
    return roll.tobytes()


@kernel
def _write_notes(symbol: Ints, start: Ints, end: Ints, cursor: Ints, roll: Bytes) -> None:
    """Append each note to the steps that it sounds in; `cursor` is where each step goes on."""
    for note in range(len(symbol)):
        for step in range(start[note], end[note]):
            roll[cursor[step]] = symbol[note]
            cursor[step] += 1


def _views(
    piece: Piece, step: float = 0.05, tempo: str = "constant", drums: bool = True, pitch: str = "modal"
) -> tuple[bytes]:
    """Take the options as a job gives them."""
    return (piano_roll(piece, RollOptions(round(step * 1e6), tempo == "map", drums, pitch == "modal")),)


PIANO_ROLL = Encoding(
    "piano-roll",
    ("piano-roll",),
    MUSIC,
    _views,
    purpose="the paper's",
    description="as a piano roll",
    section="piano_roll",
    names_traits=True,
)
