"""The paper's controlled experiments, and the examples in the docs."""

import json
import os
import re
import shlex
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import ncdtree
from ncdtree.config.load import load_job
from ncdtree.store.read import read_record
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import path_lengths
from tests import make
from tests.running import BIN, MPIEXEC, command, run_here
from trials.clades import CLADES, is_clade

ROOT = Path(__file__).parents[2]


def example(cli, folder, name, seed, *overrides):
    cli("example", name, folder, "--seed", seed)
    run_here(folder / "job.yaml", *overrides)
    return read_record(load_job(folder / "job.yaml", ()).output)


def groups_are_subtrees(record):
    members = {
        group: [label for label, own in zip(record.labels, record.groups, strict=True) if own == group]
        for group in record.groups
    }
    return len(members) == 5 and all(is_clade(record, labels) for labels in members.values())


@pytest.mark.parametrize("strategy", ["fast", "paper"])
@pytest.mark.parametrize("seed", range(3))
def test_the_random_tree_is_rebuilt(cli, tmp_path, strategy, seed):
    record = example(cli, tmp_path, "random-tree", seed, f"search.strategy={strategy}")
    assert (len(record.labels), record.tree.score, record.progress.stop_reason) == (18, 1, "perfect")
    assert np.array_equal(record.tree.joins, from_newick((tmp_path / "true-tree.nwk").read_text(), record.labels, ""))


def test_files_that_share_tags_sit_together(cli, tmp_path):
    record = example(cli, tmp_path, "tagged-files", 0)
    assert groups_are_subtrees(record) and {path.stat().st_size for path in tmp_path.glob("files/*/*")} == {81_920}
    steps, by_shared = path_lengths(record.tree.joins), {}
    for (i, first), (j, second) in combinations(enumerate(record.labels), 2):
        by_shared.setdefault(len(set(first) & set(second)), []).append(steps[i, j])
    means = [np.mean(by_shared[count]) for count in range(4)]
    assert means == sorted(means, reverse=True)


@pytest.mark.parametrize("seed", range(2))
def test_each_file_type_is_a_subtree(cli, tmp_path, seed):
    assert groups_are_subtrees(example(cli, tmp_path, "file-types", seed))


@pytest.mark.parametrize("name", ["music", "scores"])
@pytest.mark.slow
def test_the_music_examples_are_real_and_cluster(cli, tmp_path, name):
    pytest.importorskip("music21")
    record = example(cli, tmp_path, name, 0)
    assert len(record.labels) == 24 and not record.warnings
    assert json.loads(cli("show", tmp_path / "results/music.h5", "--json").out)["agreement"] > 0.9
    cli("init", tmp_path / "music", "-o", tmp_path / "other.yaml")
    jobs = [load_job(tmp_path / name, ["output=r.h5", "input.on_error=skip"]) for name in ("job.yaml", "other.yaml")]
    assert jobs[0] == jobs[1]


@pytest.mark.mpi
@pytest.mark.slow
def test_the_guide_to_versions_runs_and_prints_what_it_shows(tmp_path):
    run_page("guides/versions.md", tmp_path)
    kept = {Path(line.split(",")[0]).stem for line in (tmp_path / "sorting/keep.csv").read_text().splitlines()[1:]}
    assert len(kept) == 15 and not [name for name in kept if name.endswith(("copy", "transposed", "opening"))]
    assert len(list(tmp_path.glob("sorting/music/*/*"))) == 18


@pytest.mark.mpi
@pytest.mark.slow
def test_the_worked_study_runs_and_prints_what_it_shows(tmp_path):
    run_page("guides/study.md", tmp_path)
    assert "Chopin" in (tmp_path / "timeline.svg").read_text()


@pytest.mark.mpi
@pytest.mark.slow
def test_the_guide_to_recordings_runs_and_prints_what_it_shows(tmp_path):
    assert (
        "song 2 rock" in run_page("guides/recordings.md", tmp_path).stdout and (tmp_path / "songs/match.html").exists()
    )


def test_an_example_overwrites_nothing(cli, tmp_path):
    (tmp_path / "job.yaml").write_text("mine")
    assert "job.yaml" in cli("example", "random-tree", tmp_path, status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["job.yaml"]


def test_the_mammals_fall_into_their_clades(data, tmp_path):
    run_here(ROOT / "configs/genomes.yaml", f"output={tmp_path}/r.h5")
    record = read_record(tmp_path / "r.h5")
    assert [name for name, members in CLADES.items() if not is_clade(record, members)] == []


@pytest.mark.parametrize("page", ["python.md", "result-file.md"])
def test_the_docs_examples_run(tmp_path, monkeypatch, capsys, page):
    make.collection(tmp_path / "music")
    run_here(make.job(tmp_path, {"paths": "music"}, output="results/music.h5"))
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference" / page).read_text(), re.S):
        exec(code, names)
    assert "chords0" in capsys.readouterr().out


def test_the_api_is_documented_and_gives_the_jobs_result(music_job):
    reference = (ROOT / "docs/reference/python.md").read_text()
    assert [name for name in ncdtree.__all__ if not re.search(rf"`(ncdtree\.)?{name}[(`]", reference)] == []
    record = run_here(music_job, "input.encoding=auto", "search.seed=3")
    distances = ncdtree.distance_matrix(music_job.parent / "music")
    assert np.array_equal(distances.matrix, record.matrix)
    assert ncdtree.build_tree(distances, seed=3).newick == record.tree.newick
    with pytest.raises(ncdtree.InputError, match="at least 4"):
        ncdtree.distance_matrix([])
    with pytest.raises(ncdtree.InputError, match="strategy"):
        ncdtree.build_tree(distances, strategy="slow")


def run_page(page, folder):
    """Run a page's commands, and hold what they print to what it shows."""
    pytest.importorskip("music21")
    blocks = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)
    script = "".join(text for kind, text in blocks if kind == "sh").replace("mpiexec", shlex.join(MPIEXEC))
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    printed = command("-ec", script, program=["bash"], cwd=folder, env=path)
    said = re.sub(r"\d\.\d+|\d+%", "#", printed.stdout + printed.stderr)  # the last digits depend on the processor
    for line in "".join(text for kind, text in blocks if kind == "text").splitlines():
        assert re.sub(r"\d\.\d+|\d+%", "#", line) in said
    return printed


@pytest.mark.mpi
@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path):
    printed = run_page("tutorial.md", tmp_path)
    assert "It may be Palestrina, or" in printed.stdout and (tmp_path / "shared.html").exists()
