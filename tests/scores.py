"""Made-up scores. Each feature is written in all four formats, beside the notes that it must give."""

import io
import re
import zipfile
from fractions import Fraction

from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC


def read(data, name=""):
    return format_of(MUSIC, data, name).read(data)


def staves(piece):
    def beats(ticks):
        return Fraction(int(ticks), piece.ticks_per_beat)

    return [sorted((beats(s), p, beats(t - s)) for s, t, p in zip(*track[:3], strict=True)) for track in piece.tracks]


def faults(piece):
    """Return the warnings but for the count of notes that are left out, which one note sets off in a short score."""
    return [warning for warning in piece.warnings if "written notes" not in warning]


def sounds(piece):
    """Return all that an encoding sees of a piece."""
    return piece.ticks_per_beat, piece.tempos, [[column.tolist() for column in track] for track in piece.tracks]


def kern(body, head="*M2/4"):
    spines = body.split(";")[0].count("\t") + 1
    lines = ["**kern", *head.split()]
    rows = ["\t".join([line] * spines) for line in lines] + body.split(";") + ["\t".join(["*-"] * spines)]
    return "\n".join(["!!!OTL: Presto MThd", *rows, ""]).encode()


def n(name, length=12, more="", first=""):
    """Return a MusicXML note, such as F#4, in twelfths of a quarter note."""
    step, sign, octave = re.fullmatch(r"([A-G])([#b]?)(\d)", name).groups()
    alter = {"#": "<alter>1</alter>", "b": "<alter>-1</alter>", "": ""}[sign]
    duration = "" if "grace" in first else f"<duration>{length}</duration>"
    return f"<note>{first}<pitch><step>{step}</step>{alter}<octave>{octave}</octave></pitch>{duration}{more}</note>"


def musicxml(*parts, attributes=""):
    """Return a score of parts, each a list of measures."""
    time = "<time><beats>2</beats><beat-type>4</beat-type></time>"
    opening = f"<attributes><divisions>12</divisions>{time}{attributes}</attributes>"
    names = "".join(f'<score-part id="P{k}"><part-name>Voice</part-name></score-part>' for k in range(len(parts)))
    content = "".join(
        f'<part id="P{k}">'
        + "".join(f'<measure number="{m + 1}">{"" if m else opening}{bar}</measure>\n' for m, bar in enumerate(part))
        + "</part>"
        for k, part in enumerate(parts)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
        '"-//Recordare//DTD MusicXML 3.1 Partwise//EN" "partwise.dtd">\n'
        f'<score-partwise version="3.1"><movement-title>Presto</movement-title><part-list>{names}</part-list>\n'
        f"{content}</score-partwise>\n"
    ).encode()


def mxl(score):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("META-INF/container.xml", '<container><rootfile full-path="in/s.xml"/></container>')
        archive.writestr("another.xml", musicxml([n("C1")]))
        archive.writestr("in/s.xml", score)
    return packed.getvalue()


def e(name, dur=4, more=""):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{dur}" {more}/>'


def m(*staves, more="", marks=""):
    """Return an MEI measure. A staff is a layer, or a list of them."""
    layers = ([staff] if isinstance(staff, str) else staff for staff in staves)
    content = "".join(
        f'<staff n="{k}">' + "".join(f'<layer n="{j}">{x}</layer>' for j, x in enumerate(staff, 1)) + "</staff>"
        for k, staff in enumerate(layers, 1)
    )
    return f"<measure {more}>{content}{marks}</measure>"


def mei(*measures, score="", staff="", staves=1):
    defined = "".join(f'<staffDef n="{k + 1}" lines="5" clef.shape="G" clef.line="2" {staff}/>' for k in range(staves))
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="4.0.1"><meiHead/><music><body><mdiv><score>'
        f'<scoreDef meter.count="2" meter.unit="4" {score}><staffGrp>{defined}</staffGrp></scoreDef>'
        f"<section>{''.join(measures)}</section></score></mdiv></body></music></mei>"
    ).encode()


def abc(body, head="K:C", number=1):
    return f"X:{number}\nT:Tune {number}\nM:2/4\nL:1/4\n{head}\n{body}\n".encode()


def notes(*staves):
    """Return each staff's (start, pitch, length), from words such as `1:60:1/2`."""
    return [sorted(tuple(map(Fraction, word.split(":"))) for word in staff.split()) for staff in staves]


def tie(*ends):
    return "".join(f'<tie type="{end}"/>' for end in ends)


def barline(side, content):
    return f'<barline location="{side}">{content}</barline>'


def sound(**attributes):
    return "<sound " + " ".join(f'{name.replace("_", "-")}="{value}"' for name, value in attributes.items()) + "/>"


def names(piece):
    """Return the letters of the first track's notes, which are on white keys."""
    return "".join("C D EF G A B"[pitch % 12] for pitch in piece.tracks[0].pitch)


def direction(content, sound=""):
    return f"<direction><direction-type>{content}</direction-type>{sound}</direction>"


FORWARD, BACKWARD = barline("left", '<repeat direction="forward"/>'), '<repeat direction="backward"/>'
TRIPLET = "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"

FEATURES = {
    "accidentals": (
        notes("0:66:1 1:68:1/2 3/2:68:1/2 2:67:1 3:65:1"),
        kern("=1;4f#;8g#;8g#;=2;4g;4fn;==", "*k[f#] *M2/4"),
        musicxml([n("F#4") + n("G#4", 6) + n("G#4", 6), n("G4") + n("F4")], attributes="<key><fifths>1</fifths></key>"),
        mei(
            m(e("f4") + e("g4", 8, 'accid="s"') + e("g4", 8)),
            m(e("g4") + e("f4", 4, 'accid="n"')),
            score='key.sig="1s"',
        ),
        abc("F^G/G/|G=F|]", "K:Emin"),
    ),
    "ties": (
        notes("0:60:1 1:63:4 5:63:1"),
        kern("=1;4c;[4d#;=2;2d#_;=3;4d#];4d#;=="),
        musicxml(
            [
                n("C4") + n("D#4", 12, tie("start")),
                n("D#4", 24, tie("stop", "start")),
                n("D#4", 12, tie("stop")) + n("D#4"),
            ]
        ),
        mei(
            m(e("c4") + e("d4", 4, 'accid="s" tie="i"')),
            m(e("d4", 2, 'tie="t" xml:id="a"'), marks='<tie startid="#a" endid="#b"/>'),
            m(e("d4", 4, 'xml:id="b"') + e("d4", 4, 'accid="s"')),
        ),
        abc("C^D-|D2-|D^D|]"),
    ),
    "grace notes and ornaments": (
        notes("0:60:1 1:64:1"),
        kern("=1;4c';8qd;4eT;=="),
        musicxml(
            [
                n("C4")
                + n("D4", first="<grace/>", more="<type>eighth</type>")
                + n("E4", 12, "<notations><ornaments><trill-mark/></ornaments></notations>")
            ]
        ),
        mei(
            m(
                e("c4", 4, 'artic="stacc"') + e("d4", 8, 'grace="unacc"') + e("e4"),
                marks='<trill staff="1" tstamp="2"/>',
            )
        ),
        abc('"Am".C{D}!trill!E|]'),
    ),
    "chords, tuplets, rests and an upbeat": (
        notes("0:67:1/2 1/2:60:1/3 5/6:62:1/3 7/6:64:1/3 5/2:60:3/2 5/2:64:3/2 4:62:1/2"),
        kern("8g;=1;12c;12d;12e;4r;=2;4.c 4.e;8d;=="),
        musicxml(
            [
                n("G4", 6),
                "".join(n(name, 4, TRIPLET) for name in ("C4", "D4", "E4"))
                + "<note><rest/><duration>12</duration></note>",
                n("C4", 18) + n("E4", 18, first="<chord/>") + n("D4", 6),
            ]
        ),
        mei(
            m(e("g4", 8), more='metcon="false"'),
            m(f'<tuplet num="3" numbase="2">{e("c4", 8)}{e("d4", 8)}{e("e4", 8)}</tuplet><rest dur="4"/>'),
            m('<chord dur="4" dots="1"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord>' + e("d4", 8)),
        ),
        abc("G/|(3C/D/E/ z|[CE]>D|]"),
    ),
    "repeats": (
        notes("0:59:2 2:60:2 4:62:2 6:60:2 8:62:2 10:64:2"),
        kern("=1;2B;=2!|:;2c;=3;2d;=4:|!;2e;=="),
        musicxml([n("B3", 24), FORWARD + n("C4", 24), n("D4", 24) + barline("right", BACKWARD), n("E4", 24)]),
        mei(m(e("b3", 2)), m(e("c4", 2), more='left="rptstart"'), m(e("d4", 2), more='right="rptend"'), m(e("e4", 2))),
        abc("B,2|:C2|D2:|E2|]"),
    ),
    "endings": (
        notes("0:60:2 2:62:2 4:60:2 6:64:2 8:65:2"),
        kern("*>[A,A1,A,A2,B];*>A;=1;2c;=2;*>A1;2d;=3:|!;*>A2;2e;=4;*>B;2f;=="),
        musicxml(
            [
                FORWARD + n("C4", 24),
                barline("left", '<ending number="1" type="start"/>')
                + n("D4", 24)
                + barline("right", f'<ending number="1" type="stop"/>{BACKWARD}'),
                barline("left", '<ending number="2" type="start"/>')
                + n("E4", 24)
                + barline("right", '<ending number="2" type="stop"/>'),
                n("F4", 24),
            ]
        ),
        mei(
            m(e("c4", 2)),
            '<ending n="1">',
            m(e("d4", 2), more='right="rptend"'),
            '</ending><ending n="2">',
            m(e("e4", 2)),
            "</ending>",
            m(e("f4", 2)),
        ),
        abc("|:C2|1D2:|2E2||F2|]"),
    ),
    "da capo": (
        notes("0:60:2 2:62:2 4:60:2"),
        kern("*>[A,B,A];*>A;=1;2c;=2;*>B;2d;=="),
        musicxml(
            [
                n("C4", 24) + direction("<words>Fine</words>", '<sound fine="yes"/>'),
                n("D4", 24) + direction("<words>D.C. al Fine</words>", '<sound dacapo="yes"/>'),
            ]
        ),
        mei(
            '<expansion plist="#A #B #A"/><section xml:id="A">',
            m(e("c4", 2)),
            '</section><section xml:id="B">',
            m(e("d4", 2)),
            "</section>",
        ),
        abc("P:A\nC2|\nP:B\nD2|]", "P:ABA\nK:C"),
    ),
    "transposing instruments": (
        notes("0:60:1 1:62:1"),
        kern("=1;4c;4d;==", "*ITrd1c2 *M2/4"),
        musicxml(
            [n("D5") + n("E5")],
            attributes="<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose>",
        ),
        mei(m(e("d4") + e("e4")), staff='trans.diat="-1" trans.semi="-2"'),
        abc("DE|]", "K:C transpose=-2"),
    ),
    "voices and staves": (
        notes("0:72:2 1/3:64:2/3 1:65:1 2:71:2", "2:48:2"),
        kern("=1\t=1;*\t*^;2r\t2cc\t12r;.\t.\t6e;.\t.\t4f;*\t*v\t*v;=2\t=2;2C\t2b;==\t=="),
        musicxml(
            [
                n("C5", 24, "<voice>1</voice>")
                + "<backup><duration>20</duration></backup>"
                + n("E4", 8, f"<voice>2</voice>{TRIPLET}")
                + n("F4", 12, "<voice>2</voice>"),
                n("B4", 24),
            ],
            ['<note><rest measure="yes"/><duration>24</duration></note>', n("C3", 24)],
        ),
        mei(
            m([e("c5", 2), f'<tuplet num="3" numbase="2"><space dur="8"/>{e("e4")}</tuplet>{e("f4")}'], "<mRest/>"),
            m(e("b4", 2), e("c3", 2)),
            staves=2,
        ),
        abc("V:1\nc2 & (3:2:2x/E F|B2|]\nV:2\nZ|C,2|]"),
    ),
}
SUFFIXES = ("krn", "musicxml", "mei", "abc")


def in_formats(pitches):
    """Return a tune of quarter notes on white keys, such as C4, in each format by its extension."""
    bars = [pitches[k : k + 2] for k in range(0, len(pitches), 2)]
    in_kern = ";".join(f"={k};" + ";".join(f"4{name[0].lower()}" for name in bar) for k, bar in enumerate(bars, 1))
    plain = musicxml(["".join(map(n, bar)) for bar in bars])
    return {
        "krn": kern(in_kern),
        "musicxml": plain,
        "xml": plain,
        "mxl": mxl(plain),
        "mei": mei(*(m("".join(e(name.lower()) for name in bar)) for bar in bars)),
        "abc": abc("|".join("".join(name[0] for name in bar) for bar in bars)),
    }
