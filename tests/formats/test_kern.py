"""kern's spines, times and interpretations. verovio is the second opinion."""

import base64
from fractions import Fraction

import pytest
import verovio

from ncdtree.formats.midi.read import read_piece
from tests.scores import FEATURES, faults, names, notes, read, staves


def table(*rows):
    """Return a file from rows whose cells are parted by blanks, and chords by `+`. Its spines end by themselves."""
    lines = [row.replace(" ", "\t").replace("+", " ").replace("* \t", "*+\t") for row in ";".join(rows).split(";")]
    return "\n".join([*lines, "\t".join(["*-"] * (lines[-1].count("\t") + 1)), ""]).encode()


ONE, TWO = "**kern;*M2/4;=1", "**kern **kern;*M2/4 *M2/4;=1 =1"
SCORES = {
    "a voice that enters in a triplet": (
        f"{ONE};6c;*^;6d 12f;. 12g;*v *v;6e;=2;2c",
        "0:60:2/3 2/3:62:2/3 2/3:65:1/3 1:67:1/3 4/3:64:2/3 2:60:2",
    ),
    "spines that change places": (f"{TWO};4C 4c;*x *x;4d 4D", "0:60:1 1:62:1", "0:48:1 1:50:1"),
    "spines that join": (f"{TWO};2C 2c;*v *v;=2;2D", "0:60:2", "0:48:2 2:50:2"),
    "a spine that begins midway": (
        "**kern **text;2c a;*+ *;* **kern *;4d 2g b;4e . c",
        "2:67:2",
        "0:60:2 2:62:1 3:64:1",
    ),
    "a spine that ends midway": (f"{TWO};2C 2c;* *-;=2;2D", "0:60:2", "0:48:2 2:50:2"),
    "a note over two bar lines": (f"{TWO};4C 1.c;4D .;=2 =2;2E .;=3 =3;2F .", "0:60:6", "0:48:1 1:50:1 2:52:2 4:53:2"),
    "all voices over a bar line": (f"{ONE};4c;2d;=2;.;4e;=3;1f;=4;.;=5;2g", "0:60:1 1:62:2 3:64:1 4:65:4 8:67:2"),
    "grace notes in a bar of their own": (f"{ONE};8Qd;2c;=2;8qe;=-;2f", "0:60:2 2:65:2"),
    "a chord whose notes differ": (f"{ONE};4c+2e+g;4d", "0:60:1 0:64:2 0:67:1 1:62:1"),
    "signs in any order": (f"{ONE};(c#8.L;16yyJd-);4rcc;=2;2e@16@", "0:61:3/4 3/4:61:1/4 2:64:2"),
    "rare values": ("**kern;0000c;2048d####;3%2e", "0:60:64 64:66:1/512 32769/512:64:8/3"),
    "an ossia": (f"{ONE};*^;*S/sic *S/ossia;2c 2e;*v *v;=2;2d", "0:60:2 2:62:2"),
    "a tie that is never closed": (f"{ONE};[2c;=2;2d;=3;2c]", "0:60:2 2:62:2 4:60:2"),
    "a tie to the other staff": (f"{TWO};[2c 2r;=2 =2;2C 2c]", "0:60:4 2:48:2"),
    "a staff that is not drawn": ("**kern **kernyy;2C 2c/c", "0:72:2", "0:48:2"),
    "a harmonic, whose stopped note is only drawn": (f"{ONE};2cr+2cccyy", "0:84:2"),
    "chant": ("**kern;c;d;=;e", "0:60:1 1:62:1 2:64:1"),
}


@pytest.mark.parametrize("name", SCORES)
def test_notes_begin_when_their_spine_says(name):
    rows, *expected = SCORES[name]
    piece = read(table(rows))
    assert (staves(piece), faults(piece)) == (notes(*expected), [])


def test_a_bar_line_under_held_notes_has_the_time_of_its_metre():
    bars = read(table(SCORES["all voices over a bar line"][0])).notation.bars
    assert [(bar.number, bar.start) for bar in bars] == [("1", 0), ("2", 2), ("3", 4), ("5", 8)]


@pytest.mark.parametrize("wrong", ["8", "2"])
def test_a_wrong_value_moves_no_other_note(wrong):
    piece = read(table(f"{TWO};4C 4c;4D {wrong}d;=2 =2;2E 2e"))
    assert [[note[0] for note in staff] for staff in staves(piece)] == [[0, 1, 2]] * 2
    assert len(piece.warnings) == 1 and "do not add up alike in bar 1, before line 7" in piece.warnings[0]


def test_an_intonation_with_no_values_is_played_before_the_choir():
    piece = read(table("**kern **kern;=1 =1;C .;D .;=2 =2;*M2/4 *M2/4;2E 2e"))
    assert staves(piece) == notes("2:64:2", "0:48:1 1:50:1 2:52:2")
    assert piece.warnings == ["line 3 has a note with no value, which was played as a quarter note"]


SECTIONS = "*>A;=1;2c;=2;*>A1;2d;=3:|!;*>A2;2e;=4;*>B;2f"


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        (SECTIONS, "CDCEF"),
        (f"*>norep[A,A2,B];{SECTIONS}", "CDCEF"),
        (f"*>norep[A,B];*>[A,A1,A2,B,A];{SECTIONS}", "CDEFC"),
        (f"*thru;{SECTIONS}", "CDEF"),
        ("*>[A,A,B,A];*>A;2c;*>B;2d;*>A;2e", "CCDE"),
        ("*>[A,A];4g;*>A;=1;2c", "GCC"),
        ("*>V1;=1;2c;=2:|!;*>V2;2d;=3:|!", "CCDD"),
    ],
    ids=range(7),
)
def test_sections(rows, order):
    piece = read(table("**kern;*M2/4", rows))
    assert (names(piece), piece.warnings) == (order, [])


def test_a_repeat_sign_in_one_part_of_three_is_not_taken():
    piece = read(table("**kern **kern **kern;2C 2c 2g;=2 =2:| =2;2D 2d 2a"))
    assert names(piece) == "GA" and "line 3 stands in fewer than half of the spines" in piece.warnings[0]


@pytest.mark.parametrize(
    ("rows", "velocities"),
    [
        ("**kern **kern **dynam;2C 2c p<", [49, 49]),
        ("**kern **kern **dynam;*Icello *Ivioln *;2C 2c p", [49, 80]),
        ("**kern **kern **dynam **kern **dynam;*part2 *part2 * *part1 *;2C 2c p 2g .", [80, 49, 49]),
        ("**kern **kern **dynam **kern;*Ipiano *Ipiano * *Ivox;2C 2c p 2g", [80, 49, 49]),
        ('**kern **kern **dynam;*I"Bass *I"Alto *;2C 2c p', [49, 80]),
        ("**kern **dynam **kern **dynam;*part1 * *part1 *;2C . 2c ff", [112, 80]),
        ("**kern **kern **dynam **kern;*staff3 *staff2 *staff2/3 *staff1;2C 2c p 2g", [80, 49, 49]),
    ],
    ids=range(7),
)
def test_dynamics_stay_with_their_instrument(rows, velocities):
    assert [track.velocity[0] for track in read(table(rows)).tracks] == velocities


def test_dynamics_clefs_tempos_and_ties_end_with_their_score():
    piece = read(table("**kern **dynam;*clefX *;*MM60 *;[2e p") + table("**kern;2e;2Rg"))
    (track,) = piece.tracks
    assert piece.tempos == {0: 1_000_000, 2: 500_000}
    assert (track.velocity.tolist(), track.drum.tolist()) == ([49, 80, 80], [True, False, True])


def by_verovio(score):
    """Return the starts and pitches of verovio's own MIDI."""
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none"})
    assert toolkit.loadData(score.decode())
    return onsets(read_piece(base64.b64decode(toolkit.renderToMIDI())))


def onsets(piece):
    return sorted((Fraction(round(start * 24), 24), pitch) for staff in staves(piece) for start, pitch, _ in staff)


@pytest.mark.parametrize("feature", [name for name in FEATURES if "ornaments" not in name])
def test_verovio_agrees(feature):
    assert onsets(read(score := FEATURES[feature][1])) == by_verovio(score)


def test_verovio_agrees_on_real_tunes(data):
    files = sorted((data / "scores/tunes").glob("*.krn"))
    plain = [
        score for path in files if b"q" not in (score := path.read_bytes()).partition(b"**kern")[2].split(b"*-")[0]
    ]
    assert len(plain) > 30
    for score in plain:
        assert onsets(read(score)) == by_verovio(score)
