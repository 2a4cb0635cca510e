"""Where some notes lie in a piece, by bar and beat and by time. Every answer that cites music does so here."""

from fractions import Fraction
from typing import NamedTuple, TypedDict

import numpy as np

from ncdtree.analysis.excerpts import Excerpt, bars_from, excerpt_of, interval_name, quarters_at
from ncdtree.analysis.quantising import quantised
from ncdtree.arrays import Ints
from ncdtree.encodings.lines import TrackLine
from ncdtree.formats.notes import Piece

Excerpts = tuple[Excerpt, Excerpt]  # one passage, as each of two pieces has it


class Citation(TypedDict):
    """Where a passage lies in one piece. `start_beat` and `end_beat` are quarter notes from the start of the file."""

    line: str
    track: int | None
    part: str
    bars: str | None  # how they are counted. If they cannot be, the ten keys that follow are None
    start_bar: int | str | None
    start_beat_in_bar: float | None
    start_metre: str | None
    start_turn: int | None
    start_movement: int | None
    end_bar: int | str | None
    end_beat_in_bar: float | None
    end_metre: str | None
    end_turn: int | None
    end_movement: int | None
    start_seconds: float
    end_seconds: float
    start_beat: float | None
    end_beat: float | None
    pitches: list[int]
    names: list[str]
    onsets: list[float]
    differing: list[int]


class InBar(NamedTuple):
    """A time by its bar. All is None if a piece has no bars."""

    bar: int | str | None = None
    beat: float | None = None
    metre: str | None = None
    turn: int | None = None
    movement: int | None = None


def citation(
    piece: Piece, line: TrackLine, agreeing: Ints, span: tuple[int, int] | None = None
) -> tuple[Citation, Excerpt]:
    """Cite the notes of a line. The bars are those in which the first and the last note begin.

    Other parts may begin the passage earlier, or end it later. `span` then has its first and last onset, in ticks.
    """
    places = np.arange(agreeing[0], agreeing[-1] + 1)
    notes = line.notes.where(places)
    track = line.track
    excerpt = excerpt_of(piece, track, notes)
    first, last = span or (notes.start[0], notes.start[-1])
    start = _in_bar(piece, excerpt.starts[0]) if first >= notes.start[0] else in_bar_at(piece, first)
    end = _in_bar(piece, excerpt.starts[-1]) if last <= notes.start[-1] else in_bar_at(piece, last)
    ticks = np.array([min(first, notes.start[0]), notes.end[-1] if last <= notes.start[-1] else end_at(piece, last)])
    seconds = piece.seconds(ticks).tolist()
    beats = (ticks / piece.ticks_per_beat).tolist() if piece.ticks_per_beat else [None, None]
    parts = piece.notation.track_names
    line_name = "all tracks" if track is None else f"track {track + 1}"
    cited = Citation(
        line=f"{line_name}, lowest notes" if line.is_lowest else line_name,
        track=None if track is None else track + 1,
        part=" and ".join(dict.fromkeys(filter(None, parts))) if track is None else parts[track],
        bars=kind_of_bars(piece),
        start_bar=start.bar,
        start_beat_in_bar=start.beat,
        start_metre=start.metre,
        start_turn=start.turn,
        start_movement=start.movement,
        start_seconds=seconds[0],
        start_beat=beats[0],
        end_bar=end.bar,
        end_beat_in_bar=end.beat,
        end_metre=end.metre,
        end_turn=end.turn,
        end_movement=end.movement,
        end_seconds=seconds[1],
        end_beat=beats[1],
        pitches=notes.pitch.tolist(),
        names=[f"{step}{'#' * alter}{'b' * -alter}{octave}" for step, alter, octave in excerpt.names()],
        onsets=piece.seconds(notes.start).round(3).tolist(),
        differing=np.flatnonzero(~np.isin(places, agreeing)).tolist(),
    )
    return cited, excerpt


def interval_between(pieces: tuple[Piece, Piece], excerpts: Excerpts, semitones: int) -> str:
    """Name a transposition, by its spelling if both pieces have one."""
    is_spelt = all(piece.notation.spellings for piece in pieces)
    fifths = excerpts[1].spellings[0] - excerpts[0].spellings[0]
    return interval_name(semitones, fifths if is_spelt and (7 * fifths - semitones) % 12 == 0 else None)


def end_at(piece: Piece, onset: int) -> int:
    """Return the tick at which the first of the notes that begin at another ends."""
    return int(min(np.concatenate([track.end[track.start == onset] for track in piece.without_drums()]), default=onset))


def in_bar_at(piece: Piece, tick: int) -> InBar:
    """Return the place of an onset. That of a MIDI file is rounded to the plainest rhythm that fits."""
    time = quarters_at(piece, int(tick))
    return _in_bar(piece, time if piece.notation.spellings else quantised([time], [time])[0][0])


def _in_bar(piece: Piece, time: Fraction) -> InBar:
    if not kind_of_bars(piece):
        return InBar()
    bar = next(bars_from(piece, time))
    number = int(bar.number) if bar.number.isdecimal() else bar.number
    metre = str(bar.metre) if bar.metre else None
    return InBar(number, round(float(bar.beat_at(time)), 3), metre, bar.turn, bar.movement)


def kind_of_bars(piece: Piece) -> str | None:
    """Say how a piece's bars are counted, if they can be."""
    if piece.notation.bars:
        return "printed" if piece.notation.prints_numbers else "counted"
    return "from metres" if piece.ticks_per_beat else None
