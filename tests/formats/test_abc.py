"""ABC as it is found, held to the same music in plain ABC."""

import pytest

from ncdtree.formats.scores.abc.read import read_abc
from tests.scores import sounds

SPELLINGS = {
    "an octave line": ("K:C\nG!8vb(!AB|c!8vb)!d", "K:C\nGA,B,|Cd"),
    "a tie into each ending": ("K:C\n|:G_B-|1 B2:|2 B2:|3 B B|]", "K:C\nG_B-|_B2|G_B-|_B2|G_B-|_B =B|"),
    "no tie from the first ending into the second": ("K:C\n|:G2|1 ^F2-:|2 F2|]", "K:C\nG2|^F2|G2|=F2|"),
    "words in a decoration": ("K:C\nG!poco a poco!A!D. C.!B!c d!e|", "K:C\nGABcde|"),
    "drums, and then notes": ("K:C perc\nG|[K:D]G|[K:bass]G", "K:C\n%%MIDI channel 10\nGG\n%%MIDI channel 1\nG"),
    "a last ending before a part": ("P:BAB\nK:C\nP:A\nG|1A:|2B|\nP:B\nc|", "K:C\ncGAGBc"),
    "words in a part": ("P:AA\nK:C\nP:A\nG|\nP:Coda\nA|\nP:D.S.\nB|", "K:C\nGABGAB"),
    "a part with an ending for each time": (
        "P:A3B2\nK:C\nP:A\nG|1A:|2B:|3c||\nP:B\nd|1e:|2f||",
        "K:C\nGAGBGc dedf dedf",
    ),
    "a last ending before a repeat": ("K:C\nG|1A|B:|2c|d|e|f:|", "K:C\nGABGcd efef"),
    "a last ending before other endings": ("K:C\nG|1A:|2B|c|1d:|2e|", "K:C\nGAGB cdce"),
    "an ending after a continued line": ("K:C\nG|1A:|\\\n% between\n2B|", "K:C\nGAGB"),
    "invisible bar lines": ("K:C\nG[|]A[|]:|B[|]|]", "K:C\nGAGAB"),
    "accidentals of a key with no blanks": ("K:D =c_b^g t=1\ncBGF", "K:C\n^cBAG"),
    "lyrics that begin with a bar line": ("K:C\nG|\nw:|face\nA:|", "K:C\nGAGA"),
    "a drum channel in the header": (
        "V:a\n%%MIDI channel 10\nV:b\nK:C\nV:a\nG\nV:b\nA",
        "K:C\nV:a\n%%MIDI channel 10\nG\nV:b\nA",
    ),
    "chords between plus signs": ('K:C\n"+GA+"+G^c+ +ff+A +trill+B', "K:C\n[G^c] !ff!A B"),
    "an overlay of several bars": ("K:C\nG|A|B&&&c|d|e|f", "K:C\n[Gc]|[Ad]|[Be]|f"),
    "an overlay that stops short": ("K:C\nG|A|&&c", "K:C\n[Gc]|A"),
    "a tab after a voice's name": ("K:C\nV:a\tclef=bass\nG|\nV:a\nA|", "K:C\nGA"),
}


def played(tune, head="L:1/4"):
    return read_abc(f"X:1\n{head}\n{tune}\n".encode())


@pytest.mark.parametrize("name", SPELLINGS)
def test_it_gives_the_notes_of_its_plain_spelling(name):
    found, plain = map(played, SPELLINGS[name])
    assert sounds(found) == sounds(plain) and not found.warnings


def test_a_metre_in_the_music_leaves_the_length_of_a_letter():
    assert sounds(played("K:C\nM:3/8\nGA", "M:6/8")) == sounds(played("K:C\nGA", "L:1/8"))


@pytest.mark.parametrize(
    ("tune", "plain", "warning"),
    [
        ("K:C\nG!8va(!A", "K:C\nGA", "the octave line 8va( in tune 1 has no end"),
        (
            "P:A\nK:C\nP:A\nG|\nP:B\nA|",
            "K:C\nG",
            "bar 2 of tune 1 was never played, because the file's list of sections",
        ),
    ],
)
def test_what_is_left_out_gets_a_warning(tune, plain, warning):
    assert sounds(played(tune)) == sounds(played(plain)) and warning in played(tune).warnings[0]
