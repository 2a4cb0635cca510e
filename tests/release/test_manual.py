"""A program that follows the last release's manual keeps working: the code that each of its pages shows is run."""

import json
import os
import re
import shlex
from pathlib import Path

import pytest

from tests import make
from tests.release.answers import FIXTURES
from tests.running import BIN, MPIEXEC, command, run_here

SHOWN = json.loads((FIXTURES / "release-0.3.0/shown.json").read_text())
_WITH_A_RESULT = "ncdtree init music -o job.yaml; ncdtree run job.yaml --set support.replicates=0\n"
# What each page supposes that its reader has, beside the folder `music` and the files of `with_files`.
_BEFORE = {
    "README.md": "",
    "job-file.md": "mv music/steps bach; mv music/leaps chopin; mv piano.yaml job.yaml; ncdtree run job.yaml\n",
    "results.md": f"{_WITH_A_RESULT}cp results/music.h5 results/piano.h5\n",
    "result-file.md": _WITH_A_RESULT,
    "updating.md": f"{_WITH_A_RESULT}mv new.mid music/leaps\n",
    "explaining.md": "mv dated.yaml job.yaml; ncdtree run job.yaml\n",
    "similar.md": "cp new.mid 'music/leaps/Take On Me.1.mid'; mv songs.yaml job.yaml; ncdtree run job.yaml\n",
    "large-collections.md": "mv songs.yaml job.yaml\n",
    "compare.md": "",
    "tutorial.md": "rm -r music\n",
    "versions.md": "",
    "recordings.md": "",
    "study.md": "",
}


def with_files(folder):
    """Write the files that the manual's commands name."""
    music = make.collection(folder / "music", each=4)
    (music / "steps/LABEL.mid").write_bytes(make.midi(make.tune(50)))
    for name in ("new.mid", "unknown.mid", "a.mid", "b.mid", "bwv244.15.mxl", "bwv244.62.mxl", "a.krn", "b.krn"):
        (folder / name).write_bytes(make.midi(make.tune(len(name) if name.startswith(("n", "u")) else 0)))
    notes = make.tune(0)
    turned = [(start + notes[-1][1], end + notes[-1][1], *rest) for start, end, *rest in notes[:100]]
    (folder / "a.krn").write_bytes(make.midi(notes[100:] + turned))  # which shares two passages with b.mid
    rows = (f"{file},{file.parent.name},{1700 + 9 * k}\n" for k, file in enumerate(sorted(music.glob("*/*"))))
    (folder / "dated.csv").write_text("path,era,year\n" + "".join(rows))
    for name, job in {
        "piano": "input: {paths: [bach, chopin]}\noutput: results/piano.h5",
        "dated": "input: {manifest: dated.csv, encoding: style}\noutput: results/music.h5",
        "songs": "input: {paths: music, encoding: style}\ndistance: {neighbours: 30}\noutput: results/songs.h5",
    }.items():
        (folder / f"{name}.yaml").write_text(job)


def script_of(page):
    """Installing is tested elsewhere. Clusters and levels get numbers that a small collection has."""
    lines = [line for kind, block in SHOWN[page] if kind == "sh" for line in block]
    script = "\n".join(line for line in lines if not line.startswith(("make ", "source ")))
    script = re.sub(r"--level \d --only \d", "--level 1 --only 1", script)
    if page == "job-file.md":  # whose first command changes the seed of a job that has not run yet
        script = script.replace("--set search.seed=3", "--set search.seed=3 --set output=other.h5")
    return script.replace("mpiexec", shlex.join(MPIEXEC))


def test_every_page_with_code_is_run():
    assert set(SHOWN) - set(_BEFORE) == {"python.md", "cluster.md"}  # tests/cluster/ submits the latter's scripts


@pytest.mark.mpi
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=pytest.mark.slow if page == "README.md" else pytest.mark.soak) for page in _BEFORE],
)
def test_the_commands_run(tmp_path, page):
    pytest.importorskip("music21")
    with_files(tmp_path)
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    printed = command("-ec", _BEFORE[page] + script_of(page), program=["bash"], cwd=tmp_path, env=path)
    assert printed.stdout.strip()


@pytest.mark.parametrize("page", ["python.md", "result-file.md"])
def test_the_python_examples_run(tmp_path, monkeypatch, capsys, page):
    make.collection(tmp_path / "music")
    monkeypatch.chdir(tmp_path)
    Path("job.yaml").write_text("input: {paths: music}\noutput: results/music.h5")
    run_here(tmp_path / "job.yaml")
    exec("\n".join(line for kind, block in SHOWN[page] if kind == "python" for line in block), {})
    assert "chords0" in capsys.readouterr().out
