"""The bounds stage: all ranks sum slices of the quartets."""

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.sections import Search
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.parallel.pool import share_out
from ncdtree.tree.bounds import EXACT_UP_TO, Bounds, Slices, bounds_of

BOUNDS_WARM_UP = WarmUp(lambda: bounds_of(np.ones((4, 4))), 1.5)


def slices_of(settings: Search, n: int) -> Slices:
    """Return the work that a job's bounds take."""
    return Slices(n, settings.bounds == "exact" or (settings.bounds == "auto" and n <= EXACT_UP_TO))


def find_bounds(run: Run, matrix: Floats) -> Bounds:
    """Compute the slices that the record lacks, and return the bounds on every rank."""
    slices = slices_of(run.settings.search, len(matrix))
    run.log.begin()
    parts = np.full((len(slices), 2), np.nan)
    if run.team.is_root:
        parts = run.record.bound_parts = parts if run.record.bound_parts is None else run.record.bound_parts
    wanted = np.flatnonzero(np.isnan(parts[:, 0])).tolist()
    done = 0

    def collect(number: int, part: tuple[float, float]) -> None:
        nonlocal done
        parts[number] = part
        done += 1
        run.log.progress("bounds", done / len(wanted), "exact" if slices.exact else "from a sample")
        run.checkpoint()

    share_out(run.team, lambda: wanted, lambda number: slices.compute(matrix, number), collect, run.busy("bounds"))
    run.halt_if_asked()
    return run.team.on_root(lambda: slices.combine(matrix, parts))
