"""The stages in their order. A job and the Python API both take a record through them here."""

from ncdtree.analysis.findings import CLUSTERS_WARM_UP
from ncdtree.config.schema import Settings
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.bounds import BOUNDS_WARM_UP, find_bounds
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.job.stages.distances import distance_warm_ups, fill_matrix, shared_matrix
from ncdtree.job.stages.distances.reuse import reuse
from ncdtree.job.stages.graph_search import graph_search_warm_ups, search_graph
from ncdtree.job.stages.neighbours import find_neighbours, neighbours_warm_ups
from ncdtree.job.stages.search import search, search_warm_ups
from ncdtree.job.stages.support import find_support
from ncdtree.job.stages.works import find_works
from ncdtree.job.update import begin_from_old_tree


def run_stages(run: Run, searches: bool = True) -> None:
    """On every rank: do all that the run's record lacks, but for the search if none is wanted."""
    team = run.team
    settings = run.settings
    keeps_nearest = bool(settings.distance.neighbours)
    measures = team.on_root(lambda: run.record.status == "distances")
    count = team.on_root(lambda: len(run.record.labels))

    if measures:  # before anything can stop the job, since its first save may replace the file to reuse
        team.on_root(lambda: reuse(run))
    if measures or searches:
        compile_kernels(run, "this job", _warm_ups(settings, count, measures, searches))

    if measures and keeps_nearest:
        find_neighbours(run)
    elif measures:
        fill_matrix(run)
    find_works(run)
    if not settings.support.replicates:
        run.items = None  # which frees them for the search

    if searches:
        team.on_root(lambda: begin_from_old_tree(run.record))
    if searches and keeps_nearest:
        search_graph(run)
    elif searches:
        matrix = shared_matrix(run)
        search(run, matrix, find_bounds(run, matrix))

    if team.on_root(lambda: run.record.status == "support"):
        find_support(run)


def _warm_ups(settings: Settings, count: int, measures: bool, searches: bool) -> list[WarmUp]:
    keeps_nearest = bool(settings.distance.neighbours)
    warm_ups = []
    if measures:
        warm_ups += neighbours_warm_ups(settings) if keeps_nearest else distance_warm_ups(settings)
    if searches and keeps_nearest:
        warm_ups += graph_search_warm_ups()
    elif searches:
        warm_ups += [BOUNDS_WARM_UP, CLUSTERS_WARM_UP, *search_warm_ups(settings.search, count)]
    return warm_ups
