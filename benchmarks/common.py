"""What the benchmarks share: the reference data, running a job under mpiexec, and tables."""

import os
import platform
import re
import shlex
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
from ncdtree.store.read import read_record
from ncdtree.store.record import Record

_BIN = Path(sys.executable).parent
_MPIEXEC = os.environ.get("NCDTREE_MPIEXEC") or str(_BIN / "mpiexec" if (_BIN / "mpiexec").exists() else "mpiexec")
# Runs the command as a rank, and tells its peak resident memory as it ends.
_RANK = """
import atexit, re
atexit.register(lambda: print("peak", re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
from ncdtree.cli import main
main()
"""


@dataclass(frozen=True)
class Launch:
    """A finished job."""

    record: Record
    seconds: float  # of the whole process
    log: str
    peak_mib: float  # of the largest rank, shared memory included

    def stage(self, name: str) -> float:
        """Return a stage's wall time, as the log gives it."""
        found = re.search(rf"{name}: done in ([\d.]+) (s|min)", self.log)
        return float(found[1]) * (60 if found[2] == "min" else 1) if found else 0.0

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


def launch(source: Floats | dict[str, object] | Path, ranks: int, *overrides: str) -> Launch:
    """Run a job in a scratch folder, from a matrix, an input section or a job file."""
    with tempfile.TemporaryDirectory() as scratch:
        job, output = Path(scratch, "job.yaml"), Path(scratch, "result.h5")
        if isinstance(source, np.ndarray):
            np.save(Path(scratch, "matrix.npy"), source)
            source = {"matrix": "matrix.npy"}
        if isinstance(source, Path):
            job = source
        else:
            job.write_text(yaml.safe_dump({"input": source}))
        settings = [word for override in (*overrides, f"output={output}") for word in ("--set", override)]
        command = [*shlex.split(_MPIEXEC), "-n", str(ranks), sys.executable, "-c", _RANK, "run", str(job), *settings]
        started = time.monotonic()
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
        seconds = time.monotonic() - started
        if done.returncode:
            sys.exit(done.stderr)
        peak = max(map(int, re.findall(r"peak\s*(\d+)", done.stdout))) / 1024
        return Launch(read_record(output), seconds, done.stderr + done.stdout, peak)


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: dict[str, object], chosen: Sequence[str]) -> None:
    """Run a benchmark's named parts, or all of them."""
    if unknown := set(chosen) - set(parts):
        sys.exit(f"no part called {', '.join(unknown)}; there are {', '.join(parts)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen or parts:
        parts[name]()
