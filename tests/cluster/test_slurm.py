import re
import shlex
import time
from pathlib import Path

import numpy as np
import pytest

from ncdtree.store.read import read_record
from tests import make
from tests.running import mpi_name, run_here, stage_of, until

pytestmark = pytest.mark.cluster
JOBS = Path(__file__).parents[2] / "jobs"
WRAPPER = '[[ -t 0 ]] || exit 0; "$@"; exit $?'  # only the task with the terminal speaks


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


def at_a_terminal(slurm, *words, **options):
    return slurm("script", "--quiet", "--return", "--command", shlex.join(map(str, words)), "/dev/null", **options)


def left(slurm, job):
    """Wait until a job's processes are gone."""
    until(lambda: not set(field(slurm, job, "JobState")) & {"RUNNING", "COMPLETING"})


def requeued(slurm, job):
    left(slurm, job)
    is_requeued = field(slurm, job, "Restarts") == ["1"]
    time.sleep(2)  # SLURM holds a requeued job for two minutes, and a start in the second of its end would fail
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")
    return is_requeued


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run_here(searching_job(tmp_path_factory.mktemp("unbroken")))


def searching_job(folder):
    return make.job(folder, make.random_matrix(200, 0), search={"max_rounds": 90, "patience": 90})


@pytest.fixture(params=["mpirun.sbatch", "srun.sbatch"])
def script(request):
    if (mpi_name(), request.param) == ("Intel MPI", "srun.sbatch"):
        pytest.xfail("Debian has no PMI library by which srun could reach Intel MPI")
    return JOBS / request.param


def searching(slurm, folder, script):
    """Submit a job that saves only after its first round, and return its number once it is some rounds further."""
    job, output = searching_job(folder), folder / "out/result.h5"
    number = submit(slurm, folder, script, job, "--set", "checkpoint_every=1h", "--restart")
    until(lambda: stage_of(output) == "search" or "error" in log(folder) or "search: " in log(folder))
    time.sleep(0.5)
    return number


def assert_whole(folder, unbroken):
    record = read_record(folder / "out/result.h5")
    assert (record.status, record.progress.ranks, record.tree.newick) == ("complete", 4, unbroken.tree.newick)
    assert "going on from" in log(folder)


@pytest.mark.every_mpi
def test_a_warned_job_saves_requeues_and_ends_in_the_unbroken_tree(slurm, tmp_path, script, unbroken):
    folder = tmp_path / "a folder's $name"
    number = searching(slurm, folder, script)
    assert slurm("scancel", "--batch", "--signal=USR1", number).returncode == 0, log(folder)
    assert requeued(slurm, number), log(folder)
    assert read_record(folder / "out/result.h5").progress.stop_reason == "SIGUSR1"
    assert ended(slurm, number) == ["0:0"] and field(slurm, number, "NumNodes") == ["2"], log(folder)
    assert_whole(folder, unbroken)


# With cgroups, SLURM's TERM reaches the script but not the launcher. Without, as here, it reaches every process.
@pytest.mark.every_mpi
@pytest.mark.parametrize("options", [(), ("--batch", "--signal=TERM")], ids=["all", "script"])
def test_a_cancelled_job_saves_and_stays_cancelled(slurm, tmp_path, script, options):
    if script.name == "mpirun.sbatch" and not options and mpi_name(with_version=True) == "Open MPI 5":
        pytest.xfail("Open MPI 5's daemons kill their ranks as soon as they get TERM")
    number = searching(slurm, tmp_path, script)
    slurm("scancel", *options, number)
    left(slurm, number)
    assert read_record(tmp_path / "out/result.h5").progress.stop_reason in ("SIGUSR1", "SIGTERM"), log(tmp_path)
    assert "The work is saved" in log(tmp_path) and field(slurm, number, "Restarts") == ["0"]
    assert field(slurm, number, "JobState") == ["FAILED" if options else "CANCELLED"]


def test_a_preempted_job_saves_and_goes_on_afterwards(slurm, tmp_path, script, unbroken):
    number = searching(slurm, tmp_path, script)
    assert slurm("srun", "--partition=urgent", "--ntasks=4", "true").returncode == 0
    assert read_record(tmp_path / "out/result.h5").progress.stop_reason in ("SIGUSR1", "SIGTERM"), log(tmp_path)
    assert requeued(slurm, number) and ended(slurm, number) == ["0:0"], log(tmp_path)
    assert_whole(tmp_path, unbroken)


def test_a_job_whose_node_falls_silent_is_requeued(slurm, hosts, tmp_path, unbroken):
    number = searching(slurm, tmp_path, JOBS / "mpirun.sbatch")
    until(lambda: stage_of(tmp_path / "out/result.h5") == "search")
    hosts.cut_off("two")
    try:
        until(lambda: field(slurm, number, "Restarts") == ["1"])
    finally:
        hosts.reconnect("two")
        slurm("scontrol", "update", "NodeName=two", "State=RESUME")
    assert requeued(slurm, number) and ended(slurm, number) == ["0:0"], log(tmp_path)
    assert_whole(tmp_path, unbroken)


@pytest.mark.every_mpi
@pytest.mark.parametrize(("name", "ranks"), [("mpirun", 4), ("array", 2)])
def test_the_scripts_do_without_slurm_ntasks(slurm, tmp_path, name, ranks):
    job = make.job(tmp_path, make.random_matrix(20, 0))
    (tmp_path / "first.sh").write_text("unset SLURM_NTASKS SLURM_NPROCS")  # as in SLURM 23.02.3 and 23.02.4
    options, words = (["--array=0"], ["many"]) if name == "array" else ([], [])
    export = f"--export=ALL,BASH_ENV={tmp_path}/first.sh"
    number = submit(slurm, tmp_path, export, *options, JOBS / f"{name}.sbatch", job, *words)
    assert ended(slurm, number) == ["0:0"] and f"on {ranks} ranks" in log(tmp_path), log(tmp_path)


@pytest.mark.every_mpi
@pytest.mark.parametrize("speaks_to_mpi", [False, True])
def test_in_the_shell_of_srun_pty_a_plain_run_has_one_rank_and_lone_copies_are_refused(slurm, tmp_path, speaks_to_mpi):
    make.job(tmp_path, make.random_matrix(20, 0))
    commands = {"plain": "", "launched": "mpiexec -n 2", "lone": "srun --overlap --mpi=none --ntasks=2"}
    if speaks_to_mpi:  # the shell's own PMI would reach the copies
        del commands["lone"]
    typed = "".join(
        f"{words} ncdtree run job.yaml --set output={name}.h5 >{name}.log 2>&1 </dev/null\n"
        for name, words in commands.items()
    )
    options = ["--pty", "--overlap", "--nodes=1", "--ntasks=2", *([] if speaks_to_mpi else ["--mpi=none"])]
    done = at_a_terminal(slurm, "srun", *options, "bash", "--norc", input=f"{typed}exit 0\n", cwd=tmp_path)
    logs = [path.read_text() for path in tmp_path.glob("*.log")]
    assert done.returncode == 0 and len(logs) == len(commands), done
    ranks = {path.stem: read_record(path).progress.ranks for path in tmp_path.glob("*.h5")}
    assert ranks == {"plain": 1, "launched": 2}, logs
    if not speaks_to_mpi:  # Open MPI may refuse by itself, as it starts
        assert re.search("each believes that it is alone|direct launched", (tmp_path / "lone.log").read_text()), logs


@pytest.mark.every_mpi
def test_the_only_task_of_a_step_needs_no_word_with_mpi(slurm, tmp_path):
    done = slurm("srun", "--mpi=none", "--ntasks=1", "ncdtree", "run", make.job(tmp_path, make.random_matrix(20, 0)))
    assert done.returncode == 0 and "on 1 rank" in done.stderr, done.stderr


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


@pytest.mark.parametrize("words", [(), ("--pty", "bash", "-c", WRAPPER, "wrapper")], ids=["plain", "pty"])
def test_plain_srun_is_refused_with_advice(slurm, music_job, words):
    done = at_a_terminal(slurm, "srun", "--mpi=none", "--ntasks=3", *words, "ncdtree", "run", music_job, input="")
    assert done.returncode == 2 and done.stdout.count("--mpi=pmi2") == 1, done
    assert not (music_job.parent / "out").exists()


def test_a_serial_command_in_a_batch_script_is_no_mismatch(slurm, music_job):
    number = submit(slurm, music_job.parent, "--ntasks=4", "--wrap", "ncdtree run job.yaml")
    assert ended(slurm, number) == ["0:0"], log(music_job.parent)
