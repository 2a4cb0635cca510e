"""Every command works on a sparse result, or says why it cannot."""

import csv
import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
import yaml

import ncdtree
from ncdtree.analysis import clusters as levels
from ncdtree.distance.measure import PairMeasure
from ncdtree.errors import Stopped
from ncdtree.store.read import read_record
from tests import make
from tests.running import RecordedLog, run_here


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A result with several levels, whose files have moved away."""
    folder = tmp_path_factory.mktemp("sparse")
    make.collection(folder / "music", each=16)
    (folder / "music/leaps/leaps15.mid").rename(folder / "new.mid")
    (folder / "music/steps/steps0.mid").rename(folder / "music/steps/=1+1.mid")
    shutil.copy(folder / "music/steps/steps1.mid", folder / "music/steps/twin.mid")
    job = make.job(folder, {"paths": "music", "encoding": "style"}, distance={"neighbours": 6})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(levels, "_LISTED", 6)
        record = run_here(job)
    run_here(job, "distance.neighbours=null", f"output={folder}/dense.h5", "search.max_rounds=1")
    assert len(record.findings.levels) > 1
    return folder / "out/result.h5", record


def rows_of(printed):
    return list(csv.DictReader(printed.out.splitlines()))


def test_show(cli, made):
    path, record = made
    facts, text = json.loads(cli("show", path, "--json").out), cli("show", path).out
    assert set(facts) == set(json.loads(cli("show", path.parents[1] / "dense.h5", "--json").out))
    assert (facts["neighbours"], facts["bounds_exact"]) == (6, False) and ["steps1", "twin"] in facts["near_duplicates"]
    assert [len(level["clusters"]) for level in facts["levels"]] == [
        each.cluster.max() for each in record.findings.levels
    ]
    assert [level["clusters"] for level in facts["levels"] if level["main"]] == [facts["clusters"]]
    assert "each with its 6 nearest" in text and "estimated from a sample" in text and "Clusters of level 1" in text


def test_export_of_neighbours_and_levels(cli, made):
    (path, record), n = made, len(made[1].labels)
    rows, names = (
        rows_of(cli("export", path, "--format", "neighbours")),
        ["'=1+1" if "=" in k else k for k in record.labels],
    )
    assert list(rows[0]) == ["label", "rank", "neighbour", "distance"]
    assert [(row["label"], int(row["rank"])) for row in rows] == [(name, k) for name in names for k in range(1, 7)]
    assert [row["neighbour"] for row in rows] == [names[k] for k in record.distances.lists.item.ravel()]
    assert [float(row["distance"]) for row in rows] == record.distances.lists.distance.ravel().tolist()
    assert len(rows_of(cli("export", path.parents[1] / "dense.h5", "--format", "neighbours"))) == 30 * n
    for number, level in enumerate(record.findings.levels, 1):
        rows = rows_of(cli("export", path, "--format", "clusters", "--level", number))
        assert (
            [int(row["cluster"]) for row in rows]
            == [int(row[f"level_{number}"]) for row in rows]
            == level.cluster.tolist()
        )
    assert {row["cluster"] for row in rows_of(cli("export", path, "--format", "clusters", "--clusters", 2))} == {
        "1",
        "2",
    }
    assert cli("export", path, "--format", "newick").out == f"{record.tree.newick}\n"


def test_a_cluster_goes_to_a_dense_job_and_to_a_player(cli, made, tmp_path):
    path, record = made
    number = record.findings.cluster[record.labels.index("=1+1")]
    members, only = np.flatnonzero(record.findings.cluster == number), ("--only", number)
    cli("export", path, "--format", "manifest", *only, "-o", tmp_path / "one.csv")
    dense = run_here(make.job(tmp_path, {"manifest": "one.csv", "encoding": "style"}, support={"replicates": 2}))
    assert dense.files.path == [record.files.path[k] for k in members] and dense.tree.support
    assert dense.labels == [record.labels[k].replace("=", "'=") for k in members]
    first, *lines = cli("export", path, "--format", "m3u", *only).out.splitlines()
    assert first == "#EXTM3U" and sorted(lines[1::2]) == sorted(dense.files.path) and "#EXTINF:-1,=1+1" in lines[::2]
    assert len(rows_of(cli("export", path.parents[1] / "dense.h5", "--format", "manifest"))) == len(record.labels)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        *((("export", "--format", name), "--format neighbours") for name in ("csv", "phylip", "complearn")),
        (("export", "--format", "newick", "--lengths"), "keeps only the nearest; `ncdtree export --format manifest"),
        (("export", "--format", "nexus", "--collapse", "0.7"), "a sparse result cannot have any"),
        (("export", "--format", "manifest", "--only", "99"), "there is no cluster 99"),
        (("export", "--format", "clusters", "--level", "9"), "there is no level 9"),
        (("report", "--lengths"), "keeps only the nearest"),
        (("report", "--support", "splits", "-o", "x.svg"), "a sparse result cannot have any"),
    ],
)
def test_what_cannot_be_done_says_what_can(cli, made, arguments, told):
    error = cli(arguments[0], made[0], *arguments[1:], status=2).err
    assert f"{made[0]}: " in error and told in error


def test_figures_walk_down_the_levels(cli, made, tmp_path, monkeypatch):
    (path, record), figure = made, tmp_path / "f.svg"
    top, finer = (level.cluster for level in record.findings.levels[:2])
    cli("report", path, "--outline", "--level", 2, "-o", figure)
    assert f"{finer.max()} clusters on level 2 of 48 items" in figure.read_text()
    cli("report", path, "--level", 1, "--only", 1, "-o", figure)
    assert f"Cluster 1 of {top.max()} on level 1: {(top == 1).sum()} items" in figure.read_text()
    monkeypatch.setattr("ncdtree.render.figure.rows.WHOLE_UP_TO", 5)
    ncdtree.draw(ncdtree.open_result(path), figure, level=1, only=1)
    assert f"on level 1. {len(set(finer[top == 1]))} clusters on level 2 of {(top == 1).sum()}" in figure.read_text()


def test_a_page_of_too_many_items_is_refused_and_costs_a_job_nothing(cli, made, tmp_path, monkeypatch):
    for module in ("questions.page", "job.stages.page"):
        monkeypatch.setattr(f"ncdtree.{module}.MOST_ON_A_PAGE", 9)
    assert "ncdtree serve" in cli("report", made[0], status=2).err
    run_here(make.job(tmp_path, make.point_matrix(10, 0)), "distance.neighbours=3", log=(log := RecordedLog()))
    assert "there is no page" in log and not (tmp_path / "out/result.html").exists()


def test_score_estimates_any_tree(cli, made):
    path, record = made
    found = json.loads(cli("score", path, path.with_suffix(".nwk"), "--json").out)
    assert (found["score"], found["bounds_exact"]) == (record.tree.score, False)
    exact = json.loads(cli("score", path.parents[1] / "dense.h5", path.with_suffix(".nwk"), "--json").out)
    assert found["score"] == pytest.approx(exact["score"], abs=0.02)
    assert "leave out --exact" in cli("score", path, path.with_suffix(".nwk"), "--exact", status=2).err


@pytest.mark.parametrize("measures", [True, False], ids=["measured", "from the neighbours"])
def test_evaluate_and_place_need_no_files(cli, made, monkeypatch, measures):
    (path, record), folder = made, made[0].parents[1]
    dense = ncdtree.place(folder / "dense.h5", folder / "new.mid")["placements"][0]
    monkeypatch.setattr(PairMeasure, "is_tuned", measures)
    (folder / "music").rename(folder / "moved")
    try:
        found, placed = (
            ncdtree.evaluate(path),
            ncdtree.place(path, [folder / "new.mid", folder / "moved/steps/twin.mid"]),
        )
        assert "It is a member" in cli("place", path, folder / "moved/chords/chords3.mid").out
    finally:
        (folder / "moved").rename(folder / "music")
    assert found["accuracy"] == 1
    assert any("by the nearest neighbours alone" in warning for warning in found["warnings"]) == (not measures)
    new, member = placed["placements"]
    assert set(new) == set(dense) and new["attribution"][0]["group"] == new["verdict"]["possible"][0] == "leaps"
    assert new["beside"] and all(label.startswith("leaps") for label in new["beside"])
    assert new["nearest"][0]["label"] == dense["nearest"][0]["label"] and new["attribution"][0]["probability"] > 0.9
    stored = dict(zip(*(table[-1].tolist() for table in record.distances.lists), strict=True))
    assert (member["member"], member["left_out"]) == ("steps1", ["steps1", "twin"])
    assert member["nearest"][0]["distance"] == stored[record.labels.index(member["nearest"][0]["label"])]


def test_an_unfinished_result_says_how_far_it_is(cli, made, tmp_path):
    job, path, log = made[0].parents[1] / "job.yaml", tmp_path / "r.h5", RecordedLog()
    with pytest.raises(Stopped):
        run_here(job, f"output={path}", log=log, stop=lambda: log.stage == "landmarks" and "SIGUSR1")
    assert "distances, 0 of" in cli("show", path).out and (ncdtree.open_result(path).distances.index == -1).all()
    cli("report", path)
    for arguments in (("export", path, "--format", "neighbours"), ("evaluate", path), ("place", path, job)):
        assert "run its job further" in cli(*arguments, status=2).err


def test_the_api_gives_what_the_job_gives(made):
    path, record = made
    with pytest.warns(UserWarning, match="duplicates"):
        found = ncdtree.nearest_neighbours(path.parents[1] / "music", encoding="style", neighbours=6)
    stored = ncdtree.open_result(path)
    for each in (found, stored.distances):
        assert np.array_equal(each.index, record.distances.lists.item) and each.labels == record.labels
        assert np.array_equal(each.distance, record.distances.lists.distance)
        tree = ncdtree.build_tree(each)
        assert (tree.newick, tree.score, tree.lengths) == (record.tree.newick, record.tree.score, None)
    assert stored.tree.levels.shape == (48, len(record.findings.levels))
    assert ncdtree.build_tree(replace(found, labels=list(map(str, range(48))))).labels[3] == "3"
    for call, told in (
        (lambda: stored.distances.matrix, "only each item's nearest"),
        (lambda: ncdtree.build_tree(found, replicates=3), "needs the whole matrix"),
        (lambda: ncdtree.draw(stored, lengths=True), "keeps only the nearest"),
    ):
        with pytest.raises(ncdtree.InputError, match=told):
            call()


@pytest.mark.parametrize("kind", [scipy.sparse.csr_matrix, scipy.sparse.coo_array, scipy.sparse.lil_array])
def test_a_scipy_sparse_matrix_is_a_graph(kind):
    family = np.arange(40) // 10
    matrix = np.triu(make.random_matrix(40, 0) * np.equal.outer(family, family))
    tree = ncdtree.build_tree(kind(matrix), labels=[f"p{k}" for k in range(40)])
    assert len(set(zip(family, tree.clusters, strict=True))) == tree.clusters.max() == 4 and "p39" in tree.newick
    for bad, told in (
        (kind(-matrix), "is negative"),
        (kind(matrix[:5]), "not a square"),
        (kind((9, 9)), "no distance"),
    ):
        with pytest.raises(ncdtree.InputError, match=told):
            ncdtree.build_tree(bad)


def test_init_chooses_a_sparse_job_for_many_items_and_for_a_graph(cli, made, tmp_path, monkeypatch):
    def job_for(*arguments):
        return yaml.safe_load(cli("init", *arguments, "-o", "-").out)

    music, texts = made[0].parents[1] / "music", make.texts(tmp_path / "texts", 48, 300)
    assert job_for(music)["distance"] == {"keep_items": True}
    monkeypatch.setattr(sys.modules["ncdtree.job.init.choices"], "SPARSE_FROM", 48)
    assert job_for(music)["distance"] == {"neighbours": 30} and not {"search", "support"} & set(job_for(music))
    assert job_for(texts)["distance"] == {"neighbours": 30, "candidates": 100}
    assert "neighbours" not in job_for(music, "--paper")["distance"]
    cli("export", made[0], "--format", "neighbours", "-o", tmp_path / "pairs.csv")
    cli("init", tmp_path / "pairs.csv", "-o", job := tmp_path / "job.yaml")
    assert json.loads(cli("check", job, "--json").out)["items"] == 48
    run_here(job)
    record = read_record(tmp_path / "results/pairs.h5")
    assert sorted(record.distances.lists.distance[:, 0]) == sorted(made[1].distances.lists.distance[:, 0])


@pytest.mark.parametrize("overrides", [(), ("--set", "distance.candidates=9", "--set", "input.encoding=piano-roll")])
def test_check_estimates_a_sparse_job(cli, made, tmp_path, overrides):
    job = made[0].parents[1] / "job.yaml"
    found = json.loads(cli("check", job, "--set", f"output={tmp_path}/r.h5", *overrides, "--json").out)
    assert list(found["seconds"]) == [
        "reading",
        "works",
        "index",
        "neighbours",
        *["candidates"] * bool(overrides),
        "search",
    ]
    assert min(found["seconds"].values()) > 0 and found["result_bytes"] > 1_000 * found["items"]
    assert json.loads(cli("check", job, "--json").out)["saved_status"] == "complete"


def test_the_manifest_of_tunes_from_one_abc_file_serves_init(cli, tmp_path):
    lines = ("".join(np.random.default_rng(k).choice(list("CDEFGAB"), 64)) for k in range(5))
    (tmp_path / "book.abc").write_text("".join(f"X:{k + 1}\nL:1/8\nK:C\n{line}|]\n\n" for k, line in enumerate(lines)))
    run_here(make.job(tmp_path, {"paths": "book.abc", "unit": "record", "encoding": "melody"}), "distance.neighbours=2")
    cli("export", tmp_path / "out/result.h5", "--format", "manifest", "-o", tmp_path / "all.csv")
    assert "# 5 items" in (job := cli("init", tmp_path / "all.csv", "-o", "-").out) and "encoding: melody" in job
