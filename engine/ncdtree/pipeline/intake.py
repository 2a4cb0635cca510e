"""The first stage: read the job's input, and settle on the record to work on, a saved one or a new one."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.config.schema import Job
from ncdtree.errors import InputError, Stopped
from ncdtree.formats.matrices.read import Distances, read_matrix
from ncdtree.formats.text import read_text
from ncdtree.pipeline import resume
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.items import Packed, encode_items, files_record, find_items, pack
from ncdtree.pipeline.judge import check_provable, new_progress
from ncdtree.pipeline.output import Output
from ncdtree.store.read import is_hdf5, read_record
from ncdtree.store.record import Record
from ncdtree.tree.newick import from_newick
from ncdtree.version import __version__
from ncdtree.words import printable


def read_items(run: Run, output: Output) -> Packed | None:
    """Set the run's record, the saved one if it fits; return the items' bytes if pairs are still to be done."""
    team, job, previous = run.team, output.job, output.previous
    if job.input.matrix:
        team.on_root(lambda: _adopt(run, output, matrix_record(run, job)))
        return None
    found = team.on_root(lambda: find_items(run, job))
    hash_only = team.on_root(lambda: previous is not None and previous.status != "distances")
    items = encode_items(run, found.sources, hash_only)

    def settle() -> None:
        if previous:
            now = {s.label: (s.group, item.encoded.sha256) for s, item in zip(found.sources, items, strict=True)}
            resume.check_items(job, previous, now)
        if previous and previous.files and hash_only:
            paths = {source.label: printable(source.path) for source in found.sources}
            previous.files.path = [paths[label] for label in previous.labels]
        _adopt(run, output, previous if previous and hash_only else files_record(run, found, items))

    team.on_root(settle)
    return None if hash_only else pack(run, items)


def read_distances(path: Path, tick: Callable[[], object] = lambda: None, code_page: str | None = None) -> Distances:
    """Read a matrix in any format, a result file's included."""
    if not is_hdf5(path):
        return read_matrix(path, tick, code_page)
    record = read_record(path)
    if record.status == "distances":
        raise InputError(f"{printable(path)}: its matrix is not complete; run its job to the end first")
    return Distances(record.labels, record.groups, record.matrix, [])


def matrix_record(run: Run, job: Job) -> Record:
    """Return the record of a job whose input is a matrix."""

    def tick() -> None:
        if run.team.stopping():
            raise Stopped(f"by {run.team.stop_reason}. {run.keeper.whereabouts()}")

    assert job.input.matrix
    given = read_distances(job.input.matrix, tick, job.input.code_page)
    run.log.line(f"read the distances of {len(given.labels)} items")
    versions = {"compressor": "none"}
    return Record(
        given.labels, given.groups, given.matrix, status="searching", versions=versions, warnings=given.warnings
    )


def start_tree(job: Job, labels: Sequence[str]) -> Ints | None:
    """Return the tree that the job gives to start from."""
    path = job.search.start
    return None if path is None else from_newick(read_text(path), labels, printable(path), resolve=True)


def _adopt(run: Run, output: Output, fresh: Record) -> None:
    """Go on with the saved record if there is one, having checked it against what this launch has read."""
    job, record = output.job, output.previous or fresh
    check_provable(job.search, len(fresh.labels))
    if record is not fresh:
        resume.check_items(job, record, resume.identity_of(fresh))
        resume.check_same(job, record, fresh)
        record.files = fresh.files
    start = start_tree(job, record.labels)
    if record.progress and not np.array_equal(start, record.start):  # type: ignore[arg-type]
        resume.refuse(job, ["the tree of search.start changed"], reusable=True)
    if output.previous and record.status != "complete":
        run.log.line(f"going on from {printable(job.output)}, whose status is {record.status}")
    for warning in record.warnings:
        run.log.warning(warning)
    record.start, record.config = start, job.as_yaml()
    # The first launch settles the number of chains, even if it never reaches the search.
    record.progress = record.progress or new_progress(job.search, run.team.size, start)
    record.versions |= {"ncdtree": __version__, "mpi": run.team.link.version}
    run.record, output.previous = record, None
    output.expect(record)
