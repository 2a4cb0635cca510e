import gzip
import json
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ncdtree
from ncdtree.questions.new_items import measuring
from ncdtree.questions.new_items.rows import NewRows
from ncdtree.questions.similar.typed_notes import Fragment
from ncdtree.result import record as records
from ncdtree.store.read import read_record
from tests import make
from tests.running import command, is_sparse, run_here

KEEP, SPARSE = "distance.keep_items=true", "distance.neighbours=4"
RELEASED = Path(__file__).parents[1] / "fixtures"


def ran(folder, encoding, *overrides, each=5):
    make.collection(folder / "music", each=each, length=60, step=5)
    job = make.job(folder, {"paths": "music", "encoding": encoding}, search={"max_rounds": 1, "prove": "never"})
    return run_here(job, *overrides), folder / "out/result.h5"


def resaved(file, to):
    """Write another file with the same notes."""
    to.write_bytes(file.read_bytes() + b"\0")
    return to


def listed(answer):
    return [(near["label"], near["distance"]) for near in answer["neighbours"]]


def stored(record, label, count):
    item = record.labels.index(label)
    if is_sparse(record):
        return [(record.labels[k], d) for k, d in zip(*(each[item] for each in record.distances.lists), strict=True)][
            :count
        ]
    order = [k for k in np.argsort(record.matrix[item], kind="stable") if k != item]
    return [(record.labels[k], record.matrix[item, k]) for k in order[:count]]


@pytest.fixture(scope="module")
def sparse(tmp_path_factory):
    return ran(tmp_path_factory.mktemp("sparse"), "style", SPARSE)


@pytest.mark.parametrize("kind", [KEEP, SPARSE])
@pytest.mark.parametrize("encoding", ["piano-roll", "style", "melody", "versions", "raw"])
def test_members_and_new_files_in_every_encoding_with_the_old_files_gone(tmp_path, encoding, kind):
    record, result = ran(tmp_path, encoding, kind)
    own = Path(shutil.copy(tmp_path / "music/leaps/leaps1.mid", tmp_path / "own.mid"))
    twin = resaved(own, tmp_path / "twin.mid")
    shutil.rmtree(tmp_path / "music")
    found = ncdtree.similar(result, ["leaps1", own, tmp_path / "music/leaps/leaps1.mid", twin], k=4)
    *members, new = found["queries"]
    assert found["warnings"] == [] and [listed(each) for each in members] == [stored(record, "leaps1", 4)] * 3
    assert {each["member"] for each in members} == {"leaps1"} and new["member"] is None
    assert new["cluster"] == members[0]["cluster"] == record.findings.cluster[record.labels.index("leaps1")]
    near = new["neighbours"][0]
    assert (near["label"], near["group"], near["path"]) == ("leaps1", "leaps", str(tmp_path / "music/leaps/leaps1.mid"))
    if encoding != "raw" and (is_sparse(record) or len(record.views) == 1):
        assert listed(new)[1:] == listed(members[0])[:3]
    placed = ncdtree.place(result, twin)["placements"][0]["nearest"]
    assert {(each["label"], each["distance"]) for each in placed} <= set(
        listed(ncdtree.similar(result, twin, k=99)["queries"][0])
    )


@pytest.mark.parametrize("keep_views", [True, False])
def test_a_new_file_among_large_views_gets_nearly_the_numbers_of_a_new_job(tmp_path, monkeypatch, keep_views):
    monkeypatch.setattr(records, "_SMALL_VIEWS", 0)
    whole, result = ran(tmp_path, "style", each=40)
    new = (tmp_path / "music/steps/steps7.mid").rename(tmp_path / "new.mid")
    run_here(tmp_path / "job.yaml", KEEP, f"distance.keep_views={keep_views}", restart=True)
    found = dict(listed(ncdtree.similar(result, new, k=999)["queries"][0]))
    assert found == pytest.approx(dict(stored(whole, "steps7", 999)), abs=0.01)


def test_many_files_get_the_answers_that_each_gets_alone(sparse, tmp_path, monkeypatch):
    make.tunes(tmp_path / "new", 13, 50)
    alone = [ncdtree.similar(sparse[1], file)["queries"][0] for file in sorted((tmp_path / "new").iterdir())]
    monkeypatch.setattr(measuring, "at_once", lambda lengths: 6)
    (tmp_path / "new/broken.mid").write_bytes(b"MThd")
    found = ncdtree.similar(sparse[1], tmp_path / "new")
    assert found["queries"] == alone and "skipped" in found["warnings"][0] and "broken.mid" in found["warnings"][0]


def test_a_member_in_an_archive_or_compressed_is_still_a_member(sparse, tmp_path):
    content = (sparse[1].parents[1] / "music/steps/steps1.mid").read_bytes()
    (tmp_path / "a.mid.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("in/b.mid", content)
    answers = ncdtree.similar(sparse[1], [tmp_path / "a.mid.gz", tmp_path / "b.zip"], k=3)["queries"]
    assert [(each["member"], listed(each)) for each in answers] == [("steps1", stored(sparse[0], "steps1", 3))] * 2


def test_more_neighbours_than_are_stored_are_measured(sparse, tmp_path):
    run_here(sparse[1].parents[1] / "job.yaml", "distance.neighbours=99", f"output={tmp_path}/r.h5")
    wider = read_record(tmp_path / "r.h5")
    assert listed(ncdtree.similar(sparse[1], "steps1", k=99)["queries"][0]) == stored(wider, "steps1", 99)


def test_with_candidates_only_those_are_measured(tmp_path, monkeypatch):
    monkeypatch.setattr("ncdtree.job.stages.distances.by_sketch.AIM", 0)
    record, result = ran(tmp_path, "piano-roll", SPARSE, "distance.candidates=5")
    measure_pairs, measured = NewRows.measure_pairs, []
    monkeypatch.setattr(NewRows, "measure_pairs", lambda *given: (measured.append(given), measure_pairs(*given))[1])
    twin = resaved(tmp_path / "music/leaps/leaps1.mid", tmp_path / "twin.mid")
    new, member = ncdtree.similar(result, [twin, "leaps1"], k=3)["queries"]
    assert measured[-1][1].sum() == 5 and listed(new)[1:] == listed(member)[:2] == stored(record, "leaps1", 2)
    assert len(listed(ncdtree.similar(result, "leaps1")["queries"][0])) == 10


def test_records_and_folders_as_items(tmp_path):
    rng = np.random.default_rng(0)
    genes = ["".join(rng.choice(list("ACGT"), 900)) for _ in range(5)]
    (tmp_path / "old.fa").write_text("".join(f">g{k}\n{gene}\n" for k, gene in enumerate(genes)))
    turned = genes[3][:800][::-1].translate(str.maketrans("ACGT", "TGCA"))
    (tmp_path / "new.fa").write_text(f">a\n{genes[1][:800]}\n>b\n{turned}\n")
    source = {"paths": "old.fa", "encoding": "fasta", "unit": "record", "fasta": {"strand": "same"}}
    run_here(make.job(tmp_path, source), KEEP, "distance.compressor=xz")
    answers = ncdtree.similar(tmp_path / "out/result.h5", [tmp_path / "new.fa", tmp_path / "old.fa/#3"])["queries"]
    assert [each["neighbours"][0]["label"] for each in answers[:2]] == ["g1", "g3"] and answers[2]["member"] == "g2"
    make.collection(tmp_path / "a/music")
    shutil.copytree(tmp_path / "a/music/steps", tmp_path / "a/music/more")
    (tmp_path / "a/music/more/steps0.mid").unlink()
    run_here(make.job(tmp_path / "a", {"paths": "music", "unit": "folder"}), KEEP)
    (answer,) = ncdtree.similar(tmp_path / "a/out/result.h5", tmp_path / "a/music/steps")["queries"]
    assert (answer["member"], answer["neighbours"][0]["label"]) == ("steps", "more")


def test_labels_their_parts_and_the_table(cli, tmp_path):
    names = ["Für_Elise", "Für Elise, again", "air", "Air 2", "=x"]
    (tmp_path / "m.csv").write_text(
        "\n".join(",".join([f'"{a}"', *(str(abs(j - k) / 10) for k in range(5))]) for j, a in enumerate(names))
    )
    run_here(make.job(tmp_path, {"matrix": "m.csv"}))
    result = tmp_path / "out/result.h5"
    found = json.loads(cli("similar", result, "AGAIN", "fur elise", "Air", "--json", "-k", 1).out)["queries"]
    assert [each["member"] for each in found] == [*names[1::-1], "air"] and found[0]["neighbours"][0]["path"] is None
    heading, columns, row = cli("similar", result, "=", "-k", 1).out.splitlines()
    assert heading.startswith("= is the item =x, in cluster") and columns.split() == ["distance", "cluster", "label"]
    assert row.startswith("  0.1000") and row.endswith("Air 2")
    for arguments, fault in {
        ("elis",): 'part of 2 labels; give one of them: "Für_Elise", "Für Elise, again"',
        ("Air 3",): "no label holds it; the most alike labels are Air 2",
        ("",): "no label holds it",
        (tmp_path / "m.csv",): "there are no files to compare with",
        ("--notes", "GABcd"): "no notes to look through",
        (): "give a label",
    }.items():
        assert fault in cli("similar", result, *arguments, status=2).err


def test_files_that_cannot_be_asked_about(cli, sparse, tmp_path):
    (tmp_path / "bad.mid").write_bytes(b"words")
    (tmp_path / "empty").mkdir()
    assert "bad.mid: not a MIDI file" in cli("similar", sparse[1], tmp_path / "bad.mid", status=2).err
    assert "empty: it holds no file that style reads" in cli("similar", sparse[1], tmp_path / "empty", status=2).err
    unfinished = RELEASED / "release-0.2.0/style-distances.h5"
    assert "run its job further" in cli("similar", unfinished, "steps1", status=2).err
    with pytest.raises(ncdtree.InputError, match="steps1: no such file"):
        ncdtree.similar(sparse[1], Path("steps1"))


@pytest.mark.parametrize("name", ["0.1.0/style", "0.1.0/piano-roll", "0.2.0/style", "0.2.0/dropped-views"])
def test_a_released_result_answers_from_its_files_and_says_how_to_be_quick(cli, tmp_path, monkeypatch, name):
    result, music = RELEASED / f"release-{name}-complete.h5", RELEASED / "music"
    record, twin = read_record(result), resaved(music / "leaps/leaps1.mid", tmp_path / "twin.mid")
    (member,) = ncdtree.similar(result, "leaps1")["queries"]
    assert listed(member) == stored(record, "leaps1", 10) and member["cluster"] >= 1
    assert "--known FOLDER" in cli("similar", result, twin, status=2).err
    printed = cli("similar", result, twin, "--notes", "C D E D C", "--known", music, "--json")
    new, fragment = json.loads(printed.out)["queries"]
    assert new["neighbours"][0]["label"] == "leaps1" and fragment["neighbours"][0]["group"] == "steps"
    assert printed.err.count("--set distance.keep_items=true") == 1
    monkeypatch.setattr(records, "_SMALL_VIEWS", 0)
    (by_rows,) = ncdtree.similar(result, twin, k=99, known=[music])["queries"]
    assert dict(listed(new)[1:]) == pytest.approx({k: dict(listed(by_rows))[k] for k, _ in listed(new)[1:]}, abs=0.05)


def test_a_member_is_answered_with_no_kernels(sparse):
    code = "import sys; sys.modules['numba'] = None; from ncdtree.cli import main; main()"
    file = sparse[1].parents[1] / "music/steps/steps1.mid"
    printed = command("similar", sparse[1], "LEAPS1", file, "-k", 4, program=(sys.executable, "-c", code)).stdout
    assert "is the item steps1" in printed and "is the item leaps1" in printed


def test_questions_write_nothing_beside_the_result(sparse, tmp_path):
    result = Path(shutil.copy(sparse[1], tmp_path / "r.h5"))
    make.tunes(tmp_path / "new", 1, 50)
    result.chmod(0o444), tmp_path.chmod(0o555)
    before, new = [path.stat().st_mtime_ns for path in (tmp_path, result)], tmp_path / "new/0.mid"
    try:
        assert len(ncdtree.similar(result, ["steps1", new], notes="CDEDC")["queries"]) == 3
        assert ncdtree.place(result, new)["placements"][0]["attribution"][0]["group"] == "steps"
    finally:
        tmp_path.chmod(0o755)
    assert before == [path.stat().st_mtime_ns for path in (tmp_path, result)]


def typed(pitches):
    return Fragment(pitches, has_octaves=True).names


@pytest.mark.parametrize("overrides", [("input.encoding=versions", KEEP), ("input.encoding=piano-roll", SPARSE)])
def test_a_fragment_is_found_in_any_key_with_its_place_and_with_a_mistake(cli, tmp_path, overrides):
    make.write_pieces(tmp_path / "music", songs := {f"song{k}": make.song(k) for k in range(8)})
    run_here(make.job(tmp_path, {"paths": "music"}), *overrides)
    shutil.rmtree(tmp_path / "music")
    song, result = songs["song5"], tmp_path / "out/result.h5"
    right = (song.tracks[1].pitch[30:42] + 17).tolist()
    wrong = [[*right[:k], right[k] + 1, *right[k + 1 :]] for k in (0, 5, 11)]
    others = [*wrong, right[:6] + right[7:], [*right[:6], 30, *right[6:]]]
    exact, *near = ncdtree.similar(result, notes=map(typed, [right, *others]), k=1)["queries"]
    (found,), seconds = exact["neighbours"], song.seconds(song.tracks[1].start[30:31])[0]
    assert (found["label"], found["wrong_notes"], found["times"], exact["too_common"]) == ("song5", 0, 1, False)
    assert [(at["track"], at["note"], at["bar"]) for at in found["places"]] == [(2, 31, None)]
    assert found["places"][0]["seconds"] == pytest.approx(seconds, abs=0.1)
    for (each,) in (answer["neighbours"] for answer in near):
        assert (each["label"], each["wrong_notes"], each["places"][0]["note"]) == ("song5", 1, 31)
    assert f"track 2, note 31 (0:{int(seconds):02})" in cli("similar", result, "--notes", typed(right)).out
    assert "No piece holds C4 F#4" in cli("similar", result, "--notes", "C^FC^F C^FC^F").out


def test_a_fragment_is_cited_by_its_bar_in_a_file_with_a_metre(cli, tmp_path):
    (tmp_path / "music").mkdir()
    in_three_four = b"\0\xff\x58\x04\x03\x02\x18\x08"
    tunes = [[note[2] for note in make.tune(k, (-5, -3, -2, -1, 1, 2, 3, 4), 60)] for k in range(4)]
    for k, pitches in enumerate(tunes):
        quarters = [(100 * beat, 100 * beat + 100, pitch) for beat, pitch in enumerate(pitches)]
        (tmp_path / f"music/{k}.mid").write_bytes(make.midi(in_three_four, quarters))
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "melody"}), KEEP)
    assert "bar 11 (0:15)" in cli("similar", tmp_path / "out/result.h5", "--notes", typed(tunes[2][30:42])).out


def test_a_fragment_that_many_hold_is_called_too_common(cli, tmp_path):
    (tmp_path / "music").mkdir()
    for k in range(12):
        (tmp_path / f"music/{k}.mid").write_bytes(make.midi(make.tune(k, (-2, 2))))
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "melody"}), SPARSE)
    printed = cli("similar", tmp_path / "out/result.h5", "--notes", "CDEDC", "--json")
    assert "too common to tell pieces apart: 12 of 12" in printed.err
    times = [near["times"] for near in json.loads(printed.out)["queries"][0]["neighbours"]]
    assert len(times) == 10 and times == sorted(times, reverse=True)
