"""Notation that few scores have. It is read rightly, or else gets a warning that names its bar."""

from fractions import Fraction

import pytest

from tests.scores import (
    BACKWARD,
    abc,
    barline,
    direction,
    e,
    kern,
    m,
    mei,
    musicxml,
    n,
    names,
    notes,
    read,
    sound,
    staves,
)

BACK = "<backup><duration>24</duration></backup>"
OPEN, CLOSE = barline("left", '<repeat direction="forward"/>'), barline("right", BACKWARD)


def half(name, more=""):
    return m(e(f"{name}4", 2), more=more)


def pitches(piece):
    return [track.pitch.tolist() for track in piece.tracks]


def velocities(piece):
    return piece.tracks[0].velocity.tolist()


@pytest.mark.parametrize(
    "score",
    [
        kern("=1!|:;2c;=2!|:;2d;=3:|!;2e;=4:|!;2f;=="),
        musicxml([OPEN + n("C4", 24), OPEN + n("D4", 24) + CLOSE, n("E4", 24) + CLOSE, n("F4", 24)]),
        mei(
            half("c", 'left="rptstart"'),
            half("d", 'left="rptstart" right="rptend"'),
            half("e", 'right="rptend"'),
            half("f"),
        ),
        abc("|:C2|:D2:|E2:|F2|]"),
    ],
    ids=["kern", "musicxml", "mei", "abc"],
)
def test_a_repeat_inside_a_repeat(score):
    piece = read(score)
    assert (names(piece), piece.warnings) == ("CDDECDDEF", [])


NESTED = {
    "|:C2|:D2:|E2|:F2:|G2:|": "CDDEFFG" * 2,
    "|:C2|:D2|:E2:|F2:|G2:|": "CDEEFDEEFG" * 2,
    "|:C2|:D2:|E2|1F2:|2G2|]": "CDDEFCDDEG",
    "|:C2|:D2|1E2:|2F2|:G2:|A2:|": "CDEDFGGA" * 2,
    "|:C2|:D2:|E2|]": "CDDE",  # the first is never closed
    "|:C2:|D2:|": "CCDD",
    "C2||D2|:E2:|F2:|": "CDEEFF",  # a double bar opens no repeat around another
    "|:C2|:D2:|E2||F2:|": "CDDEFF",
}


@pytest.mark.parametrize("tune", NESTED)
def test_repeats_nest_only_where_each_has_both_signs(tune):
    assert names(read(abc(tune))) == NESTED[tune]


@pytest.mark.parametrize(
    ("bar", "order", "warning"),
    [
        (n("D4") + sound(fine="yes") + n("E4"), "CDEFCD", "with no bar line, so it was taken before the next note"),
        (
            n("D4", 24) + "<backup><duration>12</duration></backup>" + sound(fine="yes"),
            "CDFCD",
            "while a note sounds, so it was taken at the bar's end",
        ),
    ],
    ids=["between notes", "in a note"],
)
def test_a_fine_in_mid_bar_gets_a_warning(bar, order, warning):
    piece = read(musicxml([n("C4", 24), bar, n("F4", 24) + sound(dacapo="yes")]))
    assert (names(piece), piece.warnings) == (order, [f"bar 2 has a Fine inside it {warning}"])


def test_a_fine_that_leaves_room_for_the_upbeat_is_plain():
    piece = read(musicxml([n("C4"), n("D4") + sound(fine="yes") + n("E4"), n("F4") + sound(dacapo="yes")]))
    assert (names(piece), piece.warnings) == ("CDEFCD", [])


def test_a_voice_that_begins_a_bar_on_the_other_staff_keeps_its_track():
    def left(name, staff):
        return n(name, 12, f"<voice>5</voice><staff>{staff}</staff>")

    right = n("C5", 24, "<voice>1</voice><staff>1</staff>") + BACK
    piece = read(musicxml([right + left("C3", 2) + left("D3", 2), right + left("E4", 1) + left("F3", 2)]))
    assert pitches(piece) == [[72, 72], [48, 50, 64, 53]]


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        (kern("*staff1\t*staff2;2c\t2d"), [[60], [62]]),
        (kern("*staff1\t*;2c\t2d"), [[62], [60]]),
        (kern("*staff1\t*staff1;2c\t2d"), [[62], [60]]),
        (abc("V:B\nC2|]\nV:A\nD2|]\nV:S\nE2|]", "%%score [(S A) | B]\nK:C"), [[64], [62], [60]]),
        (abc("V:1\nC2|]\nV:2\nD2|]", "%%staves {2 *1}\nV:1\nV:2\nK:C"), [[62], [60]]),
    ],
    ids=range(5),
)
def test_tracks_are_in_the_order_that_the_file_gives_its_staves(score, expected):
    assert pitches(read(score)) == expected


def test_letters_that_abc_defines_stand_for_their_decorations():
    assert velocities(read(abc("CWD|]", "U:W = !pp!\nK:C"))) == [80, 33]
    assert velocities(read(b"U:W=+ff+\n\n" + abc("WCD|]"))) == [112, 112]
    assert names(read(abc("C2|SD2|E2!D.S.!|]"))) == "CDEDE"
    assert names(read(abc("C2|SD2|E2!D.S.!|]", "U:S=!trill!\nK:C"))) == "CDECDE"


def test_a_line_of_symbols_gets_a_warning_if_it_would_change_notes():
    assert read(abc("C2|D2|\nE2|F2|\ns:* | !pp!")).warnings == [
        "bar 4 of tune 1 has a dynamic, a jump or an octave line in an s: line, which was ignored"
    ]
    assert not read(abc('C2|D2|\ns:"Am" | !trill!')).warnings


def test_the_accidental_of_a_grace_note_holds_in_its_octave():
    assert pitches(read(abc("{^F}G/F/f/=f/ F|F2|]"))) == [[67, 66, 77, 77, 65, 65]]
    assert pitches(read(abc("{^F}GF|]", "I:propagate-accidentals not\nK:C"))) == [[67, 65]]
    assert pitches(read(mei(m(e("f4", 8, 'grace="acc" accid="s"') + e("f4") + e("f5"))))) == [[66, 77]]


def marked(content):
    return musicxml([n("C4") + direction(content) + n("D4")])


def in_mei(mark, text):
    return mei(m(e("c4") + e("d4"), marks=f'<{mark} staff="1" tstamp="2">{text}</{mark}>'))


@pytest.mark.parametrize(
    ("score", "velocity"),
    [
        (marked("<dynamics><p/><other-dynamics>dolce</other-dynamics></dynamics>"), 49),
        (marked("<dynamics><other-dynamics>più</other-dynamics><f/></dynamics>"), 96),
        (
            marked("<dynamics><other-dynamics>(</other-dynamics><p/><p/><other-dynamics>)</other-dynamics></dynamics>"),
            33,
        ),
        (marked("<words>p dolce</words>"), 49),
        (marked("<words>f e marcato</words>"), 96),
        (marked("<words>f minor</words>"), 80),
        (marked("<words>p</words>"), 80),
        (marked("<words>poco a poco</words>"), 80),
        (in_mei("dynam", "p dolce"), 49),
        (in_mei("dynam", "<rend>p</rend>dolce"), 49),
        (in_mei("dynam", "sf espr."), 80),
        (in_mei("dir", "pp sempre"), 33),
        (abc("C!p dolce!D|]"), 49),
        (b"**kern\t**dynam\n4c\t.\n4d\tp dolce\n*-\t*-\n", 49),
    ],
    ids=range(14),
)
def test_a_dynamic_among_words(score, velocity):
    assert velocities(read(score)) == [80, velocity]


def test_an_accidental_holds_on_the_staff_where_it_is_drawn():
    visits = mei(m(e("f4", 4, 'accid="s"') + e("c5"), e("c3") + e("f4", 4, 'staff="1"')), staves=2)
    assert pitches(read(visits)) == [[66, 72], [48, 66]]
    leaves_one = mei(m(e("c5") + e("f4"), e("f4", 4, 'staff="1" accid="s"') + e("f4")), staves=2)
    assert pitches(read(leaves_one)) == [[72, 66], [66, 65]]


@pytest.mark.parametrize("gestural", ["4", "16"])
def test_the_notes_of_a_tremolo_share_their_written_value(gestural):
    pair = "".join(e(name, 2, f'dur.ges="{gestural}"') for name in ("c4", "e4"))
    piece = read(mei(m(f"<fTrem>{pair}</fTrem>")))
    assert (staves(piece), piece.warnings) == (notes("0:60:1 1:64:1"), [])


def key(sharps):
    return f"<key><fifths>{sharps}</fifths></key>"


@pytest.mark.parametrize(
    "score",
    [
        kern("=1;4c;*k[f#c#];4d;=2;2e;=3:|!;2e", "*k[f#] *M2/4"),
        musicxml(
            [n("C4") + f"<attributes>{key(2)}</attributes>" + n("D4"), n("E4", 24) + CLOSE, n("E4", 24)],
            attributes=key(1),
        ),
        mei(m(e("c4") + '<keySig sig="2s"/>' + e("d4")), half("e", 'right="rptend"'), half("e"), score='key.sig="1s"'),
        abc("C[K:D]D|E2:|E2|]", "K:G"),
    ],
    ids=["kern", "musicxml", "mei", "abc"],
)
def test_a_key_changes_in_mid_bar(score):
    assert [(time, key.sharps) for time, key in read(score).notation.keys[0]] == [(0, 1), (1, 2), (4, 1), (5, 2)]


def test_a_key_changes_at_a_repeat_sign_in_mid_bar():
    bar = n("C4", 6) + barline("middle", BACKWARD) + f"<attributes>{key(2)}</attributes>" + n("D4", 6)
    piece = read(musicxml([bar + barline("middle", '<repeat direction="forward"/>') + n("E4")], attributes=key(1)))
    assert [(time, key.sharps) for time, key in piece.notation.keys[0]] == [(0, 1), (Fraction(1), 2)]


@pytest.mark.parametrize("origin", ["5m+1", "0m+9"])
def test_a_copy_from_after_the_last_bar_gets_a_warning(origin):
    mark = f'<cpMark staff="1" tstamp="1" tstamp2="0m+2" origin.tstamp="{origin}"/>'
    piece = read(mei(half("c"), m("<mSpace/>", marks=mark)))
    assert names(piece) == "C"
    assert piece.warnings == ["bar 2 has a <cpMark> whose origin lies after the last bar, so nothing was copied"]


def test_a_tuplet_passes_a_bar_line_in_layers_with_no_numbers():
    def measure(layers, marks=""):
        return f'<measure><staff n="1">{layers}</staff>{marks}</measure>'

    first = "<layer>" + e("c4") + e("d4", 4, 'xml:id="a"') + "</layer>"
    second = "<layer>" + e("e4") + e("f4", 4, 'xml:id="b"') + "</layer>"
    score = mei(
        measure(first, '<tupletSpan num="3" numbase="2" startid="#a" endid="#b"/>'),
        measure(f"<app><rdg><layer>{e('g4')}</layer></rdg><lem>{second}</lem></app>"),
    )
    assert staves(read(score)) == notes("0:60:1 1:62:2/3 5/3:64:2/3 7/3:65:2/3")
