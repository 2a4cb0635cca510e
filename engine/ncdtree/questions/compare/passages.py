"""The passages that two pieces of written music share, cited by bar and beat."""

import re
from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.passages import FEWEST_NOTES, MOST_NOTES, Passage, shared_passages
from ncdtree.encodings.lines import all_lines
from ncdtree.errors import InputError
from ncdtree.formats.timing import bar_places
from ncdtree.questions.citing import Cited, InPiece, Pair, cited_pair, interval_between
from ncdtree.questions.compare.answer import Apart, LinesSearched, OfNotes, SharedPassage
from ncdtree.words import counted


def with_passages(
    apart: Apart, pieces: Sequence[Cited], most: int, bars: tuple[int, int] | None = None
) -> tuple[OfNotes, list[Pair]]:
    """Return the answer with up to `most` passages, and their notes. `bars` cuts them to a range."""
    lines = [all_lines(each.piece, MOST_NOTES) for each in pieces]
    for name, own in zip(apart["files"], lines, strict=True):
        if any(len(line.notes.start) == MOST_NOTES for line in own):
            apart["warnings"].append(f"{name}: only the first {MOST_NOTES:,} notes of each line were searched")
    search = shared_passages([line.notes for line in lines[0]], [line.notes for line in lines[1]], most)
    searched = LinesSearched(
        tracks=[len(each.piece.without_drums()) for each in pieces],
        pairs_of_lines=search.pairs,
        aligned=search.aligned,
        least_notes=FEWEST_NOTES,
        least_bits=search.least_bits,
    )
    shared = [
        (
            InPiece(pieces[0], lines[0][passage.a.line], passage.a.notes),
            InPiece(pieces[1], lines[1][passage.b.line], passage.b.notes),
        )
        for passage in search.passages
    ]
    answer: OfNotes = {**apart, "passages": [], "searched": searched}
    pairs = []
    for passage, (ours, theirs) in zip(search.passages, shared, strict=True):
        within = _within(bars, ours, theirs) if bars else slice(None)
        if len(ours.agreeing[within]):
            cut = (side._replace(agreeing=side.agreeing[within]) for side in (ours, theirs))
            pairs.append(cited_pair(next(cut), next(cut), shared))
            answer["passages"].append(_as_answer(passage, pairs[-1]))
    if bars and shared and not pairs:
        raise InputError(f"none of their {counted(len(shared), 'passage')} lies in bars {bars[0]} to {bars[1]}")
    return answer, pairs


def bars_in(text: str) -> tuple[int, int]:
    """Read a range such as `5-12`, or one bar."""
    found = re.fullmatch(r"(\d+)(?:\s*[-\u2013]\s*(\d+))?", text.strip())
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(f"a range of bars is written as 5-12 is, and not as {text!r}")
    return int(found[1]), int(found[2] or found[1])


def _within(bars: tuple[int, int], ours: InPiece, theirs: InPiece) -> slice:
    """Return the notes that agree in a range of A's bars, or else of B's. Of a repeat, the longer turn counts."""
    side = ours if ours.cited.timing.bars else theirs
    if not side.cited.timing.bars:
        raise InputError("neither piece has bars to choose from; --metre gives them to a MIDI file in strict time")
    numbers = bar_places(*side.cited, side.onsets).number
    is_within = (bars[0] <= numbers) & (numbers <= bars[1])
    if not is_within.any():
        return slice(0)
    run = np.cumsum(~is_within | (np.diff(numbers, prepend=0) < 0))
    longest = np.flatnonzero(is_within & (run == np.bincount(run[is_within]).argmax()))
    return slice(longest[0], longest[-1] + 1)


def _as_answer(passage: Passage, pair: Pair) -> SharedPassage:
    return SharedPassage(
        notes=len(pair[0].side.agreeing),
        bits=passage.bits,
        transposition=passage.semitones,
        interval=interval_between(pair, passage.semitones),
        a=pair[0].citation,
        b=pair[1].citation,
    )
