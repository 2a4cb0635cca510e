"""Scores give the notes that are written, the same in every format, and the same as a second library's."""

import os
import subprocess
from fractions import Fraction

import music21
import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.formats.midi.read import read_piece
from tests.running import tool
from tests.scores import (
    BACKWARD,
    FEATURES,
    SUFFIXES,
    abc,
    barline,
    direction,
    e,
    faults,
    kern,
    m,
    mei,
    musicxml,
    mxl,
    n,
    notes,
    read,
    staves,
)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_gives_its_notes(feature, suffix):
    expected, *scores = FEATURES[feature]
    piece = read(scores[SUFFIXES.index(suffix)])
    assert staves(piece) == expected
    assert set(piece.tempos.values()) == {500_000} and not faults(piece)
    assert {int(velocity) for track in piece.tracks for velocity in track.velocity} == {80}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("feature", FEATURES)
def test_music21_agrees(feature):
    expected, _, score, *_ = FEATURES[feature]
    parsed = music21.converter.parseData(score, format="musicxml").toSoundingPitch().expandRepeats()
    found = [
        sorted(
            (Fraction(note.offset), pitch.midi, Fraction(note.quarterLength))
            for note in part.stripTies().flatten().notes
            for pitch in note.pitches
            if note.quarterLength
        )
        for part in parsed.parts
    ]
    assert found == expected


@pytest.mark.parametrize("feature", [name for name in FEATURES if "ornaments" not in name])
def test_abc2midi_agrees(feature, tmp_path):
    expected, *_, score = FEATURES[feature]
    (tmp_path / "a.abc").write_bytes(score.replace(b"L:1/4\n", b"L:1/4\n%%MIDI ratio 3 1\n%%MIDI chordattack 0\n"))
    subprocess.run([tool("abc2midi"), "a.abc", "-o", "a.mid"], cwd=tmp_path, check=True, capture_output=True)
    played = [note for staff in staves(read_piece((tmp_path / "a.mid").read_bytes())) for note in staff]
    rounded = [tuple(Fraction(round(value * 12), 12) for value in note) for note in played]  # it is a tick late
    assert sorted(rounded) == sorted(note for staff in expected for note in staff)


@pytest.mark.parametrize(
    "score",
    [
        b"**kern\t**dynam\n*M2/4\t*\n*MM90\t*\n=1\t=1\n4c\t.\n4d\tp\n=2\t=2\n*MM60\t*\n4e\tsf\n4f\tff\n*-\t*-\n",
        musicxml(
            [
                '<sound tempo="90"/>' + n("C4") + direction("<dynamics><p/></dynamics>") + n("D4"),
                direction("<metronome><beat-unit>half</beat-unit><per-minute>30</per-minute></metronome>")
                + direction("<dynamics><sf/></dynamics>")
                + n("E4")
                + direction("<dynamics><ff/></dynamics>")
                + n("F4"),
            ]
        ),
        mei(
            m(e("c4") + e("d4"), marks='<dynam staff="1" tstamp="2">p</dynam>'),
            m(
                e("e4") + e("f4", 4, 'xml:id="f"'),
                marks='<tempo tstamp="1" mm="40" mm.unit="4" mm.dots="1"/><dynam startid="#f">ff</dynam>',
            ),
            score='midi.bpm="90"',
        ),
        abc("C!p!D|[Q:3/8=40]!sfz!E!ff!F|", 'Q:"Presto" 1/4=90\nK:C'),
    ],
    ids=SUFFIXES,
)
def test_tempos_and_dynamics(score):
    piece = read(score)
    assert {tick / piece.ticks_per_beat: tempo for tick, tempo in piece.tempos.items()} == {0: 666_667, 2: 1_000_000}
    assert piece.tracks[0].velocity.tolist() == [80, 49, 49, 112]


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        (kern("!!!OMD: Presto;=1;0r;=2;[y1c;=3-;1c]yy;!!!filter: transpose -b 5", "*M2/1 *met(C|)"), "8:60:8"),
        (kern("=1;*8va;4ccc;*X8va;*rscale:2;4c;=="), "0:84:1 1:60:1"),
        (kern("=1;2c") + kern("=1;2d"), "0:60:2 2:62:2"),
        (
            musicxml([n("C4"), "<attributes><divisions>5</divisions></attributes>" + n("D4", 1) + n("E4", 4)]),
            "0:60:1 1:62:1/5 6/5:64:4/5",
        ),
        (
            musicxml([n("C4", first="<cue/>") + n("D4") + "<forward><duration>4</duration></forward>", n("E4")]),
            "0:60:1 1:62:1 7/3:64:1",
        ),
        (musicxml([n("C4") + '<barline><repeat direction="backward" times="3"/></barline>']), "0:60:1 1:60:1 2:60:1"),
        (
            b'<score-timewise><part-list><score-part id="a"/></part-list><measure number="1"><part id="a">'
            b"<attributes><divisions>12</divisions></attributes>%s</part></measure></score-timewise>"
            % n("C4").encode(),
            "0:60:1",
        ),
        (mxl(musicxml([n("C4")])), "0:60:1"),
        (musicxml([n("C4")]).decode().replace("Presto", "Fauré &nbsp;&").encode("utf-16"), "0:60:1"),
        (musicxml([n("C4")]).decode().replace("Presto", "Fauré").encode("cp1252"), "0:60:1"),
        (
            mei(m(f"<app><lem>{e('c4')}</lem><rdg>{e('d4')}</rdg></app>{e('e4')}"), m("<mRpt/>")),
            "0:60:1 1:64:1 2:60:1 3:64:1",
        ),
        (mei(m('<multiRest num="3"/>'), m(f"<fTrem>{e('c4', 2)}{e('e4', 2)}</fTrem>")), "6:60:1 7:64:1"),
        (
            mei(
                m(e("c4") + e("d4"), marks='<octave staff="1" tstamp="2" tstamp2="1m+1" dis="8" dis.place="above"/>'),
                m(e("e4") + e("f4")),
            ),
            "0:60:1 1:74:1 2:76:1 3:65:1",
        ),
        (mei(m(e("f4")), '<scoreDef key.sig="2s"/>', m(e("f4") + "<beatRpt/>")), "0:65:1 1:66:1 2:66:1"),
        (b"X:1\nM:2/4\nK:Dphr ^f\nE4F4 [K:A]c'4 % G\nw:a b c\n\nBad free text\n", "0:63:1 1:66:1 2:85:1"),
        (
            abc("^Cc|c|:D:|:E[1-2F:|[3G|]"),
            "0:61:1 1:73:1 2:72:1 3:62:1 4:62:1 5:64:1 6:65:1 7:64:1 8:65:1 9:64:1 10:67:1",
        ),
        (
            abc("C<<D||[CE]-[C-E]C::G:|", "K:C clef=treble-8"),
            "0:48:1/4 1/4:50:7/4 2:48:3 2:52:2 5:48:3 5:52:2 8:55:1 9:55:1",
        ),
        (musicxml([n(name) + barline("right", BACKWARD) for name in ("C4", "D4")]), "0:60:1 1:60:1 2:62:1 3:62:1"),
        (
            musicxml(
                [
                    n("C4"),
                    barline("left", '<ending number="1" type="start"/>') + n("D4") + barline("right", BACKWARD),
                    n("E4"),
                ]
            ),
            "0:60:1 1:62:1 2:60:1 3:64:1",
        ),
        (
            musicxml(
                [
                    n("C4"),
                    '<sound segno="s"/>' + n("D4") + barline("right", BACKWARD) + '<sound tocoda="c"/>',
                    n("E4") + '<sound dalsegno="s"/>',
                    '<sound coda="c"/>' + n("F4"),
                ]
            ),
            "0:60:1 1:62:1 2:60:1 3:62:1 4:64:1 5:62:1 6:65:1",
        ),
        (
            musicxml([n("C4"), "<attributes><transpose><chromatic>-3</chromatic></transpose></attributes>" + n("C4")]),
            "0:60:1 1:57:1",
        ),
        (kern("*>[V1,the end,V2,the end];*>V1;=1;4c;*>the end;4d;=2;*>V2;2e"), "0:60:1 1:62:1 2:64:2 4:62:1"),
        (kern("=1;2c;=2!!:;2d;=3:!!;2e"), "0:60:2 2:62:2 4:62:2 6:64:2"),
        (
            mei(
                m(e("c4", 4, 'xml:id="a"') + '<note copyof="#a"/>', marks='<tie staff="1" tstamp="1" tstamp2="0m+2"/>')
            ),
            "0:60:2",
        ),
        (
            mei(
                m('<note pname="f" oct="4"><dot/></note><keySig sig="1s"/><note pname="f" oct="4"/>'),
                score='dur.default="8"',
            ),
            "0:65:3/4 3/4:66:1/2",
        ),
        (
            mei(
                m(
                    e("c4", 4, 'tuplet="i1"') + e("d4", 2, 'tuplet="t1"') + e("e4"),
                    marks='<tupletSpan staff="1" num="3" numbase="2" tstamp="1"/>',
                )
            ),
            "0:60:2/3 2/3:62:4/3 2:64:1",
        ),
        (abc("|:C|1,3D:|2E:|4F|]"), "0:60:1 1:62:1 2:60:1 3:64:1 4:60:1 5:62:1 6:60:1 7:65:1"),
    ],
    ids=range(27),
)
def test_what_only_one_format_has(score, expected):
    assert staves(read(score)) == notes(expected)


def test_the_staves_of_a_piano_are_tracks_and_share_its_dynamics():
    upper, lower = (n(name, 24, f"<staff>{staff}</staff>") for staff, name in ((1, "C5"), (2, "C3")))
    both = direction("<dynamics><p/></dynamics>") + upper + "<backup><duration>24</duration></backup>" + lower
    piece = read(musicxml([n("G4", 24)], [both]))
    assert [(track.pitch[0], track.velocity[0]) for track in piece.tracks] == [(67, 80), (72, 49), (48, 49)]


def test_two_players_in_kern_keep_their_own_dynamics_and_a_note_over_the_bar():
    rows = ["**kern **dynam **kern **dynam", "=1 =1 =1 =1", "1C p 2e ff", "=2 =2 =2 =2", ". . 2f .", "*- *- *- *-"]
    piece = read("\n".join(rows).replace(" ", "\t").encode())
    assert staves(piece) == notes("0:64:2 2:65:2", "0:48:4") and [t.velocity[0] for t in piece.tracks] == [112, 49]


def test_unpitched_notes_are_drums():
    hit = "<note><unpitched><display-step>E</display-step><display-octave>4</display-octave></unpitched>"
    piece = read(musicxml([n("C4")], [f"{hit}<duration>12</duration></note>"]))
    assert [track.drum.tolist() for track in piece.tracks] == [[False], [True]]
    assert read(abc("C|", "K:C clef=perc")).tracks[0].drum.all()


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.krn", b"", "^the file is empty"),
        ("a.krn", b"<html>404</html>", "no \\*\\*kern spine"),
        ("a.krn", kern("=1;4r"), "no notes"),
        ("a.krn", kern("=1;4c\t4d"), "line 5 has 2 fields, where there are 1"),
        ("a.xml", b"<catalogue/>", "not a MusicXML score"),
        ("a.musicxml", musicxml([n("C4")])[:-40], "damaged or cut short: .*line 4"),
        ("a.musicxml", musicxml([n("C4", "x")]), "<duration> is no number"),
        ("a.mxl", mxl(musicxml([n("C4")]))[:-30], "damaged"),
        ("a.mei", b"<mei/>", "not an MEI score"),
        ("a.mei", mei(m("<beam>" * 5000 + e("c4") + "</beam>" * 5000)), "nested too deeply"),
        ("a.abc", b"words", "not an ABC file"),
        ("mp3.mid", b"ID3\3\0\0\xff\xfb\nX:\x8a\nK:C\nCDE|\x91", "not a MIDI file"),
        ("a.abc", abc("P:A\nC|", "P:((A999)999)999\nK:C"), "more than 1,000 parts"),
        ("a.abc", abc("Z9999|" * 300 + "C|"), "more than 500,000 notes or bars, or"),
    ],
    ids=range(14),
)
def test_refusals_name_their_cause(name, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data, name)


def test_no_score_reads_another_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")  # opening it would hang
    entities = f'<!DOCTYPE score-partwise SYSTEM "{pipe}" [<!ENTITY x SYSTEM "file://{pipe}"> <!ENTITY y "&x;&x;">]>'
    plain = musicxml([n("C4")]).decode()
    included = f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{pipe}"/>'
    for score in (
        (entities + plain[plain.index("<score-partwise") :].replace("Presto", "&y;")).encode(),
        mei(m(e("c4")), included),
        abc("C|", f"I:abc-include {pipe}\n%%MIDI ptstress {pipe}\nK:C"),
        kern(f"4c;!!!verovio: tuningFile {pipe}"),
    ):
        assert staves(read(score)) == notes("0:60:1")


@pytest.mark.parametrize("step", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_real_scores_are_read_and_the_tunes_equal_their_midi_twins(data, step):
    files = sorted(path for path in (data / "scores").rglob("*") if path.is_file())
    twins = {path.stem: path for path in (data / "tunes").rglob("*.mid")}
    assert (len(files), sum(path.parent.name == "tunes" for path in files)) == (120, 40)
    for path in files[::step]:
        piece = read(path.read_bytes())
        assert not piece.warnings, path
        if path.parent.name == "tunes":
            ours, theirs = (np.array(staves(each)) for each in (piece, read(twins[path.stem].read_bytes())))
            assert np.abs(ours - theirs).max() <= Fraction(1, 120), path  # a tick, to which the twins round triplets
