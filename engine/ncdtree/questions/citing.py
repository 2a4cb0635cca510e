"""Where some notes lie in a piece, by bar and beat, by note and by time. Every answer that cites music does so here."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypedDict

import numpy as np

from ncdtree.analysis.excerpts import Excerpt, bars_from, excerpt_of, interval_name, quarters_at
from ncdtree.analysis.quantising import quantised
from ncdtree.arrays import Ints
from ncdtree.encodings.lines import TrackLine, in_time
from ncdtree.errors import InputError
from ncdtree.formats.notes import Notes, Piece
from ncdtree.formats.timing import Barring, Timing, barring_of, timing_of
from ncdtree.result.record import Record

OF_THE_OTHER = "of the other piece"  # the bars of a performance
_WITH_A_NOTE, _AN_ORNAMENT = 0.25, 0.15  # of the usual wait, within which a chord is struck; seconds


class Citation(TypedDict):
    """Where a passage lies in one piece. `start_beat` and `end_beat` are quarter notes from the start of the file."""

    line: str
    track: int | None
    part: str
    is_performance: bool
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
    start_note: int  # of the line, from 1
    end_note: int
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


class Cited(NamedTuple):
    """A piece, with what its times mean."""

    piece: Piece
    timing: Timing

    @classmethod
    def of(cls, piece: Piece, given: Barring | None = None) -> "Cited":
        """What is given counts only for a MIDI file in strict time."""
        return cls(piece, timing_of(piece, given))

    def in_bar_at(self, tick: int) -> InBar:
        """Return the place of an onset. That of a MIDI file is rounded to the plainest rhythm that fits."""
        time = quarters_at(self.piece, int(tick))
        return self.in_bar(time if self.piece.notation.spellings else quantised([time], [time])[0][0])

    def in_bar(self, time: Fraction) -> InBar:
        """Return the place of a time in quarter notes."""
        if not self.timing.bars:
            return InBar()
        bar = next(bars_from(self.piece, self.timing, time))
        number = int(bar.number) if bar.number.isdecimal() else bar.number
        metre = str(bar.metre) if bar.metre else None
        return InBar(number, round(float(bar.beat_at(time)), 3), metre, bar.turn, bar.movement)


def barring_in(record: Record, item: int, piece: Piece) -> Barring | None:
    """Return what a manifest's columns `metre` and `upbeat` say of an item whose file says nothing."""
    if piece.notation.metres or piece.notation.bars:
        return None
    columns = record.metadata.of_manifest
    metre, upbeat = (columns[name][item] if name in columns else "" for name in Barring._fields)
    try:
        return barring_of(metre, upbeat)
    except InputError as error:
        raise InputError(f"the manifest's row of {record.labels[item]}: {error}") from error


class InPiece(NamedTuple):
    """A passage in one piece. The notes that agree are paired one by one with those of the other side."""

    cited: Cited
    line: TrackLine
    agreeing: Ints
    span: tuple[int, int] | None = None  # its first and last onset in ticks, if other parts make it longer

    @property
    def notes(self) -> Notes:
        """All from the first that agrees to the last."""
        return self.line.notes.where(slice(self.agreeing[0], self.agreeing[-1] + 1))

    @property
    def onsets(self) -> Ints:
        """Of those that agree."""
        return self.line.notes.start[self.agreeing]


class Shown(NamedTuple):
    """One side, as it is cited and drawn."""

    side: InPiece
    citation: Citation
    excerpt: Excerpt


Pair = tuple[Shown, Shown]


def cited_pair(ours: InPiece, theirs: InPiece, others: Sequence[tuple[InPiece, InPiece]] = ()) -> Pair:
    """Cite a passage in both pieces. `others` are all that the two share, the weightiest first."""
    excerpts = [excerpt_of(side.cited.piece, side.line.track, side.notes) for side in (ours, theirs)]
    if (ours.line.notes.pitch[ours.agreeing[0]] - theirs.line.notes.pitch[theirs.agreeing[0]]) % 12 == 0:
        if not theirs.cited.piece.notation.spellings:
            excerpts[1] = _in_the_keys_of(excerpts[1], theirs, excerpts[0], ours)
        elif not ours.cited.piece.notation.spellings:
            excerpts[0] = _in_the_keys_of(excerpts[0], ours, excerpts[1], theirs)
    return (
        Shown(ours, _citation(excerpts[0], [*others, (ours, theirs)]), excerpts[0]),
        Shown(theirs, _citation(excerpts[1], [*((b, a) for a, b in others), (theirs, ours)]), excerpts[1]),
    )


def _in_the_keys_of(excerpt: Excerpt, side: InPiece, model: Excerpt, other: InPiece) -> Excerpt:
    last_agreeing = side.agreeing.searchsorted(side.agreeing[0] + np.arange(len(excerpt.pitches)), "right") - 1
    return excerpt.in_keys([model.sharps[place] for place in other.agreeing[last_agreeing] - other.agreeing[0]])


def _citation(excerpt: Excerpt, shared: Sequence[tuple[InPiece, InPiece]]) -> Citation:
    """Cite the first side of the last pair. The bars are those in which the first and the last note begin."""
    side, other = shared[-1]
    piece, timing = side.cited
    notes = side.notes
    first, last = side.span or (notes.start[0], notes.start[-1])
    first, last = min(first, notes.start[0]), max(last, notes.start[-1])
    bars: str | None = timing.bars
    if timing.is_played and other.cited.timing.bars:
        bars = OF_THE_OTHER
        start, end = (other.cited.in_bar_at(_counterpart(tick, shared)) for tick in (first, last))
    else:
        start = side.cited.in_bar(excerpt.starts[0]) if first == notes.start[0] else side.cited.in_bar_at(first)
        end = side.cited.in_bar(excerpt.starts[-1]) if last == notes.start[-1] else side.cited.in_bar_at(last)
    ticks = np.array([first, notes.end[-1] if last == notes.start[-1] else end_at(piece, last)])
    seconds = piece.seconds(ticks).tolist()
    beats = (ticks / piece.ticks_per_beat).tolist() if piece.ticks_per_beat else [None, None]
    parts = piece.notation.track_names
    track = side.line.track
    line_name = "all tracks" if track is None else f"track {track + 1}"
    return Citation(
        line=f"{line_name}, lowest notes" if side.line.is_lowest else line_name,
        track=None if track is None else track + 1,
        part=" and ".join(dict.fromkeys(filter(None, parts))) if track is None else parts[track],
        is_performance=timing.is_played,
        bars=bars,
        start_bar=start.bar,
        start_beat_in_bar=start.beat,
        start_metre=start.metre,
        start_turn=start.turn,
        start_movement=start.movement,
        start_note=int(side.agreeing[0]) + 1,
        start_seconds=seconds[0],
        start_beat=beats[0],
        end_bar=end.bar,
        end_beat_in_bar=end.beat,
        end_metre=end.metre,
        end_turn=end.turn,
        end_movement=end.movement,
        end_note=int(side.agreeing[-1]) + 1,
        end_seconds=seconds[1],
        end_beat=beats[1],
        pitches=notes.pitch.tolist(),
        names=[f"{step}{'#' * alter}{'b' * -alter}{octave}" for step, alter, octave in excerpt.names()],
        onsets=piece.seconds(notes.start).round(3).tolist(),
        differing=_absent(side, other),
    )


def _counterpart(tick: int, shared: Sequence[tuple[InPiece, InPiece]]) -> int:
    """Return the other piece's tick by the weightiest passage that reaches ours, since a short one may fit a repeat."""

    def reaches(side: InPiece) -> bool:
        first, last = side.span or side.onsets[[0, -1]]
        return bool(first <= tick <= last)

    side, other = next((pair for pair in shared if reaches(pair[0])), shared[-1])
    ours, theirs = ([*(each.span or ()), *each.onsets] for each in (side, other))
    return int(theirs[np.abs(np.subtract(ours, tick)).argmin()])


def _absent(side: InPiece, other: InPiece) -> list[int]:
    """Return the places of the notes that the other piece has in none of its lines, between those that agree.

    A score's grace notes and ornaments are not among its notes, so a very quick note is not said to be absent from one.
    """
    theirs = in_time(other.cited.piece.without_drums())
    notes = side.line.notes
    shifts = other.line.notes.pitch[other.agreeing] - notes.pitch[side.agreeing]
    onsets = other.onsets
    leeway = _WITH_A_NOTE * np.median(np.diff(onsets)) if len(onsets) > 1 else 0
    is_quick = np.diff(side.cited.piece.seconds(notes.start)) < _AN_ORNAMENT
    may_be_unread = bool(other.cited.piece.notation.spellings) and not side.cited.piece.notation.spellings
    absent = []
    for place in np.setdiff1d(np.arange(side.agreeing[0], side.agreeing[-1]), side.agreeing).tolist():
        before = side.agreeing.searchsorted(place) - 1
        is_between = (theirs.start <= onsets[before + 1] + leeway) & (theirs.end > onsets[before])
        is_there = notes.pitch[place] + shifts[before] in theirs.pitch[is_between]
        if not (is_there or (may_be_unread and is_quick[place])):
            absent.append(place - int(side.agreeing[0]))
    return absent


def interval_between(pair: Pair, semitones: int) -> str:
    """Name a transposition, by its spelling if both pieces have one."""
    is_spelt = all(shown.side.cited.piece.notation.spellings for shown in pair)
    fifths = pair[1].excerpt.spellings[0] - pair[0].excerpt.spellings[0]
    return interval_name(semitones, fifths if is_spelt and (7 * fifths - semitones) % 12 == 0 else None)


def end_at(piece: Piece, onset: int) -> int:
    """Return the tick at which the first of the notes that begin at another ends."""
    return int(min(np.concatenate([track.end[track.start == onset] for track in piece.without_drums()]), default=onset))
