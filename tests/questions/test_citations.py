"""`compare` cites only bars that exist, and marks only notes that are absent."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.excerpts import excerpt_of
from ncdtree.errors import InputError
from ncdtree.examples.variations import as_midi, performed
from ncdtree.formats.midi import MIDI
from ncdtree.formats.timing import timing_of
from ncdtree.questions.citing import Cited
from ncdtree.questions.compare.passages import with_passages
from tests import make, scores
from tests.running import data_of, run_here

DEGREES = (np.cumsum(np.random.default_rng(0).choice([-3, -2, -1, 1, 2, 3], 400)) % 7).tolist()
PITCHES = [60 + (0, 2, 4, 5, 7, 9, 11)[degree] for degree in DEGREES]


def line(pitches, ticks=(96,), velocities=(64,), start=0):
    ends = start + np.resize(ticks, len(pitches)).cumsum()
    columns = ends - np.resize(ticks, len(pitches)), ends, pitches, np.resize(velocities, len(pitches))
    return np.column_stack(columns).tolist()


def midi(*tracks):
    return make.midi(*tracks, division=96)


def score(count):
    """Two quarter notes a bar."""
    return scores.in_formats([f"{'CDEFGAB'[degree]}4" for degree in DEGREES[:count]])["krn"]


def first(a, b, *more, **options):
    passage = ncdtree.compare(a, b, *more, **options)["passages"][0]
    return passage["a"], passage["b"]


def test_a_performance_is_cited_by_its_time_and_by_the_bars_of_a_score_and_drawn_as_a_roll(tmp_path):
    rng = np.random.default_rng(0)
    played, again = (as_midi(performed(scores.read(score(80)), rng)) for _ in range(2))
    a, b = first(played, score(80), tmp_path / "p.svg")
    assert (a["is_performance"], a["bars"], b["is_performance"]) == (True, "of the other piece", False)
    assert (a["start_bar"], a["end_bar"]) == (b["start_bar"], b["end_bar"]) and 35 < a["end_bar"] <= 40
    roll, staff = ElementTree.parse(tmp_path / "p.svg").getroot().findall("{*}svg")
    assert not roll.findall(".//{*}use") and len(roll.findall("{*}path")) > 100 and staff.findall(".//{*}use")
    a, b = first(played, again, tmp_path / "p.html")
    assert a["bars"] is a["start_bar"] is b["end_bar"] is None and a["end_seconds"] > 20
    sides = data_of((tmp_path / "p.html").read_text())["passages"][0]["sides"]
    assert all(side["staff"] is None and re.match(r"0:0\d\.\d to ", side["where"]) for side in sides)


def test_a_part_that_is_played_to_a_click_keeps_its_bars():
    late = np.random.default_rng(0).integers(-8, 9, 60).tolist()
    notes = [
        (96 + start + by, end + 96, pitch) for (start, end, pitch, _), by in zip(line(PITCHES[:60]), late, strict=True)
    ]
    assert timing_of(MIDI.read(midi(make.events(notes, [(0, b"\xff\x58\4\3\2\x18\x08")])))).bars == "from metres"


def test_a_tune_with_no_metre_is_cited_by_its_notes_unless_one_is_given(cli, tmp_path):
    (a := tmp_path / "a.mid").write_bytes(midi(line(PITCHES[:26], [48])))
    (b := tmp_path / "b.mid").write_bytes(midi(line(PITCHES[2:26], [96])))
    assert "A  note 3 to note 26, track 1" in cli("compare", a, b).out
    said = cli("compare", a, b, "--metre", "6/8", "--metre", "3/4", "--upbeat", "1/8", "--upbeat", "2/4").out
    assert "A  bar 1, beat 2 to bar 5, beat 1," in said and "B  bar 0, beat 2 to bar 8, beat 1," in said
    for flags, message in (
        ("--metre 6", "written as 6/8"),
        ("--upbeat 1/8", "needs a metre"),
        ("--bars 2-3", "neither"),
    ):
        assert message in cli("compare", a, b, *flags.split(), status=2).err


def test_a_manifest_gives_a_tune_its_metre(tmp_path):
    for k in range(4):
        (tmp_path / f"t{k}.mid").write_bytes(midi(line(PITCHES[50 * k :][:50], [48])))
    (tmp_path / "m.csv").write_text("path,metre,upbeat\nt0.mid,6/8,1/8\nt1.mid,,\nt2.mid,three,\nt3.mid,,")
    run_here(make.job(tmp_path, {"manifest": "m.csv", "encoding": "melody"}))
    result, query = tmp_path / "out/result.h5", midi(line(PITCHES[1:50]))
    source = ncdtree.sources(result, query)["queries"][0]["passages"][0]["b"]
    for place in (source, first("t0", query, result=result)[0]):
        assert (place["bars"], place["start_bar"], place["start_metre"]) == ("given", 1, "6/8")
    typed = " ".join(["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"][k % 12] for k in PITCHES[1:13])
    (place,) = ncdtree.similar(result, notes=typed)["queries"][0]["neighbours"][0]["places"]
    assert (place["bar"], place["beat_in_bar"]) == (1, 1)
    with pytest.raises(InputError, match="the manifest's row of t2: a metre is written as"):
        ncdtree.compare("t2", query, result=result)


@pytest.mark.parametrize(
    ("ticks", "velocities", "metre", "upbeat"),
    [
        ((96, 192), (64,), "3/4", 1),
        ((48, 144, 48, 48), (64,), "6/8", 0.5),
        ((48,), (60, 90, 60, 60, 70, 60), "6/8", 0.5),
        ((192, 96, 96), (64,), "4/4", 0),
        ((96, 48), (64,), None, None),
        ((96,), (64,), None, None),
    ],
)
def test_a_metre_is_taken_from_the_notes_only_if_they_clearly_show_it(ticks, velocities, metre, upbeat):
    timing = timing_of(MIDI.read(midi(line(PITCHES[:72], ticks, velocities))))
    assert [(start, str(own)) for start, own in timing.metres] == [(upbeat, metre)] * bool(metre)


def test_a_note_that_the_other_piece_has_in_another_line_is_not_marked():
    whole = line(PITCHES[:40])
    without = [note for k, note in enumerate(whole) if k not in (15, 25)]
    whole[25][2] += 1
    a, _ = first(midi(whole), midi(without, [whole[15], (0, 96, 30), (96, 192, 31)], [(0, 96, 20)]))
    assert a["differing"] == [25]


def notes_drawn(figure):
    staves = ElementTree.parse(figure).getroot().findall("{*}svg")
    return [sum(group.get("class") == "note" for group in staff.iterfind(".//{*}g")) for staff in staves]


def test_both_staves_show_the_same_stretch_which_the_user_may_choose(tmp_path):
    figure, quick = tmp_path / "p.svg", midi(line(PITCHES[:160], [48]))
    first(score(160), quick, figure, metre="4/4")
    assert notes_drawn(figure) == [96, 96] and "its beginning" in figure.read_text()
    a, b = first(score(160), quick, figure, metre="4/4", bars="61-68")
    assert (a["start_bar"], a["end_bar"], b["start_bar"], b["end_bar"]) == (61, 68, 16, 17)
    assert notes_drawn(figure) == [16, 16]
    with pytest.raises(InputError, match="lies in bars 90 to 99"):
        first(score(160), quick, bars="90-99")


def test_two_variants_at_one_pitch_are_spelt_in_one_key():
    in_g = [pitch + (pitch % 12 == 5) for pitch in PITCHES[:40]]
    variant = [pitch - (pitch % 12 == 6) for pitch in in_g]
    flat = MIDI.read(midi(make.events(line(variant), [(0, b"\xff\x59\2\xfa\0")])))
    pieces = [Cited.of(piece) for piece in (MIDI.read(midi(line(in_g))), flat)]
    alone = excerpt_of(flat, 0, flat.tracks[0])
    (ours, theirs), *_ = with_passages({"files": ["a", "b"], "warnings": []}, pieces, 1)[1]
    assert set(ours.excerpt.sharps) == set(theirs.excerpt.sharps) == {1} != set(alone.sharps)
