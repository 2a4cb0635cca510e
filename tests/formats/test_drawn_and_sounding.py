"""MusicXML and MEI draw much that does not sound, and leave unsaid much that does."""

import re

import pytest

from ncdtree.errors import InputError
from tests.scores import BACKWARD, barline, direction, e, faults, m, mei, musicxml, n, notes, read, staves, tie

BACK = "<backup><duration>24</duration></backup>"
SLASH = "<notehead>slash</notehead>"
REST = "<note><rest/><duration>24</duration></note>"


def on(staff, name, length=24, voice=None):
    return n(name, length, f"<voice>{voice or staff}</voice><staff>{staff}</staff>")


def kind_of_staff(kind):
    return f'<staff-details number="2"><staff-type>{kind}</staff-type></staff-details>'


def style(content):
    return f"<attributes><measure-style>{content}</measure-style></attributes>"


TAB = '<clef number="2"><sign>TAB</sign></clef>'
MUSICXML = {
    "an ossia": (musicxml([on(1, "C4") + BACK + on(2, "E4")], attributes=kind_of_staff("ossia")), "0:60:2"),
    "a tablature of the same notes": (musicxml([on(1, "C4") + BACK + on(2, "C3")], attributes=TAB), "0:60:2"),
    "a tablature of its own": (musicxml([on(1, "C4") + BACK + on(2, "E3")], attributes=TAB), "0:60:2", "0:52:2"),
    "slashes on one line": (musicxml([n("B4", 12, SLASH) * 2, n("C4", 24)]), "2:60:2"),
    "slashes as note heads": (musicxml([n("A4", 12, SLASH) + n("C5", 12, SLASH)]), "0:69:1 1:72:1"),
    "a passage of slashes": (
        musicxml([style('<slash type="start"/>') + n("B4", 24), style('<slash type="stop"/>') + n("C4", 24)]),
        "2:60:2",
    ),
    "a repeat of two bars, with rests": (
        musicxml(
            [
                n("C4", 24),
                n("D4", 24),
                style('<measure-repeat type="start">2</measure-repeat>') + REST,
                REST,
                style('<measure-repeat type="stop"/>') + REST,
                n("E4", 24),
            ]
        ),
        "0:60:2 2:62:2 4:60:2 6:62:2 10:64:2",
    ),
    "a repeated bar that has its notes": (
        musicxml([n("C4", 24), style('<measure-repeat type="start">1</measure-repeat>') + n("C4", 24)]),
        "0:60:2 2:60:2",
    ),
    "a repeated beat": (
        musicxml([n("C4") + style('<beat-repeat type="start"/>') + REST.replace("24", "12"), REST]),
        "0:60:1 1:60:1 2:60:1 3:60:1",
    ),
    "the lower staff first": (musicxml([on(2, "C3") + BACK + on(1, "C5")]), "0:72:2", "0:48:2"),
    "a chord whose notes differ": (musicxml([n("C4", 24) + n("E4", 6, first="<chord/>")]), "0:60:2 0:64:1/2"),
    "a voice that crosses to the other staff": (
        musicxml([on(1, "C4", 12) + on(2, "G3", 12, voice=1) + BACK + on(2, "C3")]),
        "0:60:1 1:55:1",
        "0:48:2",
    ),
    "a tie over many unisons": (
        musicxml([n("C4", 24, tie("start")) + BACK + n("C4", 2) * 12, n("C4", 24, tie("stop"))]),
        "0:60:4 " + " ".join(f"{k}/6:60:1/6" for k in range(12)),
    ),
    "a part that is doubled an octave below": (
        musicxml([n("D4", 24)], attributes="<transpose><chromatic>-2</chromatic><double/></transpose>"),
        "0:48:2 0:60:2",
    ),
    "a note for the second time only": (
        musicxml([n("C4") + n("D4").replace("<note>", '<note time-only="2">') + barline("right", BACKWARD)]),
        "0:60:1 2:60:1 3:62:1",
    ),
    "one part's transposition": (
        musicxml(["<attributes><transpose><chromatic>-2</chromatic></transpose></attributes>" + n("D4")], [n("D4")]),
        "0:60:1",
        "0:62:1",
    ),
}


def triplet(*more):
    return "".join(e(name, 8, each) for name, each in zip(("c4", "d4", "e4"), more, strict=True))


def span(more):
    return f'<tupletSpan staff="1" num="3" numbase="2" {more}/>'


def copy(first, last, more, staff=2):
    return f'<cpMark staff="{staff}" tstamp="{first}" tstamp2="{last}" {more}/>'


def fret(course, number):
    return f'<note tab.course="{course}" tab.fret="{number}"/>'


def tablature(content, kind, tuning=""):
    defined = f'notationtype="{kind}">{tuning}</staffDef>'.encode()
    return mei(m(content)).replace(b'clef.line="2" />', b'clef.line="2" ' + defined)


def mensural(mensur, *values):
    layer = "".join(value if "<" in value else e("c4", *value.split(" ", 1)) for value in values)
    staff = f'<staff n="1"><layer><mensur {mensur}/>{layer}</layer></staff>'
    return mei(staff, staff='notationtype="mensural.white"')


def movements(first, second):
    return first.replace(b"</body>", second.partition(b"<body>")[2].partition(b"</music>")[0])


def parts(*scores):
    inner = b"".join(b"<part>%s</part>" % score.partition(b"<score>")[2].partition(b"</score>")[0] for score in scores)
    return b"<mei><music><body><mdiv><parts>%s</parts></mdiv></body></music></mei>" % inner


IDS, MARKS = ('xml:id="a"', "", 'xml:id="b"'), ('tuplet="i1"', 'tuplet="m1"', 'tuplet="t1"')
THIRDS, C, D, SPACE = "0:60:1/3 1/3:62:1/3 2/3:64:1/3 1:65:1", m(e("c4", 2)), m(e("d4", 2)), m("<mSpace/>")
FIRST, BELOW = 'origin.staff="1"', 'dis="8" dis.place="below"'
TWICE = "0:60:2 2:62:2 4:60:2 6:62:2 8:60:2"
MEI = {
    "a tuplet by ids": (mei(m(triplet(*IDS) + e("f4"), marks=span('startid="#a" endid="#b"'))), THIRDS),
    "a tuplet by a list": (mei(m(triplet(*IDS) + e("f4"), marks=span('plist="#a #b"'))), THIRDS),
    "a tuplet by beats": (mei(m(triplet("", "", "") + e("f4"), marks=span('tstamp="1" tstamp2="0m+1.667"'))), THIRDS),
    "a tuplet by its first beat": (mei(m(triplet("", "", "") + e("f4"), marks=span('tstamp="1"'))), THIRDS),
    "a tuplet by marks": (mei(m(triplet(*MARKS) + e("f4"))), THIRDS),
    "a tuplet in three ways": (
        mei(
            m(
                f'<tuplet num="3">{triplet(*map(" ".join, zip(IDS, MARKS, strict=True)))}</tuplet>{e("f4")}',
                marks=span('startid="#a" endid="#b"') * 2,
            )
        ),
        THIRDS,
    ),
    "a tuplet by an id and a beat": (
        mei(m(triplet(*IDS) + e("f4"), marks=span('startid="#a" tstamp2="0m+1.667"'))),
        THIRDS,
    ),
    "a copied bar with its tuplet": (
        mei(
            m(triplet(*IDS) + e("f4"), more='xml:id="m"', marks=span('startid="#a" endid="#b"')),
            '<measure copyof="#m"/>',
        ),
        f"{THIRDS} 2:60:1/3 7/3:62:1/3 8/3:64:1/3 3:65:1",
    ),
    "an octave line that ends on a rest": (
        mei(
            m(
                e("c4", 4, 'xml:id="a"') + '<rest xml:id="b" dur="4"/>',
                e("c3", 2),
                marks='<octave startid="#a" endid="#b" dis="8"/>',
            ),
            D,
            staves=2,
        ),
        "0:72:1 2:62:2",
        "0:48:2",
    ),
    "a quintuplet by marks": (
        mei(m("".join(e("c4", 8, f'tuplet="{mark}1"') for mark in "immmt"))),
        " ".join(f"{2 * k}/5:60:2/5" for k in range(5)),
    ),
    "a span inside a span": (
        mei(
            m(
                e("g4", 4, 'xml:id="x"') + triplet(*IDS) + e("g4", 4, 'xml:id="y"'),
                marks=span('startid="#a" endid="#b"') + span('startid="#x" endid="#y"'),
            )
        ),
        "0:67:2/3 2/3:60:2/9 8/9:62:2/9 10/9:64:2/9 4/3:67:2/3",
    ),
    "an abbreviation and its expansion": (
        mei(m(f"<choice><abbr><mRpt/></abbr><expan>{e('c4')}</expan></choice><abbr>{e('d4')}</abbr>")),
        "0:60:1 1:62:1",
    ),
    "an ossia layer": (
        mei(f"<measure><staff><ossia><oLayer>{e('g4')}</oLayer><layer>{e('c4')}</layer></ossia></staff></measure>"),
        "0:60:1",
    ),
    "an ossia staff of version 3": (
        mei(
            C.replace("<staff", f"<ossia><staff><layer>{e('g4')}</layer></staff><staff").replace("</me", "</ossia></me")
        ),
        "0:60:2",
    ),
    "slashes": (mei(m(e("b4", 4, 'head.shape="slash"') + e("c4"))), "1:60:1"),
    "two bars repeated from the first": (mei(C, D, m("<mRpt2/>"), SPACE, C), TWICE),
    "two bars repeated from the second": (mei(C, D, SPACE, m("<mRpt2/>"), C), TWICE),
    "two bars repeated in one": (mei(C, D, m('<multiRpt num="2"/>'), C), TWICE),
    "one layer repeats its bar beside another": (
        mei(m([e("c5", 2), e("e4", 2)]), m([e("d5", 2), "<mRpt/>"]), m([e("e5", 2), "<mRpt/>"])),
        "0:72:2 0:64:2 2:74:2 2:64:2 4:76:2 4:64:2",
    ),
    "the same, with no numbers on the layers": (
        re.sub(rb'<layer n="."', b"<layer", mei(m([e("c5", 2), e("e4", 2)]), m([e("d5", 2), "<mRpt/>"]))),
        "0:72:2 0:64:2 2:74:2 2:64:2",
    ),
    "one sign repeats two layers": (
        mei(m([e("c5", 2), e("e4", 2)]), m(["<mRpt/>", "<mSpace/>"])),
        "0:72:2 0:64:2 2:72:2 2:64:2",
    ),
    "a beat repeated over the bar line keeps its sharp": (
        mei(m(e("f4", 4, 'accid="s"') + e("f4", 8) + e("g4", 8)), m("<beatRpt/>" * 2), m("<mRpt/>")),
        "0:66:1 " + " ".join(f"{k}:66:1/2 {2 * k + 1}/2:67:1/2" for k in range(1, 6)),
    ),
    "colla parte, an octave below": (
        mei(
            m(e("c5") + e("d5"), e("g3") + '<space dur="4"/>', marks=copy(2, "1m+1", f"{FIRST} {BELOW}")),
            m(e("e5") + e("f5"), '<space dur="4"/>' + e("a3")),
            staves=2,
        ),
        "0:72:1 1:74:1 2:76:1 3:77:1",
        "0:55:1 1:62:1 2:64:1 3:57:1",
    ),
    "colla parte with bars that are copied themselves": (
        mei(
            m(e("c4", 2), "<mRest/>"),
            m(e("d4", 2), "<mRest/>"),
            m(
                "<mSpace/>",
                "<mSpace/>",
                marks=copy(1, "1m+2", FIRST) + copy(1, "1m+2", 'origin.tstamp="-2m+1"', staff=1),
            ),
            m("<mSpace/>", "<mSpace/>"),
            staves=2,
        ),
        "0:60:2 2:62:2 4:60:2 6:62:2",
        "4:60:2 6:62:2",
    ),
    "a copy that begins on another beat": (
        mei(
            m(e("c4") + e("d4")),
            m(e("e4") + '<space dur="4"/>', marks=copy(2, "1m+1", 'origin.tstamp="-1m+1"', staff=1)),
            m('<space dur="4"/>' + e("f4")),
        ),
        "0:60:1 1:62:1 2:64:1 3:60:1 4:62:1 5:65:1",
    ),
    "colla parte that is written out": (
        mei(m(e("c5", 2), e("c4", 2), marks=copy(1, "0m+2", FIRST)), staves=2),
        "0:72:2",
        "0:60:2",
    ),
    "defaults of each staff": (
        mei(
            '<staffDef n="2" dur.default="2" oct.default="3"/>',
            m('<note pname="c"/>' * 2, '<note pname="c"/>'),
            score='dur.default="4" oct.default="5"',
            staves=2,
        ),
        "0:72:1 1:72:1",
        "0:48:2",
    ),
    "a key inside a staff": (
        mei(m(e("f4", 2)), m(e("f4", 2)).replace("<layer", '<staffDef keysig="1s"/><layer')),
        "0:65:2 2:66:2",
    ),
    "a tie by beats keeps its flat": (
        mei(
            m(e("c4") + e("b4", 4, 'accid="f"'), marks='<tie staff="1" tstamp="2" tstamp2="1m+1"/>'),
            m(e("b4") + e("b4")),
        ),
        "0:60:1 1:70:2 3:71:1",
    ),
    "a second movement": (
        movements(mei(m(e("f4", 2)), score='keysig="1s" dur.default="8"', staff='trans.semi="-2"'), mei(m(e("f4", 2)))),
        "0:64:2 2:65:2",
    ),
    "parts with their own keys and repeats": (
        parts(mei(m(e("f4", 2), more='right="rptend"'), score='keysig="1s"'), mei(m(e("f4", 2)), D)),
        "0:66:2 2:66:2",
        "0:65:2 2:62:2",
    ),
    "a guitar": (
        tablature(f'<tabGrp dur="8">{fret(6, 3)}{fret(1, 0)}</tabGrp><tabGrp>{fret(2, 1)}</tabGrp>', "tab.guitar"),
        "0:43:1/2 0:64:1/2 1/2:60:1/2",
    ),
    "a lute with its own tuning": (
        tablature(
            f'<tabGrp dur="2">{fret(7, 0)}{fret(1, 2)}</tabGrp>',
            "tab.lute.italian",
            '<tuning><course n="7" pname="e" oct="2" accid="f"/></tuning>',
        ),
        "0:39:2 0:69:2",
    ),
    "imperfect time": (
        mensural(
            'sign="C"', "longa", f"<ligature>{e('c4', 'semibrevis')}</ligature><dot/>", '<rest dur="2B"/>', "fusa"
        ),
        "0:60:16 16:60:6 38:60:1/2",
    ),
    "perfect time": (
        mensural('tempus="3"', "brevis", 'brevis dur.quality="imperfecta"', 'semibrevis dur.quality="altera"'),
        "0:60:12 12:60:8 20:60:8",
    ),
}


@pytest.mark.parametrize("name", [*MUSICXML, *(f"MEI: {name}" for name in MEI)])
def test_what_sounds(name):
    score, *expected = MUSICXML.get(name) or MEI[name.removeprefix("MEI: ")]
    piece = read(score)
    assert (staves(piece), faults(piece)) == (notes(*expected), [])


@pytest.mark.parametrize(
    ("score", "expected", "warning"),
    [
        (mei(m(e("c4", 4, 'dots="1"') + '<note pname="d"/>')), "0:60:3/2 3/2:62:1/2", "in bar 1 has no value"),
        (mei(m(f"<beam><space/>{e('c4', 16)}<space/>{e('d4', 16)}</beam>")), "1/4:60:1/4 3/4:62:1/4", "has no value"),
        (mensural('sign="O"', "brevis", "semibrevis"), "0:60:12 12:60:4", "no note is marked as imperfect"),
        (tablature(f'<tabGrp dur="2">{fret(9, 0)}{fret(1, 0)}</tabGrp>', "tab.lute.french"), "0:67:2", "on course 9"),
        (mei(m("<beatRpt/>" + e("c4"))), "1:60:1", "repeats a beat stands first in bar 1"),
        (mei(C, m("<mSpace/>", marks='<cpMark staff="1" tstamp="1"/>')), "0:60:2", "<cpMark> in bar 2 does not give"),
    ],
    ids=range(6),
)
def test_a_guess_gets_a_warning(score, expected, warning):
    piece = read(score)
    assert staves(piece) == notes(expected) and len(faults(piece)) == 1 and warning in piece.warnings[0]


def test_only_the_notes_that_a_sign_repeats_count_towards_the_limit():
    assert len(read(mei(m(e("c4") + "<beatRpt/>" * 1_000))).tracks[0].pitch) == 1_001


@pytest.mark.slow
def test_signs_that_repeat_too_many_notes_are_refused():
    with pytest.raises(InputError, match="repeat or copy other bars take more than 500,000 notes"):
        read(mei(m(f'<chord dur="4">{e("c4") * 1_000}</chord>' + "<beatRpt/>" * 501)))


def test_a_metronome_mark_of_two_tied_values():
    tied = "<beat-unit-tied><beat-unit>eighth</beat-unit></beat-unit-tied>"
    mark = direction(f"<metronome><beat-unit>half</beat-unit>{tied}<per-minute>40</per-minute></metronome>")
    assert read(musicxml([mark + n("C4", 24)])).tempos == {0: 60_000_000 // 100}


def test_dynamics_stay_with_their_instrument_and_movement():
    soft = m(e("c5", 2), e("c4", 2), marks='<dynam staff="1" tstamp="1">p</dynam>')
    scores = {
        mei(soft, staves=2).replace(b"<staffGrp>", b'<staffGrp symbol="brace">'): [[49], [49]],
        mei(soft, staves=2).replace(b"<staffGrp>", b'<staffGrp symbol="bracket" label="Strings">'): [[49], [80]],
        movements(mei(soft, staves=2), mei(C)): [[49, 80], [80]],
        musicxml([direction("<dynamics><p/></dynamics>") + n("C5")], [n("C4")]): [[49], [80]],
    }
    for score, velocities in scores.items():
        assert [track.velocity.tolist() for track in read(score).tracks] == velocities
