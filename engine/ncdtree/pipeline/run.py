"""The main job."""

import time
from collections.abc import Sequence
from pathlib import Path

from ncdtree.analysis.clusters import CLUSTERS_REHEARSAL
from ncdtree.config.load import load_job
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.pipeline.bounds import BOUNDS_REHEARSAL, find_bounds
from ncdtree.pipeline.compiling import compile_kernels
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.distances import distance_rehearsals, fill_matrix
from ncdtree.pipeline.page import print_summary, write_tree_and_page
from ncdtree.pipeline.reading import read_items
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.pipeline.search import search, search_rehearsals
from ncdtree.pipeline.support import find_support
from ncdtree.version import __version__
from ncdtree.words import counted


def run_job(team: Team, job_file: Path, overrides: Sequence[str], restart: bool, log: Log, started: float) -> None:
    """Take a job from wherever it stands to its end. Every rank calls this; `started` is monotonic time."""
    job = team.on_root(lambda: load_job(job_file, overrides))
    log.line(f"ncdtree {__version__} on {counted(team.size, 'rank')} ({team.link.version})")
    if team.is_root and job.walltime:
        team.walltime_at = started + job.walltime
    if job.silence_limit:
        team.link.watch(job.silence_limit)
    with ResultFile(job, restart, log) as output:
        team.on_root(output.open)
        run = Run(team, job, log, output)
        items = read_items(run, output)
        if team.on_root(lambda: output.search_is_over(run.record)):
            team.on_root(lambda: output.take_up(run.record))
        else:
            n, lacks_pairs = team.on_root(lambda: (len(run.record.labels), run.record.status == "distances"))
            rehearsals = [*(distance_rehearsals(job) if lacks_pairs else []), BOUNDS_REHEARSAL, CLUSTERS_REHEARSAL]
            compile_kernels(run, "this job", rehearsals + search_rehearsals(job.search, n))
            matrix = fill_matrix(run, items if lacks_pairs else None)
            items = items if job.support.replicates else None
            search(run, matrix, find_bounds(run, matrix))
        if team.on_root(lambda: run.record.status == "support"):
            find_support(run, items)
        team.on_root(lambda: write_tree_and_page(run, output))
        team.on_root(lambda: print_summary(run, output, time.monotonic() - started))
