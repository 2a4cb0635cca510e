"""The passages that two pieces of written music share, cited by bar and beat."""

from collections.abc import Sequence

from ncdtree.analysis.passages import FEWEST_NOTES, MOST_NOTES, Passage, shared_passages
from ncdtree.encodings.lines import TrackLine, all_lines
from ncdtree.formats.notes import Piece
from ncdtree.questions.citing import Excerpts, citation, interval_between
from ncdtree.questions.compare.answer import Apart, LinesSearched, OfNotes, SharedPassage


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
    a, ours = citation(pieces[0], lines[0][passage.a.line], passage.a.notes)
    b, theirs = citation(pieces[1], lines[1][passage.b.line], passage.b.notes)
    cited = SharedPassage(
        notes=len(passage.a.notes),
        bits=passage.bits,
        transposition=passage.semitones,
        interval=interval_between((pieces[0], pieces[1]), (ours, theirs), passage.semitones),
        a=a,
        b=b,
    )
    return cited, (ours, theirs)
