"""Job files from Python: write one, check it, run it on ranks, and open its result."""

import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from ncdtree.api.values import (
    RecordHolder,
    Result,
    measured_of,
    tree_of,
)
from ncdtree.config.load import Overrides, as_flags, load_job
from ncdtree.disk.paths import PathLike, as_paths
from ncdtree.errors import InputError, NcdtreeError, Stopped, pass_on
from ncdtree.examples import EXAMPLES
from ncdtree.job.check import estimate
from ncdtree.job.check.answer import Estimate
from ncdtree.job.init import job_for
from ncdtree.log import Log
from ncdtree.store.atomic import write_bytes
from ncdtree.store.read import read_record


def init(
    paths: PathLike | Iterable[PathLike],
    job: PathLike = "job.yaml",
    *,
    encoding: str | None = None,
    paper: bool = False,
    versions: bool = False,
) -> Path:
    """Write the best job for some folders or files, a manifest or a matrix, and return its path."""
    text, notes = job_for(as_paths(paths), Path(job), paper, encoding, versions)
    write_bytes(Path(job), text.encode(), InputError)
    pass_on(notes)
    return Path(job)


def example(name: str, folder: PathLike, *, seed: int = 0) -> Path:
    """Write the inputs and the job of `ncdtree example`, and return the job's path."""
    from ncdtree.examples.write import write_example

    if name not in EXAMPLES:
        raise InputError(f"there is no example {name}; they are {', '.join(EXAMPLES)}")
    return write_example(name, Path(folder), seed)


def check(job: PathLike, *, ranks: int | None = None, overrides: Overrides = None) -> Estimate:
    """Return what `ncdtree check --json` prints: a job's items, and its time and memory."""
    return estimate(load_job(Path(job), overrides), Log(), ranks)


def run(
    job: PathLike,
    *,
    ranks: int = 1,
    overrides: Overrides = None,
    restart: bool = False,
    update: bool = False,
    allow_removal: bool = False,
) -> Result:
    """Run a job file as `ncdtree run` does, under mpiexec if there are several ranks, and print its progress.

    An interrupt stops the job once it has saved, and the same call goes on with it.
    """
    if not isinstance(ranks, int) or ranks < 1:
        raise InputError(f"the number of ranks must be a whole number from 1 on, not {ranks!r}")
    flags = as_flags(overrides)
    output = load_job(Path(job), flags).output
    words = [*_launcher(ranks), sys.executable, "-m", "ncdtree", "run", str(Path(job).absolute()), "--progress=lines"]
    words += [f"--set={flag}" for flag in flags] + ["--restart"] * restart + ["--update"] * update
    words += ["--allow-removal"] * allow_removal
    status, log = _followed(words)
    if status:
        kind = {InputError.status: InputError, Stopped.status: Stopped}.get(status, NcdtreeError)
        raise kind(log.partition("ncdtree: error: ")[2].strip() or log.strip().rpartition("\n")[2])
    return open_result(output)


def open_result(path: PathLike) -> Result:
    """Read a result file at any stage. The job that is writing it, if there is one, comes to no harm."""
    record = read_record(Path(path))
    held = RecordHolder(record, Path(path).absolute())
    return Result(
        status=record.status,
        distances=measured_of(held),
        tree=tree_of(held) if record.tree else None,
        warnings=record.warnings,
        config=record.config,
        _held=held,
    )


def _launcher(ranks: int) -> list[str]:
    """The mpiexec beside this Python comes first, since it is of the MPI that mpi4py loads."""
    if ranks == 1:
        return []
    found = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not found:
        raise InputError("several ranks need mpiexec, and there is none; `pip install 'ncdtree[mpich]'` brings one")
    return [found, "-n", str(ranks)]


def _followed(words: list[str]) -> tuple[int, str]:
    """Run a command, and print its lines as they come, since a notebook shows only what Python prints."""
    lines = []
    with subprocess.Popen(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        start_new_session=True,  # so that an interrupt reaches it once, from here
    ) as process:
        assert process.stdout
        try:
            for line in process.stdout:
                print(line, end="", flush=True)
                lines.append(line)
        except KeyboardInterrupt:
            process.terminate()
            print(process.stdout.read(), end="")
            raise
    return process.returncode, "".join(lines)
