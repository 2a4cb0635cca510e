"""Small notes are played and cues are not. A score that loses over a twentieth of its notes says how many and why."""

import pytest

from ncdtree.errors import InputError
from ncdtree.formats.scores.abc.tunes import records
from ncdtree.result.warning_kinds import summed_up
from tests.scores import abc, e, kern, m, mei, musicxml, n, notes, read, sound, sounds, staves, tie

BACK = "<backup><duration>24</duration></backup>"
UPPER, LOWER = "<voice>1</voice><staff>1</staff>", "<voice>5</voice><staff>2</staff>"


def small(name, length=12, more="", first=""):
    return n(name, length, more, f"<cue/>{first}")


def rest(length=24, more="", attributes=""):
    return f"<note {attributes}><rest/><duration>{length}</duration>{more}</note>"


def hidden(note):
    return note.replace("<note>", '<note print-object="no">')


OWN = n("C4", 24)
RUN = small("E4") + small("G4")
PLAYED = {
    "among the notes of a voice": musicxml([n("C5", 6) + small("E4", 6) + n("C5", 6) + small("G4", 6)]),
    "under a melody that rests for a beat": musicxml([n("C5") + rest(12) + BACK + RUN]),
    "a cadenza": musicxml([OWN, RUN], [OWN, rest()]),
    "over a hidden rest": musicxml([rest(attributes='print-object="no"') + BACK + RUN]),
    "chords": musicxml([n("C4") + small("E4", first="<chord/>") + small("D4") + small("F4", first="<chord/>")]),
    "in one hand while the other rests": musicxml([small("E4", 24, UPPER) + BACK + rest(24, LOWER)]),
    "in octaves with the other hand": musicxml([small("E4", 24, UPPER) + BACK + n("E3", 24, LOWER)]),
    "in two parts alike": musicxml([RUN], [RUN]),
    "one that another part has too": musicxml([n("C4") + small("E4")], [n("C3") + n("E3")]),
    "tied to a large note": musicxml([small("C4", 12, tie("start")) + n("C4", 12, tie("stop"))]),
    "MEI": mei(m(e("c5") + e("e4", 4, 'cue="true"')), m(e("e4", 2, 'size="cue"'))),
    "MEI, in octaves with the other hand": mei(m(e("e4", 2, 'cue="true"'), e("e3", 2)), staves=2).replace(
        b"<staffGrp>", b'<staffGrp symbol="brace">'
    ),
}


@pytest.mark.parametrize("name", PLAYED)
def test_small_notes_are_played(name):
    score = PLAYED[name]
    plain = score.replace(b"<cue/>", b"").replace(b'cue="true"', b"").replace(b'size="cue"', b"")
    assert plain != score
    assert sounds(read(score)) == sounds(read(plain))
    assert not read(score).warnings


def test_the_reference_score_of_small_notes(data):
    score, plain = (data / "ordinary" / f"small-notes{kind}.musicxml" for kind in ("", ".plain"))
    assert sounds(read(score.read_bytes())) == sounds(read(plain.read_bytes()))


MEI_OWN = m(e("c4", 2))
MEI_RUN = e("e4", 4, 'cue="true"') + e("g4", 4, 'cue="true"')
CUES = {
    "over a rest in another voice": (musicxml([rest() + BACK + RUN, OWN]), "2:60:2"),
    "before an entry": (
        musicxml([rest(6) * 2 + n("C4") + BACK + small("E4", 6) + small("G4", 6)]),
        "1:60:1",
    ),
    "a chord": (musicxml([rest() + BACK + small("E4", 24) + small("G4", 24, first="<chord/>"), OWN]), "2:60:2"),
    "in one staff of a piano": (
        musicxml([rest(24, UPPER) + BACK + small("E4", 12, "<voice>2</voice>") * 2 + BACK + n("C3", 24, LOWER)]),
        "0:48:2",
    ),
    "of another part, with no rest": (musicxml([RUN, OWN], [n("E5") + n("G5"), rest()]), "2:60:2", "0:76:1 1:79:1"),
    "MEI, over a bar's rest": (mei(m(["<mRest/>", MEI_RUN]), MEI_OWN), "2:60:2"),
    "MEI, a chord of version 3": (
        mei(m(['<rest dur="2"/>', f'<chord dur="2" size="cue">{e("e4", 2)}{e("g4", 2)}</chord>']), MEI_OWN),
        "2:60:2",
    ),
    "MEI, a whole layer": (
        mei(m(["<mRest/>", e("e4") + e("g4")]).replace('n="2"', 'n="2" cue="true"'), MEI_OWN),
        "2:60:2",
    ),
    "MEI, of another part": (mei(m(MEI_RUN, e("e5") + e("g5")), MEI_OWN, staves=2), "2:60:2", "0:76:1 1:79:1"),
}


@pytest.mark.parametrize("name", CUES)
def test_cues_are_silent(name):
    score, *expected = CUES[name]
    piece = read(score)
    assert staves(piece) == notes(*expected)
    written = 2 + sum(map(len, notes(*expected)))
    assert piece.warnings == [f"2 of its {written} written notes were left out: 2 as cues"]


def on_a_second_staff(setting):
    return musicxml([n("C4", 24, UPPER) + BACK + n("C3", 24, LOWER)], attributes=setting)


def staff_type(kind):
    return on_a_second_staff(f'<staff-details number="2"><staff-type>{kind}</staff-type></staff-details>')


def in_mei(more):
    return mei(m(e("c4", 2) + more))


UNREACHED = "in bars or passes that are never played"
UNREADABLE = "in notation that could not be read"
VARIANT = "in an editor's other readings"
PART = f"<parts><part><section>{MEI_OWN}</section></part></parts>".encode()
# Each score has one note that is played, and one that is not.
ONE_OF_TWO = {
    "as grace notes": [
        kern("8qd;2c"),
        kern("2c 8Qd"),
        musicxml([n("D4", first="<grace/>") + OWN]),
        musicxml([n("D4", first="<grace/><cue/>") + OWN]),
        in_mei(e("d4", 8, 'grace="acc"')),
        in_mei(f"<graceGrp>{e('d4', 8)}</graceGrp>"),
        abc("{/d}C2|]"),
    ],
    "as cues": [staff_type("cue")],
    "in ossias": [
        kern("*^;*S/sic\t*S/ossia;2c\t2e;*v\t*v"),
        staff_type("ossia"),
        mei(f"<measure><staff><ossia><oLayer>{e('g4')}</oLayer><layer>{e('c4')}</layer></ossia></staff></measure>"),
    ],
    VARIANT: [
        staff_type("editorial"),
        mei(m(f"<app><rdg>{e('d4', 2)}</rdg><lem>{e('c4', 2)}</lem></app>")),
        mei(m(f"<choice><sic>{e('d4', 2)}</sic><corr>{e('c4', 2)}</corr></choice>")),
        in_mei(f"<del>{e('d4')}</del>"),
    ],
    "in parts beside the full score": [mei(MEI_OWN).replace(b"</mdiv>", PART + b"</mdiv>")],
    "in a tablature that repeats a staff": [on_a_second_staff('<clef number="2"><sign>TAB</sign></clef>')],
    "as slashes": [
        musicxml([OWN, n("B4", 24, "<notehead>slash</notehead>")]),
        musicxml([OWN, n("B4", 24, "<stem>none</stem><notehead>slash</notehead>")]),
        mei(m(e("c4") + e("b4", 4, 'head.shape="slash"'))),
    ],
    "as muted notes": [musicxml([OWN, OWN.replace("<note>", '<note dynamics="0">')])],
    "as small notes that are hidden": [musicxml([OWN + BACK + hidden(small("D4"))])],
    "as the stopped notes of harmonics": [kern("2Cr 2c")],
    UNREACHED: [
        kern("*>[A,A];*>A;=1;2c;*>B;=2;2d"),
        musicxml([OWN + sound(tocoda="a", time_only="1"), n("D4", 24), sound(coda="a") + rest()]),
        musicxml([n("C4") + n("D4").replace("<note>", '<note time-only="2">')]),
        mei(f'<expansion plist="#a"/><section xml:id="a">{MEI_OWN}</section>', m(e("d4", 2))),
        abc("P:A\nC2|\nP:B\nD2|", "P:AA\nK:C"),
    ],
    "in spines other than **kern": [
        b"**kern\t**mod-kern\t**text\n2c\t2d\tfa\n*-\t*-\t*-\n",
        b"**kern\t**mens\n2c\tsd\n2r\tsr\n*-\t*-\n",
    ],
    "after the end of the music": [kern("2c") + b"2d\nfaded copy\n", abc("C2|\n\nD2|]\nA tune | a dance")],
    UNREADABLE: [
        b"**kern\t**kern\n2c\t2r\n2d",
        kern("2c\t2r;=\t2d"),
        in_mei(f"<unknown>{e('d4')}</unknown>"),
        abc('C2|"7 D2|]'),
        abc("C2|!D2!|]"),
    ],
    "for having no pitch": [
        kern("4c;4h"),
        musicxml([n("C4") + "<note><duration>12</duration></note>"]),
        mei(m(e("c4") + '<note dur="4"/>')),
    ],
    "for having no length": [musicxml([OWN + n("D4", 0)]), abc("D0C2|]")],
    "for being too high, too low or too long": [kern("4c;4cccccccc"), abc("Cc''''''|]")],
}


@pytest.mark.parametrize(
    ("cause", "place"), [(cause, place) for cause, scores in ONE_OF_TWO.items() for place in range(len(scores))]
)
def test_every_cause_is_counted(cause, place):
    piece = read(ONE_OF_TWO[cause][place])
    assert {pitch for track in piece.tracks for pitch in track.pitch.tolist()} == {60}
    told = [warning for warning in piece.warnings if "written notes" in warning]
    assert told == [f"1 of its 2 written notes was left out: 1 {cause}"]


@pytest.mark.parametrize(
    "with_a_grace_note",
    [
        lambda count: kern("8qd" + ";=;2c" * count),
        lambda count: musicxml([n("D4", first="<grace/>") + OWN, *[OWN] * (count - 1)]),
        lambda count: mei(m(e("d4", 8, 'grace="acc"') + e("c4", 2)), *[MEI_OWN] * (count - 1)),
        lambda count: abc("{d}" + "C2|" * count),
    ],
    ids=["kern", "musicxml", "mei", "abc"],
)
def test_a_twentieth_is_the_most_that_passes(with_a_grace_note):
    assert not read(with_a_grace_note(19)).warnings
    assert read(with_a_grace_note(18)).warnings == ["1 of its 19 written notes was left out: 1 as grace notes"]


def test_one_warning_has_all_causes_and_counts_no_note_twice():
    piece = read(abc("|:E0{ga}C-C:|"))
    assert piece.warnings == ["3 of its 5 written notes were left out: 2 as grace notes, 1 for having no length"]


def test_what_is_no_note_of_the_music_is_not_counted():
    incipit = f"<meiHead><incip><score>{MEI_OWN}</score></incip></meiHead>".encode()
    assert not read(mei(MEI_OWN).replace(b"<meiHead/>", incipit)).warnings
    assert not read(kern("4c;4ddr")).warnings
    assert not read(abc("C2|]\n\nPlayed faster | or slower, as a reel.\nW:a | b")).warnings


def test_a_tune_of_a_book_knows_what_an_empty_line_cut_off():
    (_, first), (_, second) = records(abc("C2|\n\nD2|]") + abc("E2|]", number=2))
    assert read(first).warnings == ["1 of its 2 written notes was left out: 1 after the end of the music"]
    assert not read(second).warnings


def test_a_score_with_nothing_to_play_says_why():
    with pytest.raises(InputError, match="it has no notes; 2 of its 2 written notes were left out: 2 as cues"):
        read(musicxml([rest() + BACK + RUN]))


def test_a_large_job_sums_them_up():
    warnings = [f"{k}.abc: {read(abc('{' + 'd' * k + '}C2|]')).warnings[0]}" for k in range(2, 7)]
    assert summed_up(warnings) == [f"5 warnings like this one: {warnings[0]}"]
