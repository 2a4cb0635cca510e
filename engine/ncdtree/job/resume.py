"""Go on from the result that an earlier launch has saved. Only rank 0 acts here."""

import os
from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.auto.settle import as_stored
from ncdtree.config.schema import Job, stored_settings
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.inputs.sources import Source, works_of
from ncdtree.job import same_job
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.reuse import InCommon, same_scaling, take_over
from ncdtree.job.stages.passages import lacks_passages
from ncdtree.job.stages.search.budget import check_provable, start_tree
from ncdtree.job.stages.search.driver import new_progress, why_over
from ncdtree.job.stages.works import needs_items_for_works
from ncdtree.log import Log
from ncdtree.result.matrices import StoredMatrix
from ncdtree.result.metadata import columns_of
from ncdtree.result.record import Record
from ncdtree.result.warning_kinds import warnings_to_show
from ncdtree.store.damage import DamagedError
from ncdtree.store.old_results import FINDER, take_up_stopped
from ncdtree.store.read import check_views, read_record
from ncdtree.version import __version__
from ncdtree.words import listing, printable


def saved_record(asked: Job, restart: bool, log: Log) -> Record | None:
    """Return the record at the job's output, unless there is none or the job is to begin again."""
    if not asked.output.exists():
        return None
    try:
        record = read_record(asked.output)
    except DamagedError:
        if restart:
            return None
        raise
    except InputError as error:
        raise InputError(f"{error}. It is left as it is: choose another output.") from error
    # A requeued job repeats its command, --restart included, but has already restarted.
    is_requeued = (
        record.slurm_job == os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_RESTART_COUNT", "0") != "0"
    )
    if restart and not is_requeued:
        return None
    same_job.check_settings(asked, record)
    if record.status == "complete":
        check_views(record)
    else:
        take_up_stopped(record)
        _review_views(as_stored(asked, stored_settings(record.config)), record, log)
    return record


def _review_views(job: Job, record: Record, log: Log) -> None:
    """Send an unfinished result back to its distances if a view that its job keeps is lost or damaged."""
    for name, view in record.views.items():
        if not job.keeps_views:
            view.distances = None
        try:
            if isinstance(view.distances, StoredMatrix):
                view.distances.verify()
        except DamagedError as error:
            log.warning(f"the view {name} is damaged ({error.__cause__}), so it is computed again")
            view.forget()
        if view.missing:
            record.status = "distances"


def needs_encoded_items(job: Job, saved: Record) -> bool:
    """Tell whether the files must be encoded again. Otherwise their hashes are enough."""
    if job.keeps_items and (saved.items is None or (job.passages and not saved.items.has_notes)):
        return True
    has_all_for_works = saved.items and (saved.items.has_notes or job.encoding().works)
    if needs_items_for_works(job, saved) and not has_all_for_works:
        return True
    if job.distance.neighbours:  # whose stages read the items from the result, if it has them
        return saved.items is None and bool(saved.files) and saved.status != "complete"
    may_be_misread = saved.status != "complete" and saved.made_with.get("reader") != job.encoding().reader_version
    lacks_more = lacks_passages(job, saved) or bool(saved.missing_replicates(job.support.replicates))
    return saved.status == "distances" or may_be_misread or lacks_more


def match_files(run: Run, job: Job, saved: Record, sources: Sequence[Source], items: Sequence[EncodedItem]) -> None:
    """Refuse a saved record of other files. Their works and their metadata are taken into it."""
    same_job.check_items(job, saved, same_job.identity_now(sources, items))
    works = works_of(sources, saved.labels)
    if works != saved.works:
        saved.works = works
        run.gains.add("the manifest's works")
    rows = {source.label: source.columns for source in sources}
    columns = columns_of([rows[label] for label in saved.labels])
    if columns != saved.metadata.of_manifest:
        saved.metadata.of_manifest = columns
        run.gains.add("the manifest's columns")


def follow_files(saved: Record, sources: Sequence[Source]) -> bool:
    """Give a record the paths that its files have now, in their warnings too. Tell whether any has moved."""
    assert saved.files
    files = saved.files
    paths = {source.label: printable(source.path) for source in sources}
    before = files.path
    files.path = [paths[label] for label in saved.labels]
    files.warnings = list(map(str.replace, files.warnings, before, files.path))
    return files.path != before


def adopt(run: Run, job: Job, saved: Record | None, fresh: Record) -> None:
    """Set the run's record: the saved one if there is one, checked against the one that this launch has made."""
    record = saved or fresh
    ranks = run.team.size
    check_provable(job.search, len(fresh.labels))
    if record is not fresh:
        same_job.check_items(job, record, same_job.identity_of(fresh))
        same_job.check_same(job, record, fresh)
        versions = record.made_with | fresh.made_with
        if corrected := same_job.read_otherwise(record, fresh):
            run.log.warning(f"now read differently, so their pairs are computed again: {listing(corrected)}")
            run.record = fresh
            if not job.distance.neighbours:
                common = InCommon.of(record, fresh)
                take_over(run, common, same_scaling(run, common))
            ranks = len(record.progress.chains) if record.progress else ranks
            record = fresh
        if record.made_with.get("reader") != fresh.made_with.get("reader"):  # so the notes may differ
            record.index = None
            record.index_runs = []
            record.passages = None
            record.parts = {}
            record.traits = record.named_traits = record.trait_sample = None
        if fresh.named_traits is not None:  # as only a dense record has them yet
            record.traits = fresh.traits
            record.named_traits = fresh.named_traits
        record.files = fresh.files
        record.made_with = versions
        record.items = fresh.items or record.items
        record.code = fresh.code
        record.metadata = fresh.metadata
    start = None if record.update else start_tree(job, record.labels)
    if record.progress and not np.array_equal(start, record.start):  # type: ignore[arg-type]
        same_job.refuse(job, ["the tree of search.start changed"], reusable=True)
    if saved and record.status != "complete":
        run.log.line(
            f"going on from {printable(run.checkpoints.unfinished_at or job.output)}, whose status is {record.status}"
        )
    for warning in warnings_to_show(record):
        if warning not in job.warnings:  # which were logged at the start
            run.log.warning(warning)
    record.warnings += [warning for warning in job.warnings if warning not in record.warnings]
    if record.status == "complete" and not job.keeps_items and stored_settings(record.config).keeps_items:
        run.gains.add("rid of its kept items")
    record.start = start
    record.config = job.as_yaml()
    # The first launch settles the number of chains, even if it never reaches the search.
    record.progress = record.progress or new_progress(job, record, ranks)
    record.made_with.setdefault("finder", FINDER)
    record.made_with |= {"ncdtree": __version__, "mpi": run.team.link.version}
    run.record = record


def search_is_over(job: Job, record: Record) -> bool:
    """Tell whether an earlier launch has searched as far as this job asks."""
    if not record.is_searched or record.progress is None or record.tree is None:
        return False
    return bool(why_over(job, record))


def reopen_for_support(job: Job, record: Record) -> bool:
    """Send a record whose search is over on to its replicates if it lacks any, and tell whether it does."""
    if record.lacks_support(job.support.replicates):
        record.status = "support"
    return record.status == "support"


def save_gains(run: Run, job: Job) -> None:
    """Save a complete record again, but only if this launch has given it something."""
    record = run.record
    complete = f"{printable(job.output)} is already complete"
    if record.findings and not run.gains:
        run.log.line(f"{complete}: nothing to do")
        run.checkpoints.clear_up()
    else:
        gains = run.gains | (set() if record.findings else {"its clusters"})
        run.log.line(f"{complete}, and now gets {' and '.join(sorted(gains))}")
        findings_of(record)
        run.checkpoints.save(record)
