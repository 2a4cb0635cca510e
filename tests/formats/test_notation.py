"""What a piece carries besides its notes, and that no encoding looks at it."""

from fractions import Fraction

import mido
import pytest

from ncdtree.encodings.table import ENCODINGS
from ncdtree.formats.notation import Header, Key, Metre
from tests import make
from tests.make import events, midi
from tests.scores import BACKWARD, SUFFIXES, abc, barline, e, kern, m, mei, musicxml, n, read
from trials.mangling import read_both_ways

_ENDING = '<ending number="{}" type="start"/>'
_WHO = "Antonín Dvořák"
# An upbeat, a bar, and two endings, of which the second changes the metre. A clarinet sounds a tone lower.
SCORES = [
    f"!!!COM: {_WHO}\n!!!CDT: 1841-1904\n!!!OTL@@CS: Píseň\n".encode()
    + kern("*>A;4f#;=1;2g-;=2;*>A1;4g;=3:|!;*>A2;*M3/4;2.a;==", '*I"Clarinet *k[f#] *e: *M2/4 *>[A,A1,A,A2]'),
    musicxml(
        [
            n("G#4"),
            n("Ab4", 24),
            barline("left", _ENDING.format(1)) + n("A4") + barline("right", BACKWARD),
            "<attributes><time><beats>3</beats><beat-type>4</beat-type></time></attributes>"
            + barline("left", _ENDING.format(2))
            + n("B4", 36),
        ],
        attributes="<key><fifths>3</fifths><mode>minor</mode></key>"
        "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>",
    )
    .replace(b'measure number="1"', b'measure number="0"')
    .replace(b'measure number="2"', b'measure number="1"')
    .replace(b'measure number="3"', b'measure number="2"')
    .replace(b'measure number="4"', b'measure number="3"')
    .replace(b"Voice", b"Clarinet")
    .replace(
        b"Presto</movement-title>",
        f'Píseň</movement-title><identification><creator type="composer">{_WHO} (1841-1904)</creator>'
        "</identification>".encode(),
    ),
    mei(
        m(e("g4"), more='n="0"'),
        m(e("a4", 2, 'accid="f"'), more='n="1"'),
        f"""<ending n="1">{m(e("a4"), more='n="2" right="rptend"')}</ending>""",
        f"""<ending n="2"><scoreDef meter.count="3" meter.unit="4"/>{m(e("b4", 2, 'dots="1"'))}</ending>""",
        staff='label="Clarinet" keysig="3s" key.mode="minor" trans.semi="-2" trans.diat="-1"',
    ).replace(
        b"<meiHead/>",
        "<meiHead><fileDesc><titleStmt><title>Píseň<titlePart>a copy</titlePart></title><composer>"
        f'<persName startdate="1841" enddate="1904">{_WHO}</persName></composer>'
        "</titleStmt></fileDesc></meiHead>".encode(),
    ),
    abc(
        "G|_A2|1A:|2[M:3/4]B3|]",
        'C:Anton\\\'in Dvo\\vr&aacute;k (1841-1904)\nV:1 name="Clarinet"\nK:F#m transpose=-2',
    ).replace(b"Tune 1", "Píseň % a song".encode()),
]


@pytest.mark.parametrize("score", SCORES, ids=SUFFIXES)
def test_every_format_says_the_same(score):
    piece = read(score)
    notation = piece.notation
    assert notation.header == Header("Píseň", _WHO, "1841-1904", instruments="winds") and not piece.warnings
    assert notation.track_names == ["Clarinet"] and notation.keys == [[(0, Key(1, "minor"))]]
    assert notation.metres == [(0, Metre(2, 4)), (7, Metre(3, 4))]
    assert [bar[:4] for bar in notation.bars] == [
        (0, "0", 1, 1),
        (1, "1", 0, 1),
        (3, "2", 0, 1),
        (4, "0", 1, 2),
        (5, "1", 0, 2),
        (7, "3", 0, 1),
    ]
    assert piece.tracks[0].pitch.tolist() == [66, 66, 67, 66, 66, 69]
    assert notation.spellings[0].tolist() == [6, -6, 1, 6, -6, 3]


@pytest.mark.parametrize(
    ("score", "numbers"),
    [
        (kern("2c;=12a;2c;=12b;2c;=40;4c;=-;4c;=;2c"), "1 12a 12b 40 40 41"),
        (kern("4c;=8;2c"), "7 8"),
        (abc("C2|Z3|C:|C|C2|", "%%setbarnb 9\nK:C"), "9 10 13 9 10 13 13 14"),
        (musicxml([n("C4"), n("C4"), n("C4", 24)]).replace(b'number="2"', b'number="X1" implicit="yes"'), "1 1 3"),
        (mei(m(e("c4", 2), more='n="1" label="7a"'), m(e("c4", 2), more='n="8"')), "7a 8"),
    ],
    ids=range(5),
)
def test_bars_have_their_printed_numbers_and_are_counted_on_from_them(score, numbers):
    assert [bar.number for bar in read(score).notation.bars] == numbers.split()


def test_a_key_returns_with_a_repeat_and_movements_are_told_apart():
    notation = read(abc("C2|[K:Ddor]C2:|") + b"\n" + abc("C2|", "K:F", 2)).notation
    assert [(time, key.mode) for time, key in notation.keys[0]] == [
        (0, "major"),
        (2, "dorian"),
        (4, "major"),
        (6, "dorian"),
        (8, "major"),
    ]
    assert [bar.movement for bar in notation.bars] == [1, 1, 1, 1, 2]


def test_dates_of_composition_and_printing():
    assert read(b"!!!ODT: 1835\n!!!PDT: 1836/\x01\n" + kern("2c")).notation.header[3:5] == ("1835", "1836/\\x01")
    head = (
        b'<meiHead><workList><work><creation><date isodate="1835"/></creation></work></workList><manifestationList>'
        b"<manifestation><pubStmt><date>1836</date></pubStmt></manifestation></manifestationList></meiHead>"
    )
    assert read(mei(m(e("c4"))).replace(b"<meiHead/>", head)).notation.header[3:5] == ("1835", "1836")


def meta(kind, **fields):
    return bytes(mido.MetaMessage(kind, **fields).bytes())


TUNE = [(k, 1, 60 + 5 * k % 12) for k in range(40)]
SAID = [
    (0, meta("track_name", name="Élégie")),
    (0, meta("key_signature", key="Gm")),
    (0, b"\xff\x59\x02\x20\x00"),  # 32 sharps
    (0, b"\xff\x58\x02\x03\x02"),  # cut short
    (3, meta("time_signature", numerator=6, denominator=8)),
]
NAMED = midi(events([], SAID), events(TUNE, [(0, meta("track_name", name="Flute " * 30))]))


def test_midi_says_its_names_metres_and_keys():
    notation = read(NAMED).notation
    assert read_both_ways(NAMED) == "quick" and notation.header == Header("Élégie")
    assert notation.track_names == ["Flute " * 21 + "F"] and notation.keys == [[(0, Key(-2, "minor"))]]
    assert notation.metres == [(0, Metre(3, 4)), (Fraction(3, 100), Metre(6, 8))]


@pytest.mark.parametrize("encoding", ["piano-roll", "melody", "style", "versions"])
def test_no_encoding_looks_at_it(encoding):
    def encoded(data):
        return ENCODINGS[encoding].encode(data).views

    assert encoded(NAMED) == encoded(midi(events([]), events(TUNE)))
    plain = abc("^FG^G,c|" * 12, "M:4/4\nK:C")
    assert encoded(plain) == encoded(abc("_G=G|_A,=c|" * 12, 'V:1 name="Oboe"\nC:Anon\nK:D', 2))


def test_a_midi_files_instruments_are_the_programs_of_the_channels_that_play():
    def instruments(*programs):
        notes = [(0, 50, 60, 64, channel) for channel in (0, 1, 9)]
        return read(make.midi(make.events(notes, [(0, bytes(each)) for each in programs]))).notation.header.instruments

    assert instruments((0xC0, 19), (0xC1, 42), (0xC2, 73), (0xC9, 25)) == "organ; strings"
    assert (instruments((0xC1, 52)), instruments()) == ("keyboard; voices", "")
