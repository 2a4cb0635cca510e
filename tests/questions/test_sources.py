"""`sources`, and `compare` and `similar --notes` on a result's notes."""

import csv
import io
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import ncdtree
from ncdtree.examples.variations import cut, medley, performed, transposed
from ncdtree.questions.similar import notes as fragment_questions
from tests import make, scores, sounds
from tests.running import run_here
from trials.midi_bytes import notes_as_midi
from trials.planted import planted, with_changed_notes

TUNE = [
    "C4",
    "G4",
    "E4",
    "A4",
    "D4",
    "B4",
    "F4",
    "C5",
    "G4",
    "E5",
    "A4",
    "F5",
    "B4",
    "D5",
    "G4",
    "F4",
    "A4",
    "C4",
    "E4",
    "D4",
    "G4",
    "B4",
    "F4",
    "E5",
    "C5",
    "D4",
    "A4",
    "G4",
    "E4",
    "F5",
    "D5",
    "C4",
]
BOOGIE = [36 + root + step for root in (0, 0, 5, 0, 7, 0) for step in (0, 4, 7, 9, 10, 9, 7, 4)]


def even(pitches, start=0):
    return [(start + 100 * k, start + 100 * k + 90, pitch) for k, pitch in enumerate(pitches)]


def with_boogie(seed, up=24):
    return make.midi(make.tune(seed, (-5, -3, -1, 2, 3, 4), 90), even(pitch + up for pitch in BOOGIE))


@pytest.fixture(scope="module", params=[{}, {"neighbours": 5}], ids=["dense", "sparse"])
def result(request, tmp_path_factory):
    """Its files are gone."""
    folder = tmp_path_factory.mktemp("sources")
    make.with_versions(folder / "music")
    (folder / "music/train/=score.krn").write_bytes(scores.in_formats(TUNE)["krn"])
    for k in range(14):
        (folder / f"music/train/blues{k}.mid").write_bytes(with_boogie(k))
    run_here(
        make.job(folder, {"paths": "music", "encoding": "style"}, distance=request.param, search={"max_rounds": 1})
    )
    shutil.rmtree(folder / "music")
    return folder / "out/result.h5"


def asked(result, piece):
    (answer,) = ncdtree.sources(result, notes_as_midi(piece))["queries"]
    return answer


@pytest.mark.parametrize("is_tune", [False, True], ids=["all tracks", "one track, changed"])
@pytest.mark.parametrize("seed", range(3))
def test_planted_bars_are_cited_in_both_pieces(result, seed, is_tune):
    rng, source = np.random.default_rng(seed), make.song(5 + seed)
    plant = planted(replace(source, tracks=source.tracks[: 2 - is_tune]), make.song(100), 24, rng)
    answer = asked(result, (with_changed_notes(plant, 0.1, rng) if is_tune else plant).piece)
    (passage,) = answer["passages"]
    a, b = passage["a"], passage["b"]
    assert (answer["verdict"], passage["label"], passage["transposition"]) == (
        "borrows",
        str(5 + seed),
        -plant.semitones,
    )
    assert a["start_beat"] == pytest.approx(plant.start / 100, abs=2)
    assert a["end_beat"] == pytest.approx(plant.stop / 100, abs=3)
    assert b["end_beat"] - b["start_beat"] == pytest.approx(24, abs=3) and bool(a["differing"]) == is_tune
    assert 0.08 < answer["copied"] < 0.25 and passage["bits"] > answer["least_bits"]


def test_a_copy_names_its_original_once_with_the_other_copies(result):
    answer = asked(result, transposed(make.song(0), -3))
    (passage,) = answer["passages"]
    assert (answer["verdict"], answer["copied"], answer["copy_of"]) == ("copy", 1, passage["label"])
    assert sorted([passage["label"], *passage["copies"]]) == make.WORKS[0]


def test_a_performance_is_a_copy_and_a_pastiche_borrows(result):
    assert asked(result, performed(make.song(7), np.random.default_rng(1)))["copy_of"] == "7"
    answer = asked(result, medley([cut(make.song(k), 0.2, 0.5) for k in (6, 8, 9)]))
    assert answer["verdict"] == "borrows" and answer["copied"] > 0.9
    assert sorted(passage["label"] for passage in answer["passages"]) == ["6", "8", "9"]


def test_new_pieces_are_original_and_are_summed_up_beside_the_collection(cli, result, tmp_path):
    make.write_pieces(tmp_path / "new", {f"new{k}": make.song(100 + k) for k in range(10)} | {"copy": make.song(9)})
    (tmp_path / "new/drums.mid").write_bytes(make.midi([(0, 9, 36, 99, 9)]))
    found = json.loads(cli("sources", result, tmp_path / "new", "--json").out)
    assert found["summary"]["queries"] == {"pieces": 11, "copy": 1, "borrows": 0, "original": 10, "copied": 1 / 11}
    own = found["summary"]["collection"]
    assert own["pieces"] == 33 and own["original"] >= 25 and own["borrows"] >= 1  # the medley, and the cut
    assert "drums.mid: it has no line of five notes" in found["warnings"][0]
    printed = cli("sources", result, tmp_path / "new").out
    assert "copy.mid: copy of 9. 100% of its notes are copied." in printed and "versions left out" in printed


def test_a_stock_bass_is_a_borrowing_only_where_few_have_it(result, tmp_path):
    assert ncdtree.sources(result, with_boogie(100, 29))["queries"][0]["verdict"] == "original"
    few = {"blues": with_boogie(0), **{str(k): notes_as_midi(make.song(k)) for k in range(3)}}
    (answer,) = ncdtree.sources(ncdtree.distance_matrix(few, encoding="style"), with_boogie(100, 29))["queries"]
    assert [(each["label"], each["path"], each["b"]["track"]) for each in answer["passages"]] == [("blues", None, 2)]


def test_the_line_rises_with_the_collection(result):
    few = ncdtree.distance_matrix([notes_as_midi(make.song(k)) for k in range(4)], encoding="style")
    assert asked(result, make.song(100))["least_bits"] > asked(few, make.song(100))["least_bits"] + 2


def test_a_piece_that_is_all_commonplace_is_still_a_copy_of_itself():
    scale = make.midi(even([60, 62, 64, 65, 67, 69, 71, 72] * 9))
    known = ncdtree.distance_matrix({"scale": scale} | {k: notes_as_midi(make.song(k)) for k in range(3)})
    longer = make.midi([*even([60, 62, 64, 65, 67, 69, 71, 72] * 9), *make.tune(0)])
    assert [each["verdict"] for each in ncdtree.sources(known, [scale, longer])["queries"]] == ["copy", "original"]


def test_a_label_is_not_its_own_source(result):
    found = ncdtree.sources(result, ["5", "medley", "1 cut"])["queries"]
    assert [(each["member"], each["verdict"]) for each in found[::2]] == [("5", "original"), ("1 cut", "copy")]
    assert sorted(passage["label"] for passage in found[1]["passages"]) == ["2", "3"]


def test_a_score_is_cited_by_its_own_bars_and_its_label_stays_text(cli, result, tmp_path):
    pitches = scores.read(scores.in_formats(TUNE)["krn"]).tracks[0].pitch[8:] + 3
    (query := tmp_path / "+query.mid").write_bytes(
        make.midi(even([*(pitch for _, _, pitch, _ in make.tune(9)), *pitches.tolist()]))
    )
    (other := tmp_path / "other.mid").write_bytes(notes_as_midi(make.song(100)))
    printed = cli("sources", result, query, other, "-o", tmp_path / "s.csv", "--metre", "4/4").out
    assert "3 semitones lower in the source (a minor third)" in printed
    found, none = csv.DictReader(io.StringIO((tmp_path / "s.csv").read_text()))
    assert (found["label"], found["query_start_bar"], found["notes"]) == ("'=score", "51", "24")
    assert (found["source_start_bar"], found["source_end_bar"]) == ("5", "16")
    assert (none["verdict"], none["label"]) == ("original", "")


def test_what_cannot_be_asked(cli, result, tmp_path):
    (bad := tmp_path / "bad.mid").write_bytes(b"junk")
    song = sounds.write(tmp_path / "song.wav", sounds.sound(0, bars=4))
    assert "bad.mid: not a MIDI file" in cli("sources", result, bad, "5", status=2).err
    assert "skipped" in cli("sources", result, bad, "5", "--on-error", "skip").err
    assert "`ncdtree compare A B`" in cli("sources", result, song, status=2).err
    assert "no label holds it" in cli("sources", result, "nothing", status=2).err
    assert ".csv for a table" in cli("sources", result, "5", "-o", tmp_path / "s.txt", status=2).err
    ncdtree.export(result, "shareable", tmp_path / "shared.h5")
    assert "copy to publish" in cli("sources", tmp_path / "shared.h5", "5", status=2).err


def test_compare_takes_labels_and_gives_what_the_files_would(cli, result, tmp_path):
    make.write_pieces(tmp_path, {"a": make.song(1), "b": cut(make.song(1), 0.5, 0.8)})
    of_files = ncdtree.compare(tmp_path / "a.mid", tmp_path / "b.mid", encoding="style")
    for second, name in (("1 cut", "1 cut"), (tmp_path / "b.mid", str(tmp_path / "b.mid"))):
        found = json.loads(cli("compare", result, "1", second, "--json", "-o", tmp_path / "c.html").out)
        assert found == of_files | {"files": ["1", name]} and found["passages"]
    assert "does not compare" in cli("compare", result, "1", "2", "--encoding", "raw", status=2).err
    assert "give two files" in cli("compare", result, "1", status=2).err


def test_typed_notes_are_cited_by_bar(cli, result):
    typed = " ".join(TUNE[8:20])
    (place,) = ncdtree.similar(result, notes=typed)["queries"][0]["neighbours"][0]["places"]
    assert (place["bar"], place["beat_in_bar"], place["note"]) == (5, 1, 9)
    assert "track 1, bar 5 (0:04)" in cli("similar", result, "--notes", typed).out


def test_the_index_misses_no_holder_of_a_fragment_and_passes_over_most_items(result, monkeypatch):
    rng, typed, counts = np.random.default_rng(0), [], []
    for length in (5, 6, 7, 12, 15, 16, 23, 24, 40) * 5:
        pitches = make.song(int(rng.integers(12))).tracks[0].pitch[-int(rng.choice([length, 99])) :][:length].tolist()
        for _ in range(length // 8 or length > 5):
            at = int(rng.integers(len(pitches)))
            pitches[at : at + 1] = [[61], [pitches[at], 66], [] if length > 6 else [63]][rng.integers(3)]
        typed.append(
            " ".join(
                f"{['C', 'C#', 'D', 'Eb', 'E', 'F', 'F#', 'G', 'G#', 'A', 'Bb', 'B'][p % 12]}{p // 12 - 1}"
                for p in pitches
            )
        )
    holders = fragment_questions.possible_holders
    monkeypatch.setattr(
        fragment_questions, "possible_holders", lambda *a: counts.append(len(holders(*a))) or holders(*a)
    )
    found = ncdtree.similar(result, notes=typed, k=2)
    monkeypatch.setattr(fragment_questions, "possible_holders", lambda index, _: np.arange(len(index.item)))
    assert found == ncdtree.similar(result, notes=typed, k=2) and np.median(counts) < 8
    assert sum(answer["matches"] > 0 for answer in found["queries"]) > 35


def test_notes_beneath_a_held_last_one_are_copied_too():
    piece = make.midi([*make.tune(0, length=60), (9_000, 9_900, 90), *even([40, 44, 47], 9_100)])
    known = ncdtree.distance_matrix([piece, *(notes_as_midi(make.song(k)) for k in range(3))])
    assert ncdtree.sources(known, piece)["queries"][0]["copied"] == 1
