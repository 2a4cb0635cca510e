import contextlib
import json
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ncdtree
from ncdtree.encodings.table import ENCODINGS
from tests import make
from tests.running import command, finished, run_here, started

ROOT = Path(__file__).parents[2]


def test_help_and_version_load_nothing_heavy(cli):
    assert cli("--version").out == f"ncdtree {ncdtree.__version__}\n"
    for name in ("run", "check", "show", "export", "report", "encode", "score", "place", "example"):
        assert name in cli("--help").out and "Usage" in cli(name, "--help").out
    loaded = subprocess.check_output([sys.executable, "-c", "import sys, ncdtree.cli; print(*sys.modules)"], text=True)
    assert not {"numpy", "numba", "mpi4py"} & set(loaded.split())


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

    assert encoded() == b"".join(ENCODINGS["melody"].encode(data).views)
    assert (roll := encoded("--encoding", "piano-roll")) == ENCODINGS["piano-roll"].encode(data).views[0]
    assert len(encoded("--set", "input.piano_roll.step=25ms")) > 1.9 * len(roll)
    assert encoded("--encoding", "raw") == data
    assert encoded("--encoding", "style", "--view", "figures") == ENCODINGS["style"].encode(data).views[1]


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


@pytest.mark.mpi
@pytest.mark.slow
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
