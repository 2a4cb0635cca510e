"""The stages of the index and of `passages: true`."""

import csv
import io
import shutil

import h5py
import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.borrowing import indexing
from ncdtree.errors import InputError, Stopped
from ncdtree.examples.variations import as_midi, cut, medley
from ncdtree.job.stages import index, passages
from ncdtree.result import seed_index
from ncdtree.store.read import read_record
from tests import make, sounds
from tests.running import RecordedLog, on_ranks, patched, run_here
from tests.whole_job import assert_same_index

SPARSE = "distance.neighbours=5"


@pytest.fixture
def job(tmp_path):
    make.with_quotations(tmp_path / "music")
    return make.job(tmp_path, {"paths": "music", "encoding": "style"}, search={"max_rounds": 1}, passages=True)


def rows_of(job):
    return list(csv.DictReader(io.StringIO(ncdtree.export(job.parent / "out/result.h5", "passages"))))


@pytest.mark.parametrize("keys", [(), (SPARSE,), ("input.encoding=versions",)], ids=["dense", "sparse", "versions"])
def test_a_passage_that_three_works_hold_is_one_entry_and_versions_are_none(job, keys):
    run_here(job, *keys)
    rows = rows_of(job)
    entries = [{row["label"].split()[0] for row in rows if row["passage"] == number} for number in "12"]
    assert entries == [{"s0", "s5", "s6"}, {"s1", "s7"}] and len(rows) == 5
    assert float(rows[0]["bits"]) > float(rows[-1]["bits"]) and [row["works"] for row in rows] == list("33322")
    assert ncdtree.show(job.parent / "out/result.h5")["passages"] == 2
    by_work = {row["label"].split()[0]: row for row in rows}
    assert [by_work[name]["copies"] for name in ("s0", "s5")] == ["1", "0"]
    assert int(by_work["s6"]["transposition"]) - int(by_work["s5"]["transposition"]) == 3
    times = [float(by_work[name][f"{end}_seconds"]) for name, end in (("s1", "start"), ("s1", "end"), ("s7", "start"))]
    assert times == pytest.approx([4, 12, 100], abs=1) and by_work["s1"]["start_bar"] == ""  # its file has no metre


@pytest.mark.parametrize("keys", [(), (SPARSE,)], ids=["dense", "sparse"])
def test_a_finished_result_gains_its_passages_with_no_new_search(job, keys):
    before = run_here(job, *keys, "passages=false")
    assert {"index", "passages"} & set(ncdtree.check(job, overrides=keys)["seconds"]) == {"passages"}
    with pytest.raises(InputError, match="--set passages=true"):
        rows_of(job)
    after = run_here(job, *keys, log=(log := RecordedLog()))
    assert "now gets its shared passages" in log and "index" not in log.stages and len(rows_of(job)) == 5
    assert after.progress.history == before.progress.history
    run_here(job, *keys, log=(log := RecordedLog()))
    assert "nothing to do" in log


@pytest.mark.parametrize("keys", [(), (SPARSE,)], ids=["dense", "sparse"])
@pytest.mark.parametrize(("stage", "name"), [(index, "run_of"), (passages, "pairs_of")], ids=["index", "passages"])
def test_a_stopped_stage_repeats_no_item(job, tmp_path, monkeypatch, stage, name, keys):
    run_here(job, *keys, f"output={tmp_path / 'unbroken.h5'}")
    monkeypatch.setattr(index, "ITEMS_A_RUN", 3)
    monkeypatch.setattr(passages, "ITEMS_A_TASK", 3)
    work, done = getattr(stage, name), []
    monkeypatch.setattr(stage, name, lambda items, *rest: done.append(len(items)) or work(items, *rest))
    with pytest.raises(Stopped):
        run_here(job, *keys, stop=lambda: "TERM" if done else None)
    assert 0 < sum(done) < 12
    assert_same_index(run_here(job, *keys), read_record(tmp_path / "unbroken.h5"))
    assert sum(done) == (13 if stage is index else 12)


@pytest.mark.parametrize("update", [False, True], ids=["new", "update"])
def test_a_stopped_merge_holds_each_entry_about_once_and_goes_on(job, tmp_path, monkeypatch, update):
    monkeypatch.setattr(seed_index, "BLOCK", 16)
    monkeypatch.setattr(indexing, "_BLOCKS_A_RANGE", 10)
    monkeypatch.setattr(indexing, "_BLOCKS_OF_A_RUN", 0)
    monkeypatch.setattr(index, "ITEMS_A_RUN", 5)
    run_here(job, f"output={tmp_path / 'unbroken.h5'}")
    unbroken = read_record(tmp_path / "unbroken.h5")
    if update:
        later = shutil.move(tmp_path / "music/s6.mid", tmp_path)
        run_here(job)
        shutil.move(later, tmp_path / "music")
    done = []
    monkeypatch.setattr(index, "merged", lambda task: done.append(task) or indexing.merged(task))
    with pytest.raises(Stopped):
        run_here(job, update=update, stop=lambda: "TERM" if len(done) > 4 else None)
    *rests, so_far = read_record(tmp_path / "out" / ("result.h5.update" if update else "result.h5")).index_runs
    last = so_far.blocks.entries()[-1]
    assert len(so_far.blocks.first) > 20 and last < unbroken.index.first[-1]
    assert all(np.count_nonzero(rest.blocks.entries() <= last) <= 16 for rest in rests)
    assert_same_index(run_here(job, update=update), unbroken)


@pytest.mark.parametrize("keys", [(), (SPARSE,)], ids=["dense", "sparse"])
def test_an_update_indexes_only_the_new_items_and_equals_a_fresh_run(job, tmp_path, monkeypatch, keys):
    later = shutil.move(tmp_path / "music/s6.mid", tmp_path)
    run_here(job, *keys)
    shutil.move(later, tmp_path / "music")
    (tmp_path / "music/s9.mid").unlink()
    shutil.copy(tmp_path / "music/s8.mid", tmp_path / "music/twin.mid")
    run_here(job, *keys, f"output={tmp_path / 'fresh.h5'}")
    work, done = index.run_of, []
    monkeypatch.setattr(index, "run_of", lambda items, *rest: done.append(len(items)) or work(items, *rest))
    assert_same_index(run_here(job, *keys, update=True), read_record(tmp_path / "fresh.h5"))
    assert done == [2] and len(rows_of(job)) == 5


@pytest.mark.mpi
@pytest.mark.every_mpi
@pytest.mark.slow
@pytest.mark.parametrize("key", ["distance.neighbours=all", SPARSE])
def test_any_number_of_ranks_gives_the_same(job, key):
    small = "from ncdtree.job.stages import index, passages\nindex.ITEMS_A_RUN = passages.ITEMS_A_TASK = 2"
    assert_same_index(on_ranks(job, 3, "--set", key, program=patched(small))[0], run_here(job, key))


@pytest.mark.parametrize("keys", [(), (SPARSE,)], ids=["dense", "sparse"])
def test_a_result_that_is_to_keep_nothing_has_no_music_and_names_the_command_that_adds_it(cli, job, tmp_path, keys):
    result = tmp_path / "out/result.h5"
    record = run_here(job, *keys, "passages=false", "distance.keep_items=false")
    with h5py.File(result) as file:
        assert (
            file.attrs["format_version"] < 3 and "index" not in file and not {"notes", "encoded"} & set(file["items"])
        )
    assert record.traits is not None and ncdtree.similar(result, (tmp_path / "music/s3.mid").read_bytes() + b"\0")
    assert "ncdtree run JOB.yaml --update --set distance.keep_items=true" in cli("sources", result, "s5", status=2).err
    run_here(job, *keys, "passages=false", "distance.keep_items=true", update=True)
    assert ncdtree.sources(result, "s5")["queries"][0]["verdict"] == "borrows"


def test_the_files_of_a_folder_are_cited_by_their_names(tmp_path):
    for k in range(4):
        make.write_pieces(tmp_path / f"music/album{k}", {f"song{j}": make.song(10 * k + j) for j in range(2)})
    record = run_here(make.job(tmp_path, {"paths": "music", "encoding": "versions", "unit": "folder"}))
    found = ncdtree.sources(tmp_path / "out/result.h5", tmp_path / "music/album2/song1.mid")["queries"][0]
    assert [(each["label"], each["file"]) for each in found["passages"]] == [("album2", "song1.mid")]
    assert np.array_equal(record.items.read(np.arange(4)).lengths, record.items.lengths)
    (tmp_path / "music/album2/song1.mid").rename(tmp_path / "music/album2/rondo.mid")
    make.write_pieces(tmp_path / "music/album0", {"new": make.song(99)})
    run_here(tmp_path / "job.yaml", update=True)
    answers = ncdtree.sources(tmp_path / "out/result.h5", "album2")["queries"]
    assert sorted(answer["file"] for answer in answers) == ["rondo.mid", "song0.mid"]


def test_only_notes_have_passages(cli, job, tmp_path):
    with pytest.raises(InputError, match="keep_items to true"):
        run_here(job, "distance.keep_items=false")
    with pytest.raises(InputError, match="a job of raw has none"):
        run_here(job, "input.encoding=raw")
    for k in range(4):
        sounds.write(tmp_path / f"sound/{k}.wav", sounds.sound(k, bars=4))
    run_here(make.job(tmp_path, {"paths": "sound", "encoding": "chroma"}))
    assert "`ncdtree compare A B`" in cli("sources", tmp_path / "out/result.h5", "1", status=2).err
    assert "by chroma" in cli("compare", tmp_path / "out/result.h5", "1", "2").out


def test_passages_that_were_once_asked_for_outlast_an_update_until_the_items_are_dropped(job, tmp_path):
    job.write_text(job.read_text().replace("passages: true", ""))
    run_here(job, "passages=true")
    (tmp_path / "music/s9.mid").unlink()
    assert run_here(job, update=True).passages and len(rows_of(job)) == 5
    record = run_here(job, "distance.keep_items=false", log=(log := RecordedLog()))
    assert "gets rid of its kept items" in log and not (record.items or record.index or record.passages)


def test_the_movements_of_a_work_are_each_a_source(tmp_path):
    make.with_quotations(tmp_path / "music")
    works = {"s0": "sonata", "s1": "sonata", "s5": "sonata"}
    rows = (f"music/s{k}.mid,{works.get(f's{k}', '')}\n" for k in range(9))
    (tmp_path / "list.csv").write_text("".join(["path,work\n", *rows]))
    run_here(job := make.job(tmp_path, {"manifest": "list.csv", "encoding": "style"}, passages=True))
    assert sorted(row["label"] for row in rows_of(job)) == ["s0", "s1", "s5", "s6", "s7"]
    query = as_midi(medley([cut(make.song(k), 0.6, 0.9) for k in (0, 1)]))
    found = ncdtree.sources(tmp_path / "out/result.h5", query)["queries"][0]["passages"]
    assert sorted((each["label"], each["copies"]) for each in found) == [("s0", []), ("s1", [])]


def test_a_version_in_another_family_shares_no_passage(tmp_path):
    songs = {str(k): make.song(k) for k in range(4)}
    make.write_pieces(
        tmp_path / "music", songs | {"half": medley([cut(songs["0"], 0, 0.5), cut(make.song(9), 0, 0.5)])}
    )
    record = run_here(job := make.job(tmp_path, {"paths": "music", "encoding": "style"}, passages=True))
    assert record.passages.searched.all() and record.passages.pairs["of_versions"].tolist() == [1, 1]
    assert rows_of(job) == []
