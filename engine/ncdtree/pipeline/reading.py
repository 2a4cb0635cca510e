"""The reading stage: all ranks encode the files, and rank 0 settles on a record, the saved one or a new one."""

from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.collection.sources import Found, works_of
from ncdtree.config.schema import Job
from ncdtree.formats.table import READER_VERSION
from ncdtree.formats.text import read_text
from ncdtree.model.record import Record
from ncdtree.pipeline import resume
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encode import encode_sources, hash_sources
from ncdtree.pipeline.finding import find_items
from ncdtree.pipeline.footprint import size_warning
from ncdtree.pipeline.new_record import files_record, matrix_record
from ncdtree.pipeline.packed_items import PackedItems, pack
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.pipeline.reuse import in_common, take_over
from ncdtree.pipeline.search_budget import check_provable, new_progress
from ncdtree.tree.newick import from_newick
from ncdtree.version import __version__
from ncdtree.words import listing, printable


def read_items(run: Run, output: ResultFile) -> PackedItems | None:
    """Set the run's record, the saved one if it fits; return the items' bytes if pairs or replicates are lacking."""
    team, job, previous = run.team, output.job, output.previous
    if job.input.matrix:
        team.on_root(lambda: _adopt(run, output, matrix_record(run, job)))
        if team.is_root and previous is None and (warning := size_warning(job, len(run.record.labels))):
            run.log.warning(warning)
        return None
    found = team.for_root(lambda: find_items(run, job)) or Found()
    if team.is_root and previous is None and (warning := size_warning(job, len(found.sources))):
        run.log.warning(warning)
    encodes = team.on_root(lambda: previous is None or _needs_items(job, previous))
    items = (encode_sources if encodes else hash_sources)(run, found.sources)

    def settle() -> None:
        if previous:
            now = {s.label: (s.group, item.sha256) for s, item in zip(found.sources, items, strict=True)}
            resume.check_items(job, previous, now)
        if previous and previous.works != (works := works_of(found.sources, previous.labels)):
            previous.works, output.has_news = works, True
        if previous and previous.files and not encodes:
            paths = {source.label: printable(source.path) for source in found.sources}
            previous.files.path = [paths[label] for label in previous.labels]
        fresh = files_record(job, found, items) if encodes else previous
        assert fresh
        _adopt(run, output, fresh)

    team.on_root(settle)
    return pack(team, items) if encodes else None


def _needs_items(job: Job, record: Record) -> bool:
    may_be_misread = record.status != "complete" and record.versions.get("reader") != READER_VERSION
    return record.status == "distances" or may_be_misread or bool(record.missing_replicates(job.support.replicates))


def start_tree(job: Job, labels: Sequence[str]) -> Ints | None:
    """Return the tree that the job gives to start from."""
    path = job.search.start
    return (
        None
        if path is None
        else from_newick(read_text(path, None, job.input.code_page), labels, printable(path), resolve=True)
    )


def _adopt(run: Run, output: ResultFile, fresh: Record) -> None:
    """Go on with the saved record if there is one, having checked it against what this launch has read."""
    job, record, ranks = output.job, output.previous or fresh, run.team.size
    check_provable(job.search, len(fresh.labels))
    if record is not fresh:
        resume.check_items(job, record, resume.identity_of(fresh))
        resume.check_same(job, record, fresh)
        if corrected := resume.read_otherwise(record, fresh):
            run.log.warning(f"now read differently, so their pairs are computed again: {listing(corrected)}")
            run.record = fresh
            take_over(run, in_common(record, fresh))
            ranks, record = len(record.progress.chains) if record.progress else ranks, fresh
        record.files, record.traits, record.versions = fresh.files, fresh.traits, fresh.versions
    start = start_tree(job, record.labels)
    if record.progress and not np.array_equal(start, record.start):  # type: ignore[arg-type]
        resume.refuse(job, ["the tree of search.start changed"], reusable=True)
    if output.previous and record.status != "complete":
        run.log.line(f"going on from {printable(job.output)}, whose status is {record.status}")
    for warning in record.warnings:
        run.log.warning(warning)
    record.start, record.config = start, job.as_yaml()
    # The first launch settles the number of chains, even if it never reaches the search.
    record.progress = record.progress or new_progress(job.search, ranks, start)
    record.versions |= {"ncdtree": __version__, "mpi": run.team.link.version}
    run.record, output.previous = record, None
    output.expect(record)
