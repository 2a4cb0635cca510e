"""Every command on recordings, through the example whose sound is made on the spot."""

import json
import shutil

import numpy as np
import pytest
import yaml

import ncdtree
from ncdtree.errors import InputError, Stopped
from ncdtree.formats.audio.recording import Recording
from tests import make
from tests.running import RecordedLog, on_ranks, run_here
from tests.sounds import RATE, sound, write


@pytest.fixture(scope="module")
def music(tmp_path_factory):
    return ncdtree.example("recordings", tmp_path_factory.mktemp("recordings")).parent / "music"


def job(folder, music, encoding="chroma", **sections):
    return make.job(folder, {"paths": str(music), "encoding": encoding}, search={"prove": "never"}, **sections)


def songs(labels):
    return {label.split()[1] for label in labels}


@pytest.mark.parametrize("distance", [{"keep_items": True}, {"neighbours": 15}], ids=["dense", "sparse"])
def test_chroma_finds_the_works_answers_questions_and_takes_new_files(cli, tmp_path, music, distance):
    music, result = shutil.copytree(music, tmp_path / "music"), tmp_path / "out/result.h5"
    new = (music / "rock/song 3 rock.mp3").rename(tmp_path / "song 3 rock.mp3")
    record = run_here(path := job(tmp_path, music, distance=distance))
    assert not record.warnings and not result.with_name("result.h5.items").exists()
    assert sorted(len(songs(record.labels[k] for k in items)) for items in record.found_works.sets()) == [1] * 5
    assert record.found_works.advice.keep.all() and "version: " in cli("show", result).out
    nearest = ncdtree.similar(result, new, k=3)["queries"][0]["neighbours"]
    assert (
        songs(row["label"] for row in nearest) == songs(ncdtree.place(result, new)["placements"][0]["beside"]) == {"3"}
    )
    assert ncdtree.evaluate(result)["works"] == 5 and "local alignment" in ncdtree.methods(result)
    assert "no notes" in cli("similar", result, "--notes", "GABc dedB", status=2).err
    assert "notes of MIDI files and scores" in cli("describe", result, status=2).err
    new.rename(music / "rock" / new.name)
    assert run_here(path, update=True).found_works.work.max() == 5
    assert ncdtree.similar(result, "song 3 rock", k=3)["queries"][0]["neighbours"] == [
        row | {"cluster": pytest.approx(row["cluster"], abs=9)} for row in nearest
    ]


@pytest.mark.parametrize("distance", [{}, {"neighbours": 8}], ids=["dense", "sparse"])
def test_timbre_groups_the_bands_and_not_the_songs(tmp_path, music, distance):
    record = run_here(job(tmp_path, music, "timbre", distance=distance))
    assert len(record.labels) == 15 and ncdtree.evaluate(result := tmp_path / "out/result.h5")["accuracy"] == 1
    new = write(tmp_path / "new.flac", sound(9, "organ", rate=44_100) / 10, 44_100)
    assert ncdtree.place(result, new)["placements"][0]["attribution"][0]["group"] == "organ"


@pytest.mark.mpi
@pytest.mark.slow
def test_any_number_of_ranks_gives_one_result_with_support(tmp_path, music):
    alone = run_here(path := job(tmp_path, music, support={"replicates": 8}))
    shared, _ = on_ranks(path, 3)
    assert np.array_equal(alone.matrix, shared.matrix) and alone.tree.newick == shared.tree.newick
    assert np.median(alone.findings.stability) > 0.7


def test_a_stopped_job_decodes_nothing_twice(tmp_path, music, monkeypatch):
    log, path, decoded, blocks = RecordedLog(), job(tmp_path, music, "timbre"), [], Recording.blocks
    monkeypatch.setattr(Recording, "blocks", lambda self: (decoded.append(1), blocks(self))[1])
    with pytest.raises(Stopped):
        run_here(path, log=log, stop=lambda: "SIGTERM" if log.stage == "reading" else None)
    assert 0 < len(decoded) < 15 and run_here(path).status == "complete" and len(decoded) == 15


def test_distances_in_memory_have_their_works(music):
    rows = ncdtree.works(ncdtree.distance_matrix(music, encoding="chroma"))["items"]
    assert len({row["work"] for row in rows}) == 5 and all(row["keep"] for row in rows)
    with pytest.raises(InputError, match="chroma"):
        ncdtree.distance_matrix(music / "harp", encoding="style")


def test_init_and_check_know_recordings(cli, tmp_path, music):
    def chosen(*words):
        return yaml.safe_load(cli("init", *words, "-o", "-").out)["input"]["encoding"]

    recordings = (music / "harp", music / "rock")
    assert (chosen(*recordings), chosen(*recordings, "--versions"), chosen(music)) == ("timbre", "chroma", "chroma")
    assert (chosen(music / "scores"), chosen(music / "scores", "--versions")) == ("style", "versions")
    for encoding, count in (("chroma", 20), ("timbre", 15)):
        found = ncdtree.check(job(tmp_path, music, encoding))
        assert found["items"] == count and found["seconds"]["reading"] > 0 and found["seconds"]["distances"] > 0


def test_other_encodings_name_the_two_and_unread_recordings_are_not_passed_over_in_silence(tmp_path, music):
    with pytest.raises(InputError, match=r"5 audio files: input\.encoding: chroma .* timbre"):
        run_here(job(tmp_path, music / "harp", "style"))
    with pytest.raises(InputError, match=r"audio files: input\.encoding: chroma .* timbre"):
        ncdtree.encode(music / "harp/song 1 harp.wav", encoding="style")
    assert "passed over 15 audio files: input.encoding: chroma" in run_here(job(tmp_path, music, "style")).warnings[0]
    assert "took the bytes of 5 audio files" in run_here(job(tmp_path / "raw", music / "rock", "raw")).warnings[0]


def test_compare_gives_the_stretches_with_their_times_and_transpositions(cli, tmp_path):
    a = write(tmp_path / "a.wav", np.concatenate([sound(1, bars=20), sound(2, bars=16)]))
    parts = [sound(3)[: 10 * RATE], sound(2, "organ", -3, bars=16), sound(1, "organ", 2, 1.25, bars=20)]
    b = write(tmp_path / "b.flac", np.concatenate(parts))
    found = json.loads(cli("compare", a, b, "--json").out)
    assert found == ncdtree.compare(a, b) and found["encoding"] == "chroma"
    stretches = sorted(found["passages"], key=lambda stretch: stretch["transposition"])
    times = [[each[side][f"{edge}_seconds"] for side in "ab" for edge in ("start", "end")] for each in stretches]
    assert [each["transposition"] for each in stretches] == [-3, 2]
    assert np.abs(np.subtract(times, [[40, 72, 10, 42], [0, 40, 42, 74]])).max() < 2.5
    printed = cli("compare", a, b, "--encoding", "timbre").out
    assert "2 semitones higher in B (a major second); B is 2" in printed and "A  0:00 to 0:" in printed
    assert "No stretch matches" in cli("compare", a, write(tmp_path / "c.wav", sound(4))).out
    assert "has no notes" in cli("compare", a, b, "-o", tmp_path / "p.svg", status=2).err
