"""What started this process, as far as that can be told before MPI starts."""

import os
from collections.abc import Mapping
from pathlib import Path

# The launcher nearest to the process comes first: mpirun itself may run inside a step of srun's.
# SLURM_NTASKS does not count, since a serial command in a batch script has it too.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "Open MPI's mpirun"),
    ("PMI_SIZE", "PMI_RANK", "a PMI launcher (MPICH's mpiexec, or srun --mpi=pmi2)"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "srun"),
)
# Every launcher that speaks to MPI sets one of these.
_MARKS = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "PMI_RANK", "PMI_FD", "PMI_PORT", "PMIX_NAMESPACE")


def launched(environment: Mapping[str, str]) -> tuple[int, int, str]:
    """Return how many processes the launcher says it started, which one this is, and the launcher's name."""
    for size, rank, name in () if _typed_in_a_step(environment) else _LAUNCHERS:
        if environment.get(size, "").isdecimal():
            number = environment.get(rank, "")
            return int(environment[size]), int(number) if number.isdecimal() else 0, name
    return 1, 0, "no launcher"


def needs_no_mpi(environment: Mapping[str, str]) -> bool:
    """Tell whether this process is alone in a step of srun's, where starting MPI could abort or wait for others."""
    is_only_task = environment.get("SLURM_STEP_NUM_TASKS") == "1" and not any(map(environment.get, _MARKS))
    return is_only_task or _typed_in_a_step(environment)


def _typed_in_a_step(environment: Mapping[str, str]) -> bool:
    """Tell whether this is a command of the shell of `srun --pty`, and so has the variables of that shell's step.

    Such a shell is a task with a terminal, and it gives each command a process group of its own, as no wrapper does.
    """
    try:
        task = int(environment["SLURM_TASK_PID"])
        if not str(Path(f"/proc/{task}/fd/0").readlink()).startswith("/dev/pts/") or os.getpgid(task) == os.getpgrp():
            return False
        entries = os.fsdecode(Path(f"/proc/{task}/environ").read_bytes()).split("\0")
    except (KeyError, ValueError, OSError):
        return False
    of_shell = dict(entry.partition("=")[::2] for entry in entries)
    return all(environment.get(name) == of_shell.get(name) for name in _MARKS)  # else it is mpiexec that was typed
