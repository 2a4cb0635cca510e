"""Run the command: in this process where that is enough, and under a real launcher where it is not."""

import ast
import contextlib
import functools
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pytest

from ncdtree.job.run import run_job
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.result.sparse import SparseDistances
from ncdtree.store.read import read_record
from trials.processes import descendants

BIN = Path(sys.executable).parent
NCDTREE = str(BIN / "ncdtree")
MPIEXEC = shlex.split(
    os.environ.get("NCDTREE_MPIEXEC") or (str(BIN / "mpiexec") if (BIN / "mpiexec").exists() else "mpiexec")
)
PATIENCE = 300  # seconds after which a command counts as hung


class RecordedLog(Log):
    def __init__(self):
        self.lines, self.stage, self.stages = [], None, set()

    def line(self, text):
        self.lines.append(text)

    warning = line

    def progress(self, stage, share, detail=""):
        self.stage = stage
        self.stages.add(stage)

    def __contains__(self, text):
        return any(text in line for line in self.lines)


def run_here(job, *overrides, restart=False, log=None, stop=lambda: None, update=False, allow_removal=False):
    """Run a job on one rank with no MPI, and return the record at its default output."""
    run_job(Team(signal=stop), job, overrides, restart, log or Log(), time.monotonic(), update, allow_removal)
    path = job.parent / "out/result.h5"
    return read_record(path) if path.exists() else None


@contextlib.contextmanager
def started(*arguments, ranks=None, program=(NCDTREE,), env=None, **options):
    """Start the command, and end whatever is left of it afterwards."""
    launcher = [*MPIEXEC, "-n", str(ranks)] if ranks else []
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "stdin": subprocess.DEVNULL,
        "text": True,
    } | options
    with subprocess.Popen(
        [*launcher, *program, *map(str, arguments)], env=os.environ | (env or {}), **options
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill([*descendants(process.pid), process.pid])


def command(*arguments, status=0, **options):
    """Run the command to its end, check its exit status, and return what it printed."""
    with started(*arguments, **options) as process:
        return finished(process, status)


def finished(process, status=0):
    out, err = process.communicate(timeout=PATIENCE)
    assert status in (None, process.returncode), f"status {process.returncode}\n{out}\n{err}"
    assert status not in (0, 2, 75) or "Traceback" not in (err or ""), err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def on_ranks(job, ranks, *arguments, **options):
    """Run a job to an output of its own for that many ranks, and return the record and what was printed."""
    output = job.parent / f"on{ranks}.h5"
    done = command("run", job, "--set", f"output={output}", *arguments, ranks=ranks, **options)
    return read_record(output), done


def patched(code):
    """Return the command, with some Python run first."""
    return (sys.executable, "-c", f"{code}\nfrom ncdtree.cli import main\nmain()")


@functools.cache
def mpi_name(with_version=False):
    """Return MPICH, Open MPI or Intel MPI."""
    code = "import mpi4py; mpi4py.rc(initialize=False); from mpi4py import MPI; print(MPI.get_vendor())"
    name, version = ast.literal_eval(command(program=(sys.executable, "-c", code)).stdout)
    return f"{name} {version[0]}" if with_version else name


def rank_pids(process):
    """Return the process of each rank that a launcher has started."""
    pids = {}
    for pid in descendants(process.pid):
        with contextlib.suppress(OSError):
            for entry in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                if entry.startswith((b"PMI_RANK=", b"OMPI_COMM_WORLD_RANK=")):
                    pids.setdefault(int(entry.partition(b"=")[2]), pid)
    return pids


def kill(pids):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def until(condition, process=None):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        assert process is None or process.poll() is None or condition(), process.communicate()
        time.sleep(0.02)
    return value


def stage_of(path):
    """Return how far the result at `path` has come, reading it as a user would."""
    if not path.exists():
        return None
    with h5py.File(path) as file:
        if file.attrs["status"] != "searching":
            return file.attrs["status"]
        return "search" if "tree" in file else "bounds"


def data_of(page):
    """Return the data that a page's text holds."""
    return json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def tool(name):
    """Return a program's path, or skip the test."""
    if not (path := shutil.which(name)):
        pytest.skip(f"{name} is not installed")
    return path


def is_sparse(record):
    return isinstance(record.distances, SparseDistances)
