import re
import time
from pathlib import Path

import numpy as np
import pytest

from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here, stage_of, until

pytestmark = pytest.mark.slurm
JOBS = Path(__file__).parents[2] / "jobs"


def submit(slurm, folder, *arguments):
    done = slurm("sbatch", "--parsable", *arguments, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def field(slurm, job, name):
    time.sleep(0.2)
    return re.findall(rf"\b{name}=(\S+)", slurm("scontrol", "show", "job", job).stdout)


def ended(slurm, job):
    """Wait for all of a job's tasks, and return their exit codes."""
    until(lambda: set(field(slurm, job, "JobState")) <= {"COMPLETED", "FAILED", "CANCELLED"})
    return field(slurm, job, "ExitCode")


def log(folder):
    return "".join(path.read_text() for path in folder.glob("slurm-*.out"))


@pytest.mark.parametrize("script", ["mpirun.sbatch", "srun.sbatch"])
def test_a_warned_job_saves_requeues_and_ends_in_the_unbroken_tree(slurm, tmp_path, script):
    folder = tmp_path / "a folder's $name"
    job = make.job(folder, make.random_matrix(200, 0), search={"max_rounds": 90, "patience": 90}, checkpoint_every="0s")
    unbroken, output = run_here(job), folder / "queued.h5"
    number = submit(slurm, folder, JOBS / script, job, "--set", "output=queued.h5", "--restart")
    until(lambda: stage_of(output) == "search" or "error" in log(folder))
    assert slurm("scancel", "--batch", "--signal=USR1", number).returncode == 0, log(folder)
    until(
        lambda: field(slurm, number, "JobState") != ["RUNNING"] and field(slurm, number, "JobState") != ["COMPLETING"]
    )
    assert field(slurm, number, "Restarts") == ["1"], log(folder)
    assert read_record(output).progress.stop_reason == "SIGUSR1"
    slurm("scontrol", "update", f"JobId={number}", "StartTime=now")  # SLURM holds a requeued job for two minutes
    assert ended(slurm, number) == ["0:0"], log(folder)
    record = read_record(output)
    assert (record.status, record.progress.ranks, record.tree.newick) == ("complete", 4, unbroken.tree.newick)
    assert "going on from" in log(folder) and field(slurm, number, "NumNodes") == ["2"]


def test_arrays_over_seeds_and_compressors(slurm, music_job):
    folder = music_job.parent
    seeds = submit(slurm, folder, "--array=3,5", JOBS / "array.sbatch", music_job, "many")
    kinds = submit(
        slurm, folder, "--array=0-1", JOBS / "array.sbatch", music_job, "many", "distance.compressor", "xz", "ppmd"
    )
    assert ended(slurm, seeds) + ended(slurm, kinds) == ["0:0"] * 4, log(folder)
    assert [read_record(folder / f"many/seed-{seed}.h5").progress.seed for seed in (3, 5)] == [3, 5]
    assert not np.array_equal(*(read_record(folder / f"many/compressor-{name}.h5").matrix for name in ("xz", "ppmd")))


def test_a_faulty_job_is_not_requeued(slurm, music_job):
    number = submit(slurm, music_job.parent, JOBS / "mpirun.sbatch", music_job, "--set", "serch.seed=1")
    assert (ended(slurm, number), field(slurm, number, "Restarts")) == (["2:0"], ["0"])


def test_plain_srun_is_refused_with_advice(slurm, music_job):
    done = slurm("srun", "--mpi=none", "--ntasks=3", "ncdtree", "run", music_job)
    assert done.returncode == 2 and done.stderr.count("--mpi=pmi2") == 1, done.stderr
    assert not (music_job.parent / "out").exists()


def test_a_serial_command_in_a_batch_script_is_no_mismatch(slurm, music_job):
    number = submit(slurm, music_job.parent, "--ntasks=4", "--wrap", "ncdtree run job.yaml")
    assert ended(slurm, number) == ["0:0"], log(music_job.parent)
