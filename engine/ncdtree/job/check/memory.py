"""The memory that a job needs, and that there is."""

import contextlib
import os
from pathlib import Path

from ncdtree.config.schema import Job
from ncdtree.distance.compressors import Indexed

A_RANK = 220e6  # Python, numba and MPI
_RECENT_ITEMS, _INDEX = 40e6, 100e6  # what a rank keeps to compress pairs, one by one or a block at a time
_AN_ITEM = 10e3  # on rank 0: its names, its sizes and its part of the page


def memory_of(job: Job, n: int, encoded_bytes: int) -> tuple[int, int]:
    """Return the bytes that each rank needs, and those that rank 0's node needs besides."""
    working = 0.0 if job.input.matrix else _RECENT_ITEMS
    if working and isinstance(job.compressor(), Indexed):
        working = min(_INDEX, 5 * encoded_bytes)
    if job.support.replicates:  # a replicate's matrix, and its sharpened copy
        working += (2 if job.search.focus == "neighbours" else 1) * 8 * n * n + encoded_bytes / 2
    # Rank 0 holds the matrix and a view, if it keeps them; later, the matrix and the copy that it shares.
    # On one node, the items' bytes are held up to three times as they are shared; the allocator keeps some of that.
    matrices = (3 if job.search.focus == "neighbours" else 2) * 8 * n * n  # the sharpened one is shared likewise
    return round(A_RANK + working), round(max(matrices + 2 * encoded_bytes, 3 * encoded_bytes) + _AN_ITEM * n)


def memory_limit() -> float:
    """Return this machine's memory, or less if SLURM or a control group allows less."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    megabytes = os.environ.get("SLURM_MEM_PER_NODE", "")
    if megabytes.isdecimal() and int(megabytes):
        limits.append(int(megabytes) << 20)
    for path in _control_files():
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(path.read_text()))
    return min(limits)


def _control_files() -> list[Path]:
    """Return where the limits of this process's control groups, and of those above them, would be."""
    files = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                own = Path(group.lstrip("/"))
                files += [Path("/sys/fs/cgroup", controllers, folder, name) for folder in (own, *own.parents)]
    return files
