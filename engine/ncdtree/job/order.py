"""The stages in their order. A job and the Python API both take a record through them here."""

from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.job.stages.distances import distance_warm_ups, measure_distances
from ncdtree.job.stages.distances.reuse import reuse
from ncdtree.job.stages.evidence import evidence_warm_ups
from ncdtree.job.stages.index import build_index
from ncdtree.job.stages.passages import find_passages
from ncdtree.job.stages.search.driver import chains_for, search
from ncdtree.job.stages.support import find_support
from ncdtree.job.stages.traits import count_traits
from ncdtree.job.stages.works import corrections_for, find_works
from ncdtree.job.update import begin_from_old_tree


def run_stages(run: Run, searches: bool = True) -> None:
    """On every rank: do all that the run's record lacks, but for the search if none is wanted."""
    team = run.team
    settings = run.settings
    measures = team.on_root(lambda: run.record.status == "distances")
    count = team.on_root(lambda: len(run.record.labels))
    said = team.for_root(lambda: corrections_for(run))  # so that a faulty row is refused before any long work

    if measures:  # before anything can stop the job, since its first save may replace the file to reuse
        team.on_root(lambda: reuse(run))
    warm_ups = distance_warm_ups(settings) if measures else []
    if measures:
        warm_ups += evidence_warm_ups(settings.encoding())
    if searches:
        warm_ups += chains_for(settings).warm_ups(settings.search, count)
    if warm_ups:
        compile_kernels(run, "this job", warm_ups)
    links_are_candidates = settings.distance.candidates and not settings.encoding().works
    if links_are_candidates:
        find_works(run, said)
    if measures:
        measure_distances(run)
    if not links_are_candidates:
        find_works(run, said)
    count_traits(run)
    build_index(run)
    run.before = None
    find_passages(run)
    if not settings.support.replicates:
        run.items = None  # which frees them for the search
    if searches:
        team.on_root(lambda: begin_from_old_tree(run.record))
        search(run)
    if team.on_root(lambda: run.record.status == "support"):
        find_support(run)
