"""The passages that two pieces of written music share, cited by bar and beat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.excerpts import Excerpt, bars_from, excerpt_of, interval_name
from ncdtree.analysis.passages import FEWEST_NOTES, MOST_NOTES, Passage, Span, shared_passages
from ncdtree.encodings.lines import TrackLine, all_lines
from ncdtree.formats.notes import Piece
from ncdtree.questions.compare.answer import Apart, Citation, LinesSearched, OfNotes, SharedPassage

Excerpts = tuple[Excerpt, Excerpt]  # one passage, as each piece has it


class _InBar(NamedTuple):
    bar: int | str | None = None
    beat: float | None = None
    metre: str | None = None
    turn: int | None = None
    movement: int | None = None


def with_passages(apart: Apart, pieces: Sequence[Piece], most: int) -> tuple[OfNotes, list[Excerpts]]:
    """Return the answer with up to `most` passages, and their notes."""
    lines = [all_lines(piece, MOST_NOTES) for piece in pieces]
    for name, own in zip(apart["files"], lines, strict=True):
        if any(len(line.notes.start) == MOST_NOTES for line in own):
            apart["warnings"].append(f"{name}: only the first {MOST_NOTES:,} notes of each line were searched")
    search = shared_passages([line.notes for line in lines[0]], [line.notes for line in lines[1]], most)
    searched = LinesSearched(
        tracks=[len(piece.without_drums()) for piece in pieces],
        pairs_of_lines=search.pairs,
        aligned=search.aligned,
        least_notes=FEWEST_NOTES,
        least_bits=search.least_bits,
    )
    found = [_cited(passage, pieces, lines) for passage in search.passages]
    answer: OfNotes = {**apart, "passages": [passage for passage, _ in found], "searched": searched}
    return answer, [excerpts for _, excerpts in found]


def _cited(passage: Passage, pieces: Sequence[Piece], lines: list[list[TrackLine]]) -> tuple[SharedPassage, Excerpts]:
    a, ours = _citation(pieces[0], lines[0][passage.a.line], passage.a)
    b, theirs = _citation(pieces[1], lines[1][passage.b.line], passage.b)
    is_spelt = all(piece.notation.spellings for piece in pieces)
    fifths = theirs.spellings[0] - ours.spellings[0] if is_spelt else None
    cited = SharedPassage(
        notes=len(passage.a.notes),
        bits=passage.bits,
        transposition=passage.semitones,
        interval=interval_name(passage.semitones, fifths),
        a=a,
        b=b,
    )
    return cited, (ours, theirs)


def _citation(piece: Piece, line: TrackLine, span: Span) -> tuple[Citation, Excerpt]:
    """The bars are those in which the first and the last note begin."""
    places = np.arange(span.notes[0], span.notes[-1] + 1)
    notes = line.notes.where(places)
    track = line.track
    excerpt = excerpt_of(piece, track, notes)
    ticks = np.array([notes.start[0], notes.end[-1]])
    seconds = piece.seconds(ticks).tolist()
    beats = (ticks / piece.ticks_per_beat).tolist() if piece.ticks_per_beat else [None, None]
    bars = _kind_of_bars(piece)
    start = _in_bar(piece, excerpt, 0) if bars else _InBar()
    end = _in_bar(piece, excerpt, -1) if bars else _InBar()
    parts = piece.notation.track_names
    line_name = "all tracks" if track is None else f"track {track + 1}"
    citation = Citation(
        line=f"{line_name}, lowest notes" if line.is_lowest else line_name,
        track=None if track is None else track + 1,
        part=" and ".join(dict.fromkeys(filter(None, parts))) if track is None else parts[track],
        bars=bars,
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
        differing=np.flatnonzero(~np.isin(places, span.notes)).tolist(),
    )
    return citation, excerpt


def _in_bar(piece: Piece, excerpt: Excerpt, note: int) -> _InBar:
    time = excerpt.starts[note]
    bar = next(bars_from(piece, time))
    number = int(bar.number) if bar.number.isdecimal() else bar.number
    metre = str(bar.metre) if bar.metre else None
    return _InBar(number, round(float(bar.beat_at(time)), 3), metre, bar.turn, bar.movement)


def _kind_of_bars(piece: Piece) -> str | None:
    if piece.notation.bars:
        return "printed" if piece.notation.prints_numbers else "counted"
    return "from metres" if piece.ticks_per_beat else None
