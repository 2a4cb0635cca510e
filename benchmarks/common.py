"""What the benchmarks share: the reference data, running a job under mpiexec, and tables."""

import atexit
import compileall
import contextlib
import functools
import math
import os
import platform
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from scipy.spatial.distance import pdist, squareform

from ncdtree.arrays import Floats
from ncdtree.formats.matrices.read import read_matrix
from ncdtree.result.record import Record
from ncdtree.store.read import read_record
from trials.processes import descendants

_BIN = Path(sys.executable).parent
_MPIEXEC = os.environ.get("NCDTREE_MPIEXEC") or str(_BIN / "mpiexec" if (_BIN / "mpiexec").exists() else "mpiexec")
RELEASE = "fd887f1"  # the last one
_COMMAND = (sys.executable, "-m", "ncdtree")


@dataclass(frozen=True)
class Launch:
    """A finished job."""

    record: Record
    seconds: float  # of the whole process
    log: str
    peak_mib: float  # of the largest rank, shared memory included
    all_ranks_mib: float  # the peak of their sum, with shared memory counted once

    def stage(self, name: str) -> float:
        """Return a stage's wall time, as the log gives it."""
        clock = r"\[(\d+):(\d+):(\d+)\]"
        found = re.search(rf"{clock} {name}: done in ([\d.]+) (s|min)", self.log)
        if not found or found[5] == "s":
            return float(found[4]) if found else 0.0
        # Minutes are too coarse, so go by the last line before the stage.
        before = re.findall(clock, self.log[: self.log.index(f"] {name}: ") + 1])[-2]
        return float((np.array(found.groups()[:3], int) - np.array(before, int)) @ (3_600, 60, 1))

    @property
    def trees_a_second(self) -> float:
        """The search's rate over all ranks."""
        last = self.record.progress.history[-1]
        return last.trees_examined / last.seconds


def data_folder() -> Path:
    """Return the reference data, which docs/development.md describes."""
    if not os.environ.get("NCDTREE_DATA"):
        sys.exit("This benchmark needs the reference data: set NCDTREE_DATA (see docs/development.md).")
    return Path(os.environ["NCDTREE_DATA"]).resolve()


def reference_matrix(name: str) -> Floats:
    """Return a reference matrix. The digits' are Euclidean distances printed with %.7g, as mqtc has them."""
    if not name.startswith("digits"):
        return read_matrix(data_folder() / f"matrices/{name}.txt").matrix
    pixels = np.loadtxt(data_folder() / f"matrices/{name}.pixels.csv", delimiter=",", usecols=range(1, 65))
    values, places = np.unique(pdist(pixels), return_inverse=True)
    return squareform(np.array([float(f"{value:.7g}") for value in values])[places])


def clustered_points(n: int, seed: int = 0) -> Floats:
    """Return the distances of n points in 16 dimensions, scattered round 25 centres."""
    rng = np.random.default_rng(seed)
    return squareform(pdist(rng.normal(size=(25, 16))[rng.integers(25, size=n)] + rng.normal(size=(n, 16))))


@functools.cache
def released(commit: str = RELEASE) -> dict[str, str]:
    """Return the environment in which the command is that of a release, taken from this repository's history."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", commit, "engine"], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    compileall.compile_dir(folder, quiet=1)
    return {"PYTHONPATH": f"{folder}/engine"}


def command(
    *arguments: object,
    ranks: int = 0,
    env: dict[str, str] | None = None,
    program: Sequence[str] = _COMMAND,
    every: float = 0.2,
    killed_after: float = math.inf,
) -> tuple[float, str, str, Floats]:
    """Run ncdtree; return its seconds, its output, its log, and the peak MiB of one rank and of all.

    The memory is looked at `every` so many seconds.
    """
    words = [*([*shlex.split(_MPIEXEC), "-n", str(ranks)] if ranks else []), *program, *map(str, arguments)]
    started, peaks = time.monotonic(), np.zeros(2)
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=out, stderr=log, env=os.environ | (env or {})
        )
        while process.poll() is None:
            peaks = np.maximum(peaks, memory_of(process.pid))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(every)
            for pid in descendants(process.pid) if time.monotonic() - started > killed_after else ():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        seconds = time.monotonic() - started
        out.seek(0)
        log.seek(0)
        printed, logged = out.read(), log.read()
    if process.returncode and seconds < killed_after:
        sys.exit(logged)
    return seconds, printed, logged, peaks


def memory_of(pid: int) -> tuple[float, float]:
    """Return the peak MiB of the largest process from `pid` down, and what all of them hold now."""
    sizes = [(0, 0, 0)]
    for member in (pid, *descendants(pid)):
        with contextlib.suppress(OSError, KeyError):  # it has just ended
            kib = dict(re.findall(r"(\w+):\s+(\d+) kB", Path(f"/proc/{member}/status").read_text()))
            sizes.append((int(kib["VmHWM"]), int(kib["VmRSS"]) - int(kib["RssShmem"]), int(kib["RssShmem"])))
    peak, own, shared = np.array(sizes).T / 1024
    return peak.max(), own.sum() + shared.max()


def as_flags(overrides: Iterable[str]) -> list[str]:
    """Return the words that set these keys of a job."""
    return [word for override in overrides for word in ("--set", override)]


def launch(
    source: Floats | dict[str, object] | Path,
    ranks: int,
    *overrides: str,
    env: dict[str, str] | None = None,
    restart: bool = False,
) -> Launch:
    """Run a job from a matrix, an input section or a job file; in a scratch folder, unless given an output."""
    with tempfile.TemporaryDirectory() as scratch:
        job = Path(scratch, "job.yaml")
        if isinstance(source, np.ndarray):
            np.save(Path(scratch, "matrix.npy"), source)
            source = {"matrix": "matrix.npy"}
        if isinstance(source, Path):
            job = source
        else:
            job.write_text(yaml.safe_dump({"input": source}))
        chosen = {"output": f"{scratch}/result.h5"} | dict(override.split("=", 1) for override in overrides)
        settings = as_flags(f"{key}={value}" for key, value in chosen.items())
        seconds, printed, log, peaks = command("run", job, *settings, *["--restart"] * restart, ranks=ranks, env=env)
        return Launch(read_record(Path(chosen["output"])), seconds, log + printed, *peaks)


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: dict[str, object], chosen: Sequence[str], only_by_name: Sequence[str] = ()) -> None:
    """Run a benchmark's named parts, or all its usual ones."""
    # An installed package has its bytecode, also where PYTHONDONTWRITEBYTECODE is set.
    compileall.compile_dir(Path(__file__).parents[1] / "engine", quiet=1)
    if unknown := set(chosen) - set(parts):
        sys.exit(f"no part called {', '.join(unknown)}; there are {', '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen or [name for name in parts if name not in only_by_name]:
        parts[name]()
