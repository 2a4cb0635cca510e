"""One launch of a job: claim its result, read its input, run the stages, and write what goes beside the result."""

import time
from collections.abc import Sequence
from pathlib import Path

from ncdtree.config.load import load_job
from ncdtree.job import begin, resume, update
from ncdtree.job.checkpoints import FileCheckpoints
from ncdtree.job.context import Run
from ncdtree.job.order import run_stages
from ncdtree.job.stages.page import print_summary, write_tree_and_page
from ncdtree.log import Log
from ncdtree.parallel.team import Team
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
        updating = (
            update.UpdateRequest(file, allows_removal) if updates and team.broadcast(resumes == "complete") else None
        )
        run = Run(team, job, log, FileCheckpoints(file, job.checkpoint_every, resumes, restart, log))
        job = begin.with_matrix(run, job, saved) if job.input.matrix else begin.with_files(run, job, saved, updating)
        del saved  # it may not be the run's record, and is as large
        is_searched = team.on_root(lambda: resume.search_is_over(job, run.record))
        stays_complete = is_searched and not team.on_root(lambda: resume.reopen_for_support(job, run.record))
        run_stages(run, searches=not is_searched)
        if stays_complete:
            team.on_root(lambda: resume.save_gains(run, job))
        team.on_root(lambda: write_tree_and_page(run, job))
        waits = team.gather(team.waited)[1:]
        team.on_root(lambda: print_summary(run, job, time.monotonic() - started, waits))
