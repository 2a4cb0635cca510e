"""Signals and kills, with real ranks."""

import os
import signal
import sys
import time

import numpy as np
import pytest

from ncdtree.store.read import read_record
from tests import make
from tests.running import command, finished, kill, rank_pids, run_here, stage_of, started, until

pytestmark = pytest.mark.mpi
EAGER = """
import ncdtree.pipeline.result_file, ncdtree.tree.bounds as bounds, time
ncdtree.pipeline.result_file._WORK_PER_SAVE = 2
compute = bounds.Slices.compute
bounds.Slices.compute = lambda *arguments: (time.sleep(0.04), compute(*arguments))[1]
from ncdtree.pipeline import distances
measure = distances.measure
distances.measure = lambda *arguments: (time.sleep(0.03), measure(*arguments))[1]
from ncdtree.pipeline import support
replicate = support.replicate
support.replicate = lambda *arguments: (time.sleep(0.1), replicate(*arguments))[1]
from ncdtree.cli import main
main()
"""
PROGRAM = (sys.executable, "-c", EAGER)  # saves often, and lingers in each stage but the search


@pytest.fixture(scope="module")
def long_job(tmp_path_factory):
    """A job whose every stage takes a while, and its unbroken result."""
    folder = tmp_path_factory.mktemp("long")
    make.texts(folder / "texts", 90, 5_000)
    search = {"bounds": "estimate", "max_rounds": 120, "patience": 120}
    source = {"paths": "texts", "encoding": "raw"}
    job = make.job(folder, source, search=search, support={"replicates": 6}, checkpoint_every="0s")
    return job, run_here(job)


def assert_same(output, unbroken):
    record = read_record(output)
    assert record.status == "complete"
    assert np.array_equal(record.matrix, unbroken.matrix)
    assert (record.tree.newick, record.tree.score) == (unbroken.tree.newick, unbroken.tree.score)
    assert [row[2:] for row in record.progress.history] == [row[2:] for row in unbroken.progress.history]
    assert np.array_equal(record.tree.support.transfer, unbroken.tree.support.transfer)
    assert not list(output.parent.glob(".*"))


def test_each_signal_saves_and_leaves_with_75_in_each_stage(long_job, tmp_path):
    job, unbroken = long_job
    output = tmp_path / "r.h5"
    arguments = ("run", job, "--set", f"output={output}")
    for stage, ranks, target, number in (
        ("distances", 3, 2, signal.SIGTERM),
        ("bounds", None, None, signal.SIGINT),
        ("search", 2, None, signal.SIGUSR1),
        ("support", 2, 1, signal.SIGUSR1),
    ):
        with started(*arguments, ranks=ranks, program=PROGRAM) as process:
            until(lambda stage=stage: stage_of(output) == stage, process)
            os.kill(process.pid if target is None else rank_pids(process)[target], number)
            assert finished(process, 75).stderr.count(f"stopped: by {number.name}") == 1
        assert stage_of(output) == stage
    command(*arguments, ranks=4)
    assert_same(output, unbroken)
    assert read_record(output).pairs.computed == 90 * 89 // 2


def test_walltime_leaves_with_75_and_a_second_job_is_refused_meanwhile(tmp_path):
    job = make.job(tmp_path, make.random_matrix(60, 0), search={"patience": "1e9"}, checkpoint_every="0s")
    with started("run", job, ranks=2) as process:
        until(lambda: stage_of(tmp_path / "out/result.h5") == "search", process)
        refusal = command("run", job, "--restart", status=2).stderr
        assert f"result.h5: another job (process {rank_pids(process)[0]} on" in refusal
    assert "stopped: by walltime" in command("run", job, "--set", "walltime=3s", ranks=2, status=75).stderr


@pytest.mark.parametrize("kills", [5, pytest.param(50, marks=pytest.mark.soak)])
def test_kills_at_random_moments_lose_nothing(long_job, tmp_path, kills):
    (job, unbroken), rng = long_job, np.random.default_rng(kills)
    stages, hit, runs = [None, "distances", "bounds", "search", "support"], [], 0
    while len(hit) < kills:
        output = tmp_path / f"{runs}/r.h5"
        arguments, runs = ("run", job, "--set", f"output={output}"), runs + 1
        for stage in [stage for stage in stages for _ in range(1 + (kills > 5))][: kills - len(hit)]:
            ranks = int(rng.integers(1, 4))
            with started(*arguments, ranks=ranks, program=PROGRAM) as process:
                until(
                    lambda ranks=ranks, process=process: len(rank_pids(process)) == ranks or process.poll() is not None
                )
                claimed = output.parent / ".r.h5.claim"
                before = output.stat().st_mtime_ns if output.exists() else None
                reached = [*stages, "complete"][stages.index(stage) :]
                while stage and process.poll() is None:
                    if stage_of(output) in reached and (output.stat().st_mtime_ns != before and claimed.exists()):
                        break
                    time.sleep(0.01)
                time.sleep(rng.uniform(0, 0.25 if stage else 2))
                pids = list(rank_pids(process).values())
                kill(pids if rng.random() < 0.5 or not pids else [pids[rng.integers(len(pids))]])
                if finished(process, None).returncode:
                    hit.append(stage_of(output))
            assert not output.exists() or read_record(output).labels == unbroken.labels
        command(*arguments, ranks=2)
        assert_same(output, unbroken)
    print(f"{len(hit)} kills in {runs} jobs:", {stage: hit.count(stage) for stage in dict.fromkeys(hit)})
    assert kills < 50 or set(hit) >= set(stages)
