"""Start MPI, and notice a launcher that it does not understand."""

import contextlib
import os
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial
from importlib import metadata

from ncdtree.errors import InputError, NcdtreeError
from ncdtree.parallel.launcher import launched, needs_no_mpi
from ncdtree.parallel.link import Link, SoloLink
from ncdtree.parallel.signals import Signals
from ncdtree.parallel.team import Team


def tell_once(tell: Callable[[], None]) -> None:
    """Let the launcher's first process speak for all, where there is no MPI to agree through."""
    if launched(os.environ)[1] == 0:
        tell()
    else:
        time.sleep(2)  # some launchers end all processes at the first exit, perhaps before one has spoken


def run_on_ranks(job: Callable[[Team], None], signals: Signals) -> int:
    """Run a job on every rank and return the exit status. A failure on one rank ends them all."""
    count, _, launcher = launched(os.environ)
    try:
        link = _connect(count, launcher)
    except NcdtreeError as error:
        tell_once(partial(_say, f"error: {error}"))
        return error.status
    signals.listen()
    team = Team(link, lambda: signals.received)
    status = 0
    try:
        try:
            job(team)
        except NcdtreeError as error:
            if not team.shares(error):
                raise
            status = error.status
            if team.is_root:
                _say(f"{'stopped' if status == 75 else 'error'}: {error}")
        team.close()
    except BaseException as error:
        known = isinstance(error, NcdtreeError)
        _say(f"error on rank {link.rank}: " + (str(error) if known else f"\n{traceback.format_exc()}"))
        status = error.status if isinstance(error, NcdtreeError) else 1
        link.abort(status)
    signals.ignore()
    return status


def _avoid_ucx_under_srun() -> None:
    """Have the mpich wheel use libfabric if srun started it: its UCX addresses may overflow SLURM's PMI messages."""
    if "SLURM_STEP_NUM_TASKS" in os.environ and "MPI_LOCALNRANKS" not in os.environ:  # MPICH's mpiexec sets the latter
        with contextlib.suppress(metadata.PackageNotFoundError):
            metadata.version("mpich")
            os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")


def _connect(count: int, launcher: str) -> Link:
    if needs_no_mpi(os.environ):
        return SoloLink()
    _avoid_ucx_under_srun()
    try:
        from ncdtree.parallel.mpi import MpiLink
    except (ImportError, RuntimeError, OSError) as error:
        if count == 1:
            return SoloLink()
        raise InputError(
            f"{launcher} started {count} processes, but mpi4py finds no MPI library ({str(error).splitlines()[0]}). "
            "Load your site's MPI module, or install ncdtree with its mpich extra."
        ) from error
    link = MpiLink()
    if link.size == 1 and count > 1:
        raise InputError(
            f"{launcher} started {count} processes, but each believes that it is alone: this launcher does not "
            f"speak to {link.version}. Use the mpiexec that came with that MPI, or tell srun how to reach it "
            "(--mpi=pmi2 for MPICH, --mpi=pmix for Open MPI; `srun --mpi=list` shows what it has). "
            "Nothing was written."
        )
    return link


def _say(message: str) -> None:
    print(f"ncdtree: {message}", file=sys.stderr, flush=True)
