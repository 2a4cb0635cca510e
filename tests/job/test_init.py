"""The job that `init` writes suits its files, and runs as it is."""

import shutil

import numpy as np
import pytest
import yaml

from ncdtree.config.load import load_job
from ncdtree.encodings.style import STYLE
from ncdtree.job.init.choices import choices
from ncdtree.job.init.survey import Survey
from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(cli, tmp_path, *arguments):
    cli("init", *arguments)
    return load_job(tmp_path / "job.yaml", ())


def ran(job, tmp_path):
    run_here(tmp_path / "job.yaml")
    return read_record(job.output)


def files(folder, contents, suffix):
    folder.mkdir()
    for k, data in enumerate(contents):
        (folder / f"{k}{suffix}").write_bytes(data)


def dna(length, seed):
    return np.random.default_rng(seed).choice(np.frombuffer(b"ACGT", np.uint8), length).tobytes()


def test_music_gets_style_and_other_files_are_passed_over(cli, tmp_path):
    (make.collection(tmp_path / "music") / "README.txt").write_text("about")
    printed = cli("init", "music")
    assert "passed over 1 file of other kinds: .txt" in printed.err and "ncdtree run job.yaml" in printed.out
    assert yaml.safe_load((tmp_path / "job.yaml").read_text()) == {
        "input": {"paths": ["music"], "encoding": "style"},
        "distance": {"keep_items": True},
        "support": {"replicates": 100},
        "output": "results/music.h5",
    }
    assert len(ran(load_job(tmp_path / "job.yaml", ()), tmp_path).labels) == 9


def test_the_papers_settings_are_one_flag_away(cli, tmp_path):
    make.collection(tmp_path / "music")
    job = written(cli, tmp_path, "music", "--paper")
    assert (job.input.encoding, job.distance.compressor) == ("piano-roll", "bzip2")
    assert (job.search.strategy, job.search.orphan_penalty) == ("paper", 0.005)
    assert ran(job, tmp_path).tree.focus == "overall"


def test_a_broken_file_is_named_and_skipped(cli, tmp_path):
    (make.collection(tmp_path / "music") / "broken.mid").write_text("no music")
    assert "broken.mid" in cli("init", "music").err
    assert len(ran(load_job(tmp_path / "job.yaml", ()), tmp_path).labels) == 9


@pytest.mark.parametrize(
    ("contents", "suffix", "expected"),
    [
        ([b">a\n" + dna(500, k) for k in range(4)], ".fa", ("fasta", "ppmd", 16)),
        ([b">a\n" + b"MKVLHPQ" * (50 + k) for k in range(4)], ".faa", ("fasta", "bzip2", 9)),
        ([dna(500, k) for k in range(4)], "", ("raw", "ppmd", 16)),
        ([dna(1_500_000, k) for k in range(4)], "", ("raw", "xz", 6)),
        ([b"words %d " % k * 50 for k in range(4)], ".txt", ("raw", "bzip2", 9)),
        ([b"words %d " % k * 60_000 for k in range(4)], ".txt", ("raw", "xz", 6)),
    ],
    ids=["dna", "protein", "bare dna", "long dna", "text", "long text"],
)
def test_the_compressor_suits_the_files(cli, tmp_path, contents, suffix, expected):
    files(tmp_path / "in", contents, suffix)
    job = written(cli, tmp_path, "in")
    assert (job.input.encoding, job.distance.compressor, job.distance.level) == expected


@pytest.mark.parametrize(("length", "replicates"), [(1_000, 100), (1_000_000, 0)])
def test_support_is_on_where_it_is_cheap(cli, tmp_path, length, replicates):
    files(tmp_path / "in", [dna(length, k) for k in range(8)], "")
    assert written(cli, tmp_path, "in").support.replicates == replicates


@pytest.mark.parametrize(("n", "focus"), [(12, "auto"), (300, "neighbours")])
def test_a_matrix(cli, tmp_path, n, focus):
    np.save(tmp_path / "m.npy", make.point_matrix(n, 0))
    job = written(cli, tmp_path, "m.npy")
    assert (job.input.matrix, job.search.focus) == (tmp_path / "m.npy", focus)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_manifest(cli, tmp_path, codec):
    rows = "".join(f"{file};g\n" for file in make.collection(tmp_path / "music").glob("*/*"))
    (tmp_path / "m.csv").write_text(f"Path;group\n{rows}", codec)
    job = written(cli, tmp_path, "m.csv")
    assert (job.input.manifest, job.input.encoding) == (tmp_path / "m.csv", "style")


def test_a_job_is_sparse_from_3000_items_on():
    keys = [{choice.key for choice in choices(Survey("paths", n, STYLE), False)} for n in (2_999, 3_000)]
    assert keys[1] - keys[0] == {"distance.neighbours"}


@pytest.mark.parametrize("name", ["no", "2024", "a: b # c", "[x], *y", "$HOME", "~", "Dvořák", "two\nlines", "\udcff"])
def test_any_folder_name_stays_a_name(cli, tmp_path, name):
    make.collection(tmp_path / name)
    job = written(cli, tmp_path, name)
    assert job.input.paths == [tmp_path / name] and job.output.parent == tmp_path / "results"


def test_a_job_elsewhere_moves_with_its_files(cli, tmp_path):
    make.collection(tmp_path / "study/music")
    (tmp_path / "study/jobs").mkdir()
    cli("init", "study/music", "-o", "study/jobs/first.yaml")
    shutil.move(tmp_path / "study", tmp_path / "moved")
    job = load_job(tmp_path / "moved/jobs/first.yaml", ())
    assert (job.input.paths, job.output) == ([tmp_path / "moved/music"], tmp_path / "moved/jobs/results/first.h5")


def test_neither_a_job_nor_a_result_is_overwritten(cli, tmp_path):
    make.collection(tmp_path / "music")
    files(tmp_path / "results", [], "")
    (tmp_path / "results/music.h5").touch()
    (tmp_path / "job.yaml").write_text("mine")
    assert "job.yaml: it exists" in cli("init", "music", status=2).err
    assert yaml.safe_load(cli("init", "music", "-o", "-").out)["output"] == "results/music-2.h5"
    assert (tmp_path / "job.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("contents", "suffix", "arguments", "message"),
    [
        ([b"PK"] * 5, ".mscz", ["in"], "export them as MusicXML"),
        ([b"@r\nA\n+\nI"] * 5, ".fq", ["in"], "5 FASTQ files"),
        ([b"<?xml?><score-partwise/>"] * 5, ".xml", ["in"], "it has no notes"),
        ([make.midi(make.events(make.tune(0)))] * 3, ".mid", ["in"], "at least 4 items, and there are 3"),
        ([make.midi(make.events(make.tune(0)))], ".mid", ["in/0.mid"], "name their folder"),
        ([b"no music"] * 5, ".mid", ["in"], "too few files can be used"),
        ([b"some words"], ".txt", ["in/0.txt"], "taken for a matrix"),
        ([b"some words"] * 5, ".txt", ["in", "-o", "in/job.yaml"], "one of its own items"),
        ([], "", ["in"], "there are 0"),
        ([], "", ["missing"], "no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_clustered_gets_no_job(cli, tmp_path, contents, suffix, arguments, message):
    files(tmp_path / "in", contents, suffix)
    assert message in cli("init", *arguments, status=2).err
    assert not list(tmp_path.rglob("*.yaml"))
