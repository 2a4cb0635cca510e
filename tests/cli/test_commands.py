import contextlib
import json
import os
import pty
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ncdtree
from ncdtree.distance.ranking import Ranker
from ncdtree.encodings.table import ENCODINGS
from ncdtree.pipeline import place
from tests import make
from tests.running import command, finished, run_here, started

ROOT = Path(__file__).parents[2]


def test_help_and_version_load_nothing_heavy(cli):
    assert cli("--version").out == f"ncdtree {ncdtree.__version__}\n"
    for name in ("run", "check", "show", "export", "report", "encode", "score", "place", "example"):
        assert name in cli("--help").out and "Usage" in cli(name, "--help").out
    loaded = subprocess.check_output(
        [sys.executable, "-c", "import sys, ncdtree.cli.commands; print(*sys.modules)"], text=True
    )
    assert not {"numpy", "numba", "mpi4py"} & set(loaded.split())


def test_imports_point_one_way():
    package = ROOT / "engine/ncdtree"
    for path in package.rglob("*.py"):
        layer, imported = (
            path.relative_to(package).parts[0],
            set(re.findall(r"^\s*(?:from|import) (?:ncdtree\.)?(\w+)", path.read_text(), re.M)),
        )
        assert "mpi4py" not in imported or layer == "parallel", path
        assert "h5py" not in imported or layer == "store", path
        assert "pipeline" not in imported or layer in ("cli", "pipeline", "api.py"), path
        assert layer not in ("inputs", "distance", "tree", "search") or not imported & {
            "parallel",
            "store",
            "report",
            "rich",
        }, path


def test_show_and_score(cli, music_job):
    record, output = run_here(music_job), music_job.parent / "out/result.h5"
    facts, text = json.loads(cli("show", output, "--json").out), cli("show", output).out
    assert (facts["score"], facts["agreement"], facts["strays"]) == (record.tree.score, 1, [])
    assert all(f" {label}  [{group}]" in text for label, group in zip(record.labels, record.groups, strict=True))
    assert cli("score", output, output.with_suffix(".nwk")).out == f"S(T) = {record.tree.score:.7f}\n"
    swapped = record.tree.newick.replace("steps0", "@").replace("leaps0", "steps0").replace("@", "leaps0")
    (music_job.parent / "worse.nwk").write_text(swapped)
    assert (
        json.loads(cli("score", output, music_job.parent / "worse.nwk", "--json").out)["score"]
        < record.tree.score - 0.1
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("show",),
        ("report",),
        ("check",),
        ("export", "--format=csv"),
        ("score", "t.nwk"),
        ("place", "x.mid"),
        ("encode", "-o-"),
    ],
)
def test_a_missing_file_is_named_with_status_2(cli, arguments):
    assert "gone.h5: cannot be read: No such file" in cli(arguments[0], "gone.h5", *arguments[1:], status=2).err


def test_encode(cli, tmp_path):
    data = make.midi(make.tune(0))
    (tmp_path / "a.mid").write_bytes(data)

    def encoded(*options):
        cli("encode", tmp_path / "a.mid", "-o", tmp_path / "out", *options)
        return (tmp_path / "out").read_bytes()

    assert encoded() == ENCODINGS["piano-roll"].encode(data)[0][0]
    assert len(encoded("--set", "input.piano_roll.step=25ms")) > 1.9 * len(encoded())
    assert encoded("--encoding", "raw") == data
    assert encoded("--encoding", "style", "--view", "figures") == ENCODINGS["style"].encode(data)[0][1]


def test_check_reports_and_writes_nothing(cli, music_job):
    (music_job.parent / "music/steps/cut.mid").write_bytes(make.midi(make.tune(9))[:-300])
    found = json.loads(cli("check", music_job, "--json").out)
    assert (found["items"], found["groups"], found["ranks"], len(found["warnings"])) == (10, 3, 1, 1)
    assert list(found["seconds"]) == ["reading", "distances", "bounds", "search"] and min(found["seconds"].values()) > 0
    assert "cut.mid" in cli("check", music_job).out and not (music_job.parent / "out").exists()
    run_here(music_job)
    assert "status complete" in cli("check", music_job).out
    assert "search.seed was 0" in cli("check", music_job, "--set", "search.seed=2", status=2).err


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    job = make.job(tmp_path, make.random_matrix(40, 0), search={"max_rounds": 30, "patience": 30})
    screen, terminal = pty.openpty()
    with started("run", job, stderr=terminal, env={"TERM": "xterm", "COLUMNS": "120"}) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # how a terminal says that its program has ended
            while part := os.read(screen, 1 << 16):
                shown += part
        os.close(screen)
        finished(process)
    assert "━".encode() in shown and b" left" in shown


@pytest.mark.parametrize("encoding", ["piano-roll", "style"])
def test_place_names_the_group_with_the_results_own_settings(cli, tmp_path, monkeypatch, encoding):
    make.collection(tmp_path / "music", each=5)
    job = make.job(
        tmp_path,
        {"paths": "music", "encoding": encoding, "piano_roll": {"step": "0.1s"}},
        distance={"compressor": "ppmd"},
    )
    new, odd = (tmp_path / "music/leaps/leaps2.mid").rename(tmp_path / "new.mid"), tmp_path / "odd.mid"
    odd.write_bytes(make.midi([(7 * k * k, 7 * k * k + 900, 20 + 37 * k % 90, 1 + k) for k in range(100)]))
    run_here(job)
    measure, pairs = place.measure, []
    monkeypatch.setattr(
        place, "measure", lambda *arguments: (pairs.append(arguments[1].wanted.sum()), measure(*arguments))[1]
    )
    found = json.loads(cli("place", tmp_path / "out/result.h5", new, odd, "--json").out)
    placed, far = found["placements"]
    assert set(pairs) == {14} and found["leave_one_out_accuracy"] == 1
    assert placed["groups"][0]["group"] == "leaps" and placed["margin"] > 0.5 and placed["close"] and not far["close"]
    assert all(label.startswith("leaps") for label in placed["beside"])
    assert "Nothing is close" in cli("place", tmp_path / "out/result.h5", odd).out

    shutil.copy(new, tmp_path / "music/leaps")
    whole, near = run_here(job, restart=True), placed["nearest"][0]
    assert near["distance"] == pytest.approx(whole.matrix[whole.labels.index("new"), whole.labels.index(near["label"])])


def test_place_says_which_known_files_moved_or_changed(cli, music_job):
    folder = music_job.parent
    (folder / "music/steps/steps2.mid").rename(folder / os.fsdecode(b"music/steps/caf\xe9.mid"))
    run_here(music_job)
    arguments = ("place", folder / "out/result.h5", shutil.copy(folder / "music/steps/steps0.mid", folder / "new.mid"))
    before = cli(*arguments).out
    assert "the same as steps0" in before
    (folder / "music/leaps").rename(folder / "elsewhere")
    assert "leaps1.mid: is no longer there" in cli(*arguments, status=2).err
    assert cli(*arguments, "--known", folder / "elsewhere").out == before
    (folder / "music/steps/steps1.mid").write_bytes(b"other")
    assert "steps1.mid: has changed" in cli(*arguments, "--known", folder / "elsewhere", status=2).err


def test_an_item_near_to_everything_does_not_attract_everything():
    groups = ["a"] * 5 + ["b"] * 5
    offsets = np.array([0, 0, 0, 0, 0, -0.9, 0, 0, 0, 0])
    matrix = (1.2 - 0.1 * np.equal.outer(groups, groups) + np.add.outer(offsets, offsets)) * (1 - np.eye(10))
    ranker = Ranker(matrix, groups)
    assert (ranker.leave_one_out(correct=False), ranker.leave_one_out()) == (0.5, 1)


@pytest.mark.mpi
def test_a_wheel_installed_elsewhere_runs_its_example(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "engine", source / "engine", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", tmp_path / "site", source],
        check=True,
    )
    shutil.rmtree(source)
    options = {
        "program": (sys.executable, str(tmp_path / "site/bin/ncdtree")),
        "env": {"PYTHONPATH": str(tmp_path / "site")},
        "cwd": tmp_path,
    }
    command("example", "random-tree", "try", **options)
    assert "1.0000000" in command("run", "try/job.yaml", ranks=2, **options).stdout
    assert (tmp_path / "try/results/random-tree.html").exists()
