"""What is drawn on the staff reads back as the notes that it was made from."""

import re
from fractions import Fraction
from itertools import takewhile

import numpy as np
import pytest

from ncdtree.analysis.excerpts import bars_from, excerpt_of
from ncdtree.encodings.lines import tops
from ncdtree.formats.timing import timing_of
from ncdtree.render.engraving.mei import staff_of
from ncdtree.render.engraving.svg import engraved
from tests import make
from tests.scores import abc, kern, notes, read, staves


def staff(piece, excerpt):
    timing = timing_of(piece)
    bars = timing.bars and bars_from(piece, timing, excerpt.starts[0])
    return staff_of(excerpt, bars and takewhile(lambda bar: bar.start < excerpt.ends[-1], bars), ())


def read_back(piece, first=0, stop=None):
    """Return the excerpt of a piece's first track, having checked that its staff has the same notes and spellings."""
    excerpt = excerpt_of(piece, 0, tops(piece.tracks[0]).where(slice(first, stop)))
    again = read(staff(piece, excerpt).encode())
    columns = zip(excerpt.starts, excerpt.pitches, excerpt.ends, strict=True)
    assert staves(again) == [[(start - excerpt.starts[0], pitch, end - start) for start, pitch, end in columns]]
    assert again.notation.spellings[0].tolist() == excerpt.spellings
    return excerpt


@pytest.mark.parametrize(
    "score",
    [
        abc("^F/|_G>=G|G-G/4z/4^^F/|(3F/=F/F/ (5:4:5c/4d/4e/4f/4g/4|(3CD_E-|_E2-|E/4E7/4|]", "K:D"),
        abc("C/D/E/ F3/2|[M:5/8](3C/4D/4E/4 F/ G3/2|", "M:6/8\nK:Bbm"),
        abc("C2 D E/F/ G4 A3 B " * 4, "M:none\nK:C"),
        abc("F^F/G/|[K:Eb]BA/=B/|[K:A]cG|C,,D,,|E,,F,,|c'd'|", "K:C"),
        kern("=1;00C;=2;0.D#;1E--;=3;0r;0F", "*M4/1"),
    ],
    ids=["ties, tuplets and accidentals", "changing metre", "no bar lines", "keys and clefs", "long values"],
)
def test_a_score_keeps_its_rhythm_and_spelling(score):
    piece = read(score)
    for first in range(min(7, len(piece.tracks[0].start))):
        read_back(piece, first)


def test_real_scores_do(data):
    for path in sorted((data / "scores").glob("*/*/*"))[::5]:
        read_back(read(path.read_bytes()), 3, 60)


def test_midi_played_by_hand_is_written_plainly_in_its_key():
    rng, (meant,) = (
        np.random.default_rng(0),
        notes("0:63:1 1:67:1/2 3/2:70:1/2 2:68:1/3 7/3:65:1/3 8/3:62:1/3 3:63:1 5:71:1"),
    )
    performed = [(int(96 * s + rng.integers(5)), int(96 * s + 85 * length), int(pitch)) for s, pitch, length in meant]
    excerpt = read_back(read(make.midi(performed, division=96)))
    assert list(zip(excerpt.starts, excerpt.ends, strict=True)) == [(s, s + length) for s, _, length in meant]
    assert set(excerpt.sharps) == {-3} and excerpt.names()[0] == ("E", -1, 4)


def test_any_timing_can_be_drawn():
    rng = np.random.default_rng(1)
    starts = np.cumsum(rng.choice([2, 7, 31, 50, 100, 333], 400)).tolist()
    piece = read(make.midi([(start, start + 2, int(rng.integers(20, 110))) for start in starts]))
    excerpt = excerpt_of(piece, 0, piece.tracks[0])
    assert max(abs(written - Fraction(tick, 100)) for written, tick in zip(excerpt.starts, starts, strict=True)) <= 0.25
    assert engraved(excerpt, None, {1}).svg.count('class="note') >= 400


def test_changes_of_key_are_kept_and_the_clef_follows_the_range():
    piece = read(abc("ce|cg|[K:Eb]Be|Bg|C,,D,,|E,,F,,|ce|", "K:D"))
    written = staff(piece, excerpt_of(piece, 0, piece.tracks[0]))
    assert re.findall(r'keysig="(\w+)"', written) == ["2s", "3f"]
    assert re.findall(r'shape="(\w)"', written) == ["G", "F", "G"]


def test_a_tune_with_no_metre_has_no_bar_lines_and_no_beams():
    piece = read(make.midi(make.tune(0, length=60), division=96))
    written = staff(piece, excerpt_of(piece, 0, piece.tracks[0]))
    assert set(re.findall(r'right="(\w+)"', written)) == {"invis"} and not re.search("beam|meter|mNum", written)
    read_back(piece)
