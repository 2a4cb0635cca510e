"""The main job."""

import time
from collections.abc import Sequence
from pathlib import Path

from ncdtree.analysis.clusters import CLUSTERS_WARM_UP
from ncdtree.config.load import load_job
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.pipeline import begin, resume, update
from ncdtree.pipeline.checkpoints import FileCheckpoints
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.bounds import BOUNDS_WARM_UP, find_bounds
from ncdtree.pipeline.stages.compiling import compile_kernels
from ncdtree.pipeline.stages.distances import distance_warm_ups, fill_matrix
from ncdtree.pipeline.stages.distances.reuse import reuse
from ncdtree.pipeline.stages.graph_search import graph_search_warm_ups, search_graph
from ncdtree.pipeline.stages.neighbours import find_neighbours, neighbours_warm_ups
from ncdtree.pipeline.stages.page import print_summary, write_tree_and_page
from ncdtree.pipeline.stages.search import search, search_warm_ups
from ncdtree.pipeline.stages.support import find_support
from ncdtree.pipeline.stages.works import find_works
from ncdtree.store.result_file import ResultFile
from ncdtree.version import __version__
from ncdtree.words import counted


def run_job(
    team: Team,
    job_file: Path,
    overrides: Sequence[str],
    restart: bool,
    log: Log,
    started: float,
    updates: bool = False,
    allows_removal: bool = False,
) -> None:
    """Take a job from wherever it stands to its end. Every rank calls this; `started` is monotonic time."""
    job = team.on_root(lambda: load_job(job_file, overrides))
    if updates:
        team.on_root(lambda: update.check_job(job))
    log.line(f"ncdtree {__version__} on {counted(team.size, 'rank')} ({team.link.version})")
    for warning in job.warnings:
        log.warning(warning)
    if team.is_root and job.walltime:
        team.walltime_at = started + job.walltime
    if job.silence_limit:
        team.link.watch(job.silence_limit)
    with ResultFile(*job.outputs) as file:
        team.on_root(lambda: file.claim(log.line))
        saved = team.for_root(lambda: resume.saved_record(job, restart, log))
        resumes = saved.status if saved else None
        updating = update.Request(file, allows_removal) if updates and team.broadcast(resumes == "complete") else None
        run = Run(team, job, log, FileCheckpoints(file, job.checkpoint_every, resumes, restart, log))
        if job.input.matrix:
            job, items = begin.with_matrix(run, job, saved), None
        else:
            job, items = begin.with_files(run, job, saved, updating)
        del saved  # it may not be the run's record, and is as large
        if team.on_root(lambda: resume.search_is_over(job, run.record)):
            find_works(run, items)
            team.on_root(lambda: resume.go_on_after_search(run, job))
        elif job.distance.neighbours:
            _find_neighbours_and_search(run)
        else:
            n, lacks_pairs = team.on_root(lambda: (len(run.record.labels), run.record.status == "distances"))
            if lacks_pairs:  # before anything can stop the job, since its first save may replace the file to reuse
                team.on_root(lambda: reuse(run))
            warm_ups = [*(distance_warm_ups(job) if lacks_pairs else []), BOUNDS_WARM_UP, CLUSTERS_WARM_UP]
            compile_kernels(run, "this job", warm_ups + search_warm_ups(job.search, n))
            matrix = fill_matrix(run, items if lacks_pairs else None)
            find_works(run, items)
            items = items if job.support.replicates else None
            team.on_root(lambda: update.begin_from_old_tree(run.record))
            search(run, matrix, find_bounds(run, matrix))
        if team.on_root(lambda: run.record.status == "support"):
            find_support(run, items)
        team.on_root(lambda: write_tree_and_page(run, job))
        team.on_root(lambda: print_summary(run, job, time.monotonic() - started))


def _find_neighbours_and_search(run: Run) -> None:
    """The middle of a sparse job."""
    lacks_pairs = run.team.on_root(lambda: run.record.status == "distances")
    compile_kernels(
        run, "this job", [*(neighbours_warm_ups(run.settings) if lacks_pairs else []), *graph_search_warm_ups()]
    )
    if lacks_pairs:
        find_neighbours(run)
    find_works(run)
    run.team.on_root(lambda: update.begin_from_old_tree(run.record))
    search_graph(run)
