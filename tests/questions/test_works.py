"""A job of `versions`, and what the commands make of its works."""

import csv
import io
import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import ncdtree
from ncdtree.config.load import load_job
from ncdtree.encodings.table import ENCODINGS
from ncdtree.encodings.versions import VERSIONS
from ncdtree.errors import InputError, Stopped
from ncdtree.examples.variations import as_midi, performed
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, on_ranks, run_here

SOURCE = {"paths": "music", "encoding": "versions"}
KINDS = pytest.mark.parametrize("distance", [{}, {"neighbours": 50}], ids=["dense", "sparse"])


@pytest.fixture(scope="module", params=[{}, {"neighbours": 50}], ids=["dense", "sparse"])
def result(request, tmp_path_factory):
    make.with_versions((folder := tmp_path_factory.mktemp("versions")) / "music")
    run_here(make.job(folder, SOURCE, distance=request.param))
    return folder / "out/result.h5"


def rows(cli, result, name, *flags):
    return list(csv.DictReader(io.StringIO(cli("export", result, "--format", name, *flags).out)))


def works_of(record):
    return sorted(sorted(record.labels[k] for k in items) for items in record.found_works.sets())


def test_each_item_has_a_work_and_only_a_copy_goes(cli, result):
    table = rows(cli, result, "works")
    assert list(table[0]) == ["label", "group", "path", "work", "keep", "reason", "flags"]
    assert works_of(read_record(result)) == make.WORKS
    assert [int(row["work"]) for row in table] == [1] * 4 + [2, 2, 3, 3, *range(4, 14)]
    assert sorted(row["label"] for row in table if row["keep"] == "0") == ["0 again", "0 higher", "1 cut"]
    kept = {row["path"] for row in table if row["keep"] == "1"}
    assert {row["path"] for row in rows(cli, result, "manifest", "--kept")} == kept
    assert set(cli("export", result, "--format", "m3u", "--kept").out.splitlines()[2::2]) == kept


def test_pairs_have_their_kinds_and_may_be_those_across_groups(cli, result):
    table = rows(cli, result, "pairs")
    kinds = {tuple(sorted((row["a"].lstrip("'"), row["b"].lstrip("'")))): row["kind"] for row in table}
    assert list(table[0]) == ["a", "b", "path_a", "path_b", "distance", "kind"] and len(kinds) == len(table) == 10
    assert [kinds["0", f"0 {how}"] for how in ("again", "higher", "played")] == ["same bytes", "same notes", "version"]
    assert {kinds["1", "1 cut"], kinds["2", "medley"], kinds["3", "medley"]} == {"excerpt"}
    across = rows(cli, result, "pairs", "--across-groups")
    assert across == [row for row in table if "/train/" in row["path_b"]] and len(across) == 7
    assert [row["distance"] for row in ncdtree.works(result)["pairs"]] == [float(row["distance"]) for row in table]


def test_the_summary_tells_the_works_and_what_their_pairs_share(cli, result):
    text, facts = cli("show", result).out, json.loads(cli("show", result, "--json").out)
    assert "Works       13, of which 3 have several copies, up to 4; 3 items may go" in text
    assert "of 1 (from 50% to " in text and "not one work" in text and text.index("same bytes: 0 again and 0") > 0
    assert facts["works"]["pairs"] == {"same bytes": 1, "same notes": 2, "version": 4, "excerpt": 3}
    assert sorted(map(sorted, facts["near_duplicates"])) == make.WORKS and facts["warnings"] == []


def test_a_new_version_is_placed_beside_its_piece_at_the_jobs_own_distance(cli, result, tmp_path):
    (new := tmp_path / "new.mid").write_bytes(as_midi(performed(make.song(7), np.random.default_rng(1))))
    assert ncdtree.place(result, new)["placements"][0]["nearest"][0]["label"] == "7"
    new.write_bytes((result.parents[1] / "music/test/1 cut.mid").read_bytes() + b"\0")
    distance = next(row["distance"] for row in ncdtree.works(result)["pairs"] if row["a"] == "1 cut")
    nearest = ncdtree.place(result, new)["placements"][0]["nearest"]
    assert [(near["label"], near["distance"]) for near in nearest[:2]] == [
        ("1 cut", 0),
        ("1", pytest.approx(distance, abs=0.001)),
    ]


def test_evaluate_leaves_versions_out_together(cli, result, tmp_path):
    shutil.copytree(result.parents[1] / "music", tmp_path / "music")
    (tmp_path / "music/train/0.mid").rename(tmp_path / "music/train/renamed.mid")
    make.write_pieces(tmp_path / "music/test", {"new": make.song(99)})
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "style"}))
    alone = ncdtree.evaluate(style := tmp_path / "out/result.h5")
    together = json.loads(cli("evaluate", style, "--works", result, "--json").out)
    assert (alone["works"], together["works"], ncdtree.evaluate(result)["works"]) == (14, 14, 13)
    assert not alone["warnings"] and together == ncdtree.evaluate(style, works=result)
    assert together["warnings"] == [f"{result} lacks these, so their versions stay in: new"]


def test_works_of_other_items_are_refused(cli, result, music_job):
    run_here(music_job)
    assert (
        f"{result}: it has none of"
        in cli("evaluate", music_job.parent / "out/result.h5", "--works", result, status=2).err
    )


def test_a_job_that_finds_no_works_gives_its_near_duplicates_and_only_identical_files_go(cli, tmp_path):
    folder = make.texts(tmp_path / "texts", 9, 2_000) / "dialect0"
    shutil.copy(folder / "text0000", folder / "=1+1 again")
    (folder / "longer").write_bytes((folder / "text0000").read_bytes() + b" and more")
    run_here(make.job(tmp_path, {"paths": "texts", "encoding": "raw"}))
    table = rows(cli, result := tmp_path / "out/result.h5", "works")
    assert {row["label"]: row["keep"] for row in table if row["work"] == "1"} == {
        "text0000": "1",
        "longer": "1",
        "'=1+1 again": "0",
    }
    assert sorted(row["kind"] for row in rows(cli, result, "pairs")) == ["same bytes", "version", "version"]
    assert "near-duplicates alone" in cli("export", result, "--format", "pairs").err


def test_a_ready_matrix_has_works_but_no_paths_or_groups(cli, tmp_path):
    run_here(make.job(tmp_path, make.point_matrix(12, 0)[np.ix_(*[[0, *range(12)]] * 2)]))
    (pair,) = rows(cli, result := tmp_path / "out/result.h5", "pairs")
    assert (pair["path_a"], pair["distance"], pair["kind"]) == ("", "0.0", "version")
    assert "needs two groups" in cli("export", result, "--format", "pairs", "--across-groups", status=2).err
    assert "goes with --format pairs" in cli("export", result, "--format", "works", "--across-groups", status=2).err
    assert "--kept goes with" in cli("export", result, "--format", "works", "--kept", status=2).err


@KINDS
def test_a_finished_job_takes_a_new_threshold_and_measures_no_pair_again(tmp_path, distance):
    make.with_versions(tmp_path / "music")
    before = run_here(job := make.job(tmp_path, SOURCE, distance=distance))
    strict = run_here(job, "works.threshold=1000", log=(log := RecordedLog()))
    assert works_of(strict) == [["0", "0 again", "0 higher"]] and "now gets new works" in log
    assert strict.pairs == before.pairs and strict.tree.newick == before.tree.newick
    np.testing.assert_equal(run_here(job).found_works, before.found_works)
    run_here(job, log=(log := RecordedLog()))
    assert "nothing to do" in log


@KINDS
def test_a_job_that_is_stopped_among_its_works_goes_on(cli, tmp_path, monkeypatch, distance):
    make.with_versions(tmp_path / "music")
    job, log = make.job(tmp_path, SOURCE, distance=distance), RecordedLog()
    monkeypatch.setattr("ncdtree.parallel.team._POLL_EVERY", 0)
    monkeypatch.setattr("ncdtree.job.stages.evidence.PAIRS_A_TASK", 2)
    with pytest.raises(Stopped):
        run_here(job, log=log, stop=lambda: log.stage == "works" and "SIGUSR1")
    result = tmp_path / "out/result.h5"
    assert f"{result}: its works are not yet known" in cli("export", result, "--format", "works", status=2).err
    assert "searching" in cli("show", result).out and "wrote" in cli("report", result).out
    computed = read_record(result).pairs.computed
    assert works_of(record := run_here(job)) == make.WORKS and record.pairs.computed == computed


def test_dense_and_sparse_jobs_and_the_api_learn_one_code_from_a_sample(tmp_path, monkeypatch):
    monkeypatch.setitem(ENCODINGS, "versions", replace(VERSIONS, learning=VERSIONS.learning._replace(sample_size=8)))
    folder = make.with_versions(tmp_path / "music")
    by_api = ncdtree.distance_matrix(folder, encoding="versions").matrix
    for k in range(12):
        (folder / f"test/broken{k}.mid").write_bytes(b"MThd")
    dense = run_here(job := make.job(tmp_path, SOURCE | {"on_error": "skip"}))
    sparse = run_here(job, "distance.neighbours=17", restart=True)
    assert dense.files.encoded_sha256 == sparse.files.encoded_sha256 and np.array_equal(by_api, dense.matrix)
    assert np.array_equal(
        np.take_along_axis(dense.matrix, sparse.distances.lists.item, 1), sparse.distances.lists.distance
    )
    np.testing.assert_equal(dense.found_works, sparse.found_works)
    monkeypatch.undo()
    assert not np.array_equal(by_api, run_here(job, restart=True).matrix)


@pytest.mark.mpi
@pytest.mark.slow
@KINDS
def test_ranks_find_the_same_works_also_for_a_finished_result(tmp_path, distance):
    make.with_versions(tmp_path / "music", 30)
    make.write_pieces(tmp_path / "music/test", {f"copy{k}": make.song(9) for k in range(40)})  # for several tasks
    alone = run_here(job := make.job(tmp_path, SOURCE, distance=distance, search={"max_rounds": 1}))
    assert len(on_ranks(job, 3, "--set", "works.threshold=1000")[0].found_works.sets()) == 2
    np.testing.assert_equal(on_ranks(job, 3)[0].found_works, alone.found_works)


def test_init_writes_the_job_and_check_and_support_take_it(cli, tmp_path, monkeypatch):
    folder = make.with_versions(tmp_path / "music")
    cli("init", "--versions", folder, "-o", job := tmp_path / "job.yaml")
    assert (load_job(job).input.encoding, load_job(job).distance.neighbours) == ("versions", None)
    assert run_here(job, "support.replicates=2", f"output={tmp_path}/out/result.h5").tree.support.replicates == 2
    monkeypatch.setattr(sys.modules["ncdtree.job.init.choices"], "SPARSE_FROM", 10)
    cli("init", "--versions", folder, "-o", large := tmp_path / "large.yaml")
    assert (load_job(large).distance.neighbours, load_job(large).distance.candidates) == (50, None)
    assert all("The job is valid." in cli("check", each).out for each in (job, large))
    assert "--paper" in cli("init", "--versions", "--paper", folder, "-o", "-", status=2).err
    assert "one of them" in cli("init", "--versions", "--encoding", "style", folder, status=2).err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["distance.compressor=xz"], "a code of its own"),
        (["distance.neighbours=5", "distance.candidates=9"], "a code of its own"),
        (["works.threshold=0.5"], "works.threshold"),
        (["works.threshold=5", "input.encoding=raw"], "a job of raw finds no works"),
        (["works.prefer=[loud]"], "works.prefer"),
    ],
)
def test_keys_that_do_not_suit_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_job(make.job(tmp_path, SOURCE), keys)
