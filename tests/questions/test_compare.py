"""`compare`, and the passages that it finds."""

import json
import re
from collections import Counter
from itertools import groupby
from xml.etree import ElementTree

import numpy as np
import pytest

import ncdtree
from ncdtree.formats.midi.quick import read_well_formed
from tests import make, scores
from trials.planted import is_found_first

FIGURE = [60, 67, 63, 70, 62, 61, 69, 64, 72, 66, 59, 65]


def played(pitches, ticks=48, start=0):
    return [(start + ticks * k, start + ticks * (k + 1), pitch) for k, pitch in enumerate(pitches)]


def filler(seed, count=20):
    return np.random.default_rng(seed).integers(80, 110, count).tolist()


@pytest.fixture
def compared(cli, tmp_path):
    def compare(a, b, *flags):
        for name, notes in (("a.mid", a), ("b.mid", b)):
            (tmp_path / name).write_bytes(make.midi(notes))
        return json.loads(cli("compare", tmp_path / "a.mid", tmp_path / "b.mid", "--json", *flags).out)

    return compare


def test_a_passage_has_its_places_and_its_transposition(compared, cli, tmp_path):
    found = compared(played(filler(0) + FIGURE + filler(1), 50), played(filler(2, 10) + [p - 3 for p in FIGURE], 100))
    (passage,) = found["passages"]
    assert (passage["notes"], passage["transposition"], passage["a"]["pitches"]) == (12, -3, FIGURE)
    places = [
        [passage[side][key] for key in ("start_beat", "end_beat", "start_seconds", "end_seconds")] for side in "ab"
    ]
    assert places == [[10, 16, 5, 8], [10, 22, 5, 11]]
    text = cli("compare", tmp_path / "a.mid", tmp_path / "b.mid").out
    assert "3 semitones lower in B" in text and "0:05.0 to 0:08.0 (beats 10 to 16), track 1: C4 G4 Eb4" in text


def test_the_parts_add_up_to_the_mean_of_a_jobs_own_ncds(compared, tmp_path):
    tunes = [make.tune(seed) for seed in range(4)]
    found, plain = compared(*tunes[:2], "--encoding", "style"), compared(*tunes[:2], "--encoding", "piano-roll")
    assert len(found["views"]) == 8 and found["empty_views"] == ["harmony", "texture"]
    assert found["distance"] == pytest.approx(np.mean([v["distance"] for v in found["views"]]))
    assert plain["distance"] == ncdtree.distance_matrix(map(make.midi, tunes), encoding="piano-roll").matrix[0, 1]
    assert compared(tunes[0], tunes[0], "--encoding", "melody")["views"][0] == {
        "view": "alignment",
        "distance": 0,
        "part": 0,
    }


def test_scales_repeated_notes_and_ostinatos_rank_below_a_short_figure(compared):
    scale = [48 + 12 * octave + step for octave in range(3) for step in (0, 2, 4, 5, 7, 9, 11)]
    dull = [scale + scale[::-1], [55] * 200, [48, 55, 52, 55] * 40]
    a = dull[0] + filler(0) + dull[1] + filler(1) + FIGURE + filler(2) + dull[2]
    b = dull[2] + filler(3) + FIGURE + filler(4) + dull[0] + filler(5) + dull[1]
    assert compared(played(a), played(b))["passages"][0]["a"]["pitches"] == FIGURE


def test_a_changed_and_an_added_note_do_not_break_a_passage(compared):
    whole = filler(7, 30)
    changed = [*whole[:10], 40, *whole[11:20], 41, *whole[20:]]
    assert [passage["notes"] for passage in compared(played(whole), played(changed))["passages"]] == [29]


@pytest.mark.slow
def test_planted_passages_are_found_first():
    pieces = [
        read_well_formed(make.midi(make.tune(k, length=300), make.tune(k + 50, chord=(-12, -8)))) for k in range(12)
    ]
    assert sum(is_found_first(pieces, seed) for seed in range(100)) >= 95


def test_scores_single_notes_other_files_and_faults(cli, tmp_path):
    for suffix, data in scores.in_formats([f"{step}4" for step in "CGEBDAFCAEGD"]).items():
        (tmp_path / f"a.{suffix}").write_bytes(data)
    (tmp_path / "one.mid").write_bytes(make.midi([(0, 9, 60)]))
    assert "12 notes" in cli("compare", tmp_path / "a.krn", tmp_path / "a.mxl").out
    assert "no passage" in cli("compare", tmp_path / "one.mid", tmp_path / "a.abc", "--encoding", "melody").out
    assert "passage" not in cli("compare", tmp_path / "a.krn", tmp_path / "a.mei", "--encoding", "raw").out
    assert "gone.mid: cannot be read" in cli("compare", tmp_path / "a.krn", tmp_path / "gone.mid", status=2).err


TUNE = [60, 64, 67, 65, 69, 67, 72, 71, 69, 67, 64, 65, 62, 67, 59, 60]


def in_rhythm(pitches, lengths):
    ends = np.cumsum([lengths[k % len(lengths)] for k in range(len(pitches))]).tolist()
    return list(zip([0, *ends], ends, pitches, strict=False))


VARIANTS = {
    "a turn after every other note": in_rhythm(
        [each for k, pitch in enumerate(TUNE) for each in ((pitch, pitch + 14) if k % 2 and k < 15 else (pitch,))],
        (100, 50, 50),
    ),
    "every note split": in_rhythm([pitch for pitch in TUNE for _ in range(2)], (50,)),
    "triple time": in_rhythm(TUNE, (100, 50)),
    "longer values": in_rhythm(TUNE, (400,)),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_is_found_from_end_to_end(compared, variant):
    (passage,) = compared(played(TUNE, 100), [(start, end, pitch + 5) for start, end, pitch in VARIANTS[variant]])[
        "passages"
    ]
    assert (passage["transposition"], passage["interval"]) == (5, "a perfect fourth") and passage["notes"] >= 15
    agreeing = [pitch for k, pitch in enumerate(passage["b"]["pitches"]) if k not in passage["b"]["differing"]]
    # The second half of a split note is in the other piece too, which holds it on.
    assert [pitch - 5 for pitch, _ in groupby(agreeing)] == passage["a"]["pitches"] and not passage["a"]["differing"]


def test_drums_and_a_repeated_bass_are_no_passage_but_a_tune_in_any_track_is(cli, tmp_path):
    drums = [(*note, 90, 9) for note in played([36, 42, 38, 46, 36, 49, 38, 41, 45, 50] * 12)]
    bass = played([pitch for root in (36, 43, 45, 41, 38, 40) * 2 for pitch in [root] * 8])
    files = {
        "a": (drums, bass, played(TUNE)),
        "b": (played(filler(1)), bass, drums),
        "c": (played(TUNE), bass),
        "d": (drums,),
    }
    for name, tracks in files.items():
        (tmp_path / f"{name}.mid").write_bytes(make.midi(*tracks))
    said = cli("compare", tmp_path / "a.mid", tmp_path / "b.mid").out
    assert "no passage" in said and "2 tracks of A and 2 tracks of B" in said and "needs 6 notes and" in said
    (passage,) = ncdtree.compare(tmp_path / "a.mid", tmp_path / "c.mid")["passages"]
    assert (passage["a"]["track"], passage["b"]["track"], passage["notes"]) == (3, 1, 16)
    assert "B has only drums" in cli("compare", tmp_path / "a.mid", tmp_path / "d.mid").out


def test_each_part_that_agrees_is_a_passage_but_not_one_that_doubles_another(cli, tmp_path):
    (tmp_path / "a.abc").write_bytes(scores.abc("V:1\ncg|eb|fd|ac|\nV:2\nCG|EB|FD|AC|\nV:3\nA,C,|F,B,,|G,D,|E,A,,|"))
    passages = ncdtree.compare(tmp_path / "a.abc", tmp_path / "a.abc")["passages"]
    assert sorted(passage["a"]["track"] for passage in passages) == [1, 3]
    assert "counted since the score prints no numbers" in cli("compare", tmp_path / "a.abc", tmp_path / "a.abc").out


@pytest.mark.slow
def test_the_last_of_160_tracks_is_searched(tmp_path):
    tracks = [make.tune(seed, length=300) for seed in range(159)]
    (tmp_path / "a.mid").write_bytes(make.midi(*tracks, played(filler(3, 60))))
    (tmp_path / "b.mid").write_bytes(make.midi(*[make.tune(500 + k) for k in range(8)], played(filler(3, 60))))
    found = ncdtree.compare(tmp_path / "a.mid", tmp_path / "b.mid")
    assert (found["passages"][0]["a"]["track"], found["passages"][0]["notes"]) == (160, 60)
    assert found["searched"]["aligned"] < found["searched"]["pairs_of_lines"] == 160 * 9


# An upbeat, a repeated bar and two endings. The passage runs from the first ending, through the repeat, to the second.
_BAR, _FIRST, _SECOND = "C4 G4 E4 B4", "D4 A4 F4 C5", "A4 E4 G4 D4"


def _bars(spelt):
    return [spelt("F5"), *(spelt(*bar.split()) for bar in (_BAR, _FIRST, _SECOND))]


def _with_endings():
    up, bar, first, second = _bars(
        lambda *names: ";".join("8" + name[0].lower() * (int(name[1]) - 3) for name in names)
    )
    yield scores.kern(f"*>[I,A,A1,A,A2];*>I;{up};=7;*>A;{bar};=8;*>A1;{first};=9:|!;*>A2;{second};==")
    up, bar, first, second = _bars(lambda *names: "".join(scores.n(name, 6) for name in names))
    one, two = (scores.barline("left", f'<ending number="{k}" type="start"/>') for k in (1, 2))
    bars = [up, scores.FORWARD + bar, one + first + scores.barline("right", scores.BACKWARD), two + second]
    yield re.sub(rb'(?<=measure number=")\d', lambda found: b"%d" % (int(found[0]) + 5), scores.musicxml(bars))
    up, bar, first, second = _bars(lambda *names: "".join(scores.e(name.lower(), 8) for name in names))
    yield scores.mei(
        scores.m(up, more='n="6"'),
        scores.m(bar, more='n="7" left="rptstart"'),
        f"""<ending n="1">{scores.m(first, more='n="8" right="rptend"')}</ending>""",
        f"""<ending n="2">{scores.m(second, more='n="9"')}</ending>""",
    )
    yield scores.abc("f/|:\n%%setbarnb 7\nC/G/E/B/|1D/A/F/c/:|2A/E/G/D/|]")


@pytest.mark.parametrize("score", list(_with_endings()), ids=scores.SUFFIXES)
def test_a_passage_is_cited_by_its_printed_bars(score, cli, tmp_path):
    (tmp_path / "score").write_bytes(score)
    for names, cited in (
        (f"{_FIRST} {_BAR} {_SECOND}"[3:], "bar 8, beat 1.5 to bar 9, beat 2.5,"),
        (f"{_FIRST} {_BAR}", "bar 8, beat 1 to bar 7, beat 2.5 (2nd time),"),
        (f"{_BAR} {_FIRST}"[3:], "bar 7, beat 1.5 (1st time) to bar 8, beat 2.5,"),
    ):
        pitches = [12 * int(name[1]) + 9 + "C D EF G A B".index(name[0]) for name in names.split()]
        (tmp_path / "b.mid").write_bytes(make.midi(played(pitches)))
        assert f"A  {cited}" in cli("compare", tmp_path / "score", tmp_path / "b.mid").out
    side = ncdtree.compare(tmp_path / "score", tmp_path / "b.mid")["passages"][0]["a"]
    assert (side["start_bar"], side["end_bar"], side["start_turn"], side["bars"]) == (7, 8, 1, "printed")


def test_midis_bars_are_counted_from_its_metres_and_a_note_played_early_is_in_its_bar(cli, tmp_path):
    metres = [(0, b"\xff\x58\4\3\2\x18\x08"), (600, b"\xff\x58\4\6\3\x18\x08")]
    (tmp_path / "a.mid").write_bytes(make.midi(make.events(played(TUNE, 50, 897), metres)))
    (tmp_path / "b.mid").write_bytes(make.midi(played(TUNE, 100, 400)))
    said = cli("compare", tmp_path / "a.mid", tmp_path / "b.mid").out
    assert "A  bar 4, beat 1 to bar 6, beat 4," in said and "B  note 1 to note 16," in said
    assert "In A, bars are counted from the MIDI file's metres" in said and "In B, no metre is known" in said


def test_a_passage_is_saved_as_svg_with_its_captions_as_text(cli, tmp_path):
    a, b, figure = tmp_path / "<b>&.mid", tmp_path / "b.mid", tmp_path / "p.svg"
    a.write_bytes(make.midi(played(TUNE, 100)))
    b.write_bytes(make.midi(played([*TUNE[:7], 30, *TUNE[8:]], 100)))
    cli("compare", a, b, "-o", figure)
    root = ElementTree.parse(figure).getroot()
    classes = Counter(group.get("class") for group in root.iterfind(".//{*}g"))
    assert (classes["note"], classes["note differing"]) == (30, 2)
    assert root.findtext("{*}text").startswith("A. <b>&.mid: note 1 to note 16")
    assert "no passage 2" in cli("compare", a, b, "-o", figure, "--only", 2, status=2).err
    assert "goes with a figure" in cli("compare", a, b, "--only", 1, status=2).err
