"""The main job."""

import time
from collections.abc import Sequence
from pathlib import Path

from ncdtree.analysis.clusters import CLUSTERS_WARM_UP
from ncdtree.collection.sources import Found
from ncdtree.config.load import load_job
from ncdtree.config.schema import Job
from ncdtree.distance.packed_items import PackedItems
from ncdtree.log import Log
from ncdtree.model.kept import ItemsInMemory
from ncdtree.model.record import Record
from ncdtree.parallel.team import Team
from ncdtree.pipeline import resume
from ncdtree.pipeline.checkpoints import FileCheckpoints
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.bounds import BOUNDS_WARM_UP, find_bounds
from ncdtree.pipeline.stages.compiling import compile_kernels
from ncdtree.pipeline.stages.distances import distance_warm_ups, fill_matrix
from ncdtree.pipeline.stages.distances.reuse import reuse
from ncdtree.pipeline.stages.graph_search import graph_search_warm_ups, search_graph
from ncdtree.pipeline.stages.neighbours import find_neighbours, neighbours_warm_ups
from ncdtree.pipeline.stages.page import print_summary, write_tree_and_page
from ncdtree.pipeline.stages.reading.encode import encode_sources, hash_sources
from ncdtree.pipeline.stages.reading.finding import find_items
from ncdtree.pipeline.stages.reading.new_record import files_record, matrix_record
from ncdtree.pipeline.stages.reading.packed_items import pack
from ncdtree.pipeline.stages.reading.shards import ShardedItems
from ncdtree.pipeline.stages.search import search, search_warm_ups
from ncdtree.pipeline.stages.support import find_support
from ncdtree.pipeline.stages.works import find_works
from ncdtree.store.disk_use import size_warning
from ncdtree.store.result_file import ResultFile
from ncdtree.version import __version__
from ncdtree.words import counted


def run_job(team: Team, job_file: Path, overrides: Sequence[str], restart: bool, log: Log, started: float) -> None:
    """Take a job from wherever it stands to its end. Every rank calls this; `started` is monotonic time."""
    job = team.on_root(lambda: load_job(job_file, overrides))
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
        run = Run(team, job, log, FileCheckpoints(file, job.checkpoint_every, resumes, restart, log))
        items = _read_matrix(run, job, saved) if job.input.matrix else _read_files(run, job, saved)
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
    search_graph(run)


def _read_matrix(run: Run, job: Job, saved: Record | None) -> PackedItems | None:
    """Set the run's record. A ready matrix has no items to return."""
    run.team.on_root(lambda: resume.adopt(run, job, saved, matrix_record(run, job)))
    if run.team.is_root and not saved and (warning := size_warning(job, len(run.record.labels))):
        run.log.warning(warning)
    return None


def _read_files(run: Run, job: Job, saved: Record | None) -> PackedItems | None:
    """Set the run's record, and return the items' bytes unless they are in shards, or no longer needed."""
    team = run.team
    found = team.for_root(lambda: find_items(run, job)) or Found()
    if team.is_root and not saved and (warning := size_warning(job, len(found.sources))):
        run.log.warning(warning)
    encodes = team.on_root(lambda: not saved or resume.needs_encoded_items(job, saved))
    run.code = team.on_root(lambda: saved.code if saved else None)
    shards = ShardedItems(run, job, found.sources) if encodes and job.distance.neighbours else None
    items = shards.encode() if shards else (encode_sources if encodes else hash_sources)(run, found.sources)

    def set_record() -> None:
        if saved:
            resume.match_files(run, job, saved, found.sources, items)
        fresh = saved if saved and not encodes else files_record(job, found, items)
        fresh.code, fresh.items = run.code, shards.files(items) if shards else fresh.items
        resume.adopt(run, job, saved, fresh)

    team.on_root(set_record)
    if shards or not encodes:
        return None
    lines, packed = [item.lines for item in items if item.views], pack(team, items)
    if team.is_root and job.keeps_items:
        run.has_new_items, run.record.items = run.record.items is None, ItemsInMemory(packed, lines)
    return packed
