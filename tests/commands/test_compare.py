"""`compare`, and the passages that it finds."""

import json

import numpy as np
import pytest

import ncdtree
from benchmarks.planted import is_found_first
from ncdtree.analysis import passages
from ncdtree.encodings.lines import tops
from ncdtree.formats.midi.quick import read_well_formed
from tests import make, scores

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
    found, plain = compared(*tunes[:2]), compared(*tunes[:2], "--encoding", "piano-roll")
    assert len(found["views"]) == 10 and found["distance"] == pytest.approx(
        np.mean([v["distance"] for v in found["views"]])
    )
    assert plain["distance"] == ncdtree.distance_matrix(map(make.midi, tunes)).matrix[0, 1]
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


def test_the_kernel_finds_the_runs_that_plain_loops_do():
    x, y = (
        passages._steps(tops(read_well_formed(make.midi(make.tune(seed, (-5, 1), 70))).tracks[0])) for seed in (0, 1)
    )
    expected = {}
    for i, j in np.ndindex(69, 69):
        steps = next(k for k in range(70) if max(i, j) + k == 69 or x.interval[i + k] != y.interval[j + k])
        if steps >= 3 and not (i and j and x.interval[i - 1] == y.interval[j - 1]):
            rhythm = (
                min(x.rhythm_bits[i + k], y.rhythm_bits[j + k])
                if abs(x.rhythm[i + k] - y.rhythm[j + k]) < 0.25
                else -1.5
                for k in range(1, steps)
            )
            expected[i, j, steps] = np.minimum(x.bits[i : i + steps], y.bits[j : j + steps]).sum() + sum(rhythm)
    places, weights = np.empty((999, 3), np.int64), np.empty(999)
    count = passages._equal_runs(x, y, -99.0, places, weights)
    assert (
        dict(zip(map(tuple, places[:count].tolist()), weights, strict=False)) == pytest.approx(expected) and count > 99
    )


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
