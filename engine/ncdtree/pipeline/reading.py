"""The reading stage: all ranks encode the files, and rank 0 settles on a record, the saved one or a new one."""

from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.collection.sources import Source, in_reading_order, works_of
from ncdtree.config.schema import Job, Settings
from ncdtree.encodings.files import encode_files
from ncdtree.formats.reading import let_go
from ncdtree.formats.table import READER_VERSION
from ncdtree.formats.text import read_text
from ncdtree.jit import Rehearsal
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline import resume
from ncdtree.pipeline.compiling import compile_kernels
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems, SizedItem, pack, side_by_side, sized
from ncdtree.pipeline.finding import find_items
from ncdtree.pipeline.footprint import size_warning
from ncdtree.pipeline.new_record import files_record, matrix_record
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.pipeline.reuse import in_common, take_over
from ncdtree.pipeline.search_budget import check_provable, new_progress
from ncdtree.pipeline.task_size import batch_size
from ncdtree.store.record import Record
from ncdtree.tree.newick import from_newick
from ncdtree.version import __version__
from ncdtree.words import listing, printable

_CHECK_ONE_IN, _CHECK_AT_LEAST = 400, 2


def read_items(run: Run, output: ResultFile) -> EncodedItems | None:
    """Set the run's record, the saved one if it fits; return the items' bytes if pairs or replicates are lacking."""
    team, job, previous = run.team, output.job, output.previous
    if job.input.matrix:
        team.on_root(lambda: _adopt(run, output, matrix_record(run, job)))
        if team.is_root and previous is None and (warning := size_warning(job, len(run.record.labels))):
            run.log.warning(warning)
        return None
    found = team.on_root(lambda: find_items(run, job))
    if previous is None and (warning := size_warning(job, len(found.sources))):
        run.log.warning(warning)
    hash_only = team.on_root(lambda: previous is not None and not _needs_items(job, previous))
    items = encode_items(run, found.sources, hash_only)

    def settle() -> None:
        if previous:
            now = {s.label: (s.group, item.encoded.sha256) for s, item in zip(found.sources, items, strict=True)}
            resume.check_items(job, previous, now)
        if previous and previous.works != (works := works_of(found.sources, previous.labels)):
            previous.works, output.has_news = works, True
        if previous and previous.files and hash_only:
            paths = {source.label: printable(source.path) for source in found.sources}
            previous.files.path = [paths[label] for label in previous.labels]
        _adopt(run, output, previous if previous and hash_only else files_record(run, found, items))

    team.on_root(settle)
    return None if hash_only else pack(run, items)


def _needs_items(job: Job, record: Record) -> bool:
    may_be_misread = record.status != "complete" and record.versions.get("reader") != READER_VERSION
    return record.status == "distances" or may_be_misread or bool(record.missing_replicates(job.support.replicates))


def reading_rehearsals(settings: Settings) -> list[Rehearsal]:
    """Return the calls that reach the stage's kernels."""
    encoding = settings.encoding()
    encode = encoding.shortcut if settings.distance.engine == "auto" else encoding.encode
    readers = [Rehearsal(partial(encode, kind.specimen), 3) for kind in encoding.formats if kind.specimen]
    return [*readers, Rehearsal(lambda: settings.compressor().extent(b"rehearsal"), 1)]


def encode_items(run: Run, sources: Sequence[Source], hash_only: bool = False) -> list[SizedItem]:
    """Read the files over all ranks, and return the items on rank 0. A sample of the shortcuts is checked."""
    if hash_only:
        return _read(run, sources, "checking", hash_only=True)
    compile_kernels(run, "reading", reading_rehearsals(run.settings))
    items = _read(run, sources, "reading", shortcuts=run.settings.distance.engine == "auto")
    sample = run.team.on_root(lambda: _sample(items, run.settings.search.seed))
    again = _read(run, [sources[number] for number in sample], None)

    def differing() -> list[int]:
        return [number for number, item in zip(sample, again, strict=True) if item != items[number]]

    if misread := run.team.on_root(differing):
        items = _read(run, sources, "reading")
        if run.team.is_root:
            items[misread[0]].encoded.warnings.append(
                f"{printable(sources[misread[0]].path)}: the quick reader and mido differed, so mido read all files"
            )
    return side_by_side(run, items, sources) if run.team.is_root else items


def _sample(items: Sequence[SizedItem], seed: int) -> list[int]:
    """Draw the items that the reader of record is to read too."""
    quick = [number for number, item in enumerate(items) if item.encoded.quick]
    count = max(_CHECK_AT_LEAST, len(quick) // _CHECK_ONE_IN)
    return [quick[place] for place in np.random.default_rng(seed).permutation(len(quick))[:count]]


def _read(
    run: Run, sources: Sequence[Source], stage: str | None, hash_only: bool = False, shortcuts: bool = False
) -> list[SizedItem]:
    """Read each file once, in batches, and show progress if `stage` names it."""
    team, encoding, compressors = run.team, run.settings.encoding(), run.settings.compressors()
    size = batch_size(len(sources), team.size)
    items: dict[int, SizedItem] = {}
    order = team.on_root(lambda: in_reading_order(sources))

    def work(first: int) -> list[SizedItem]:
        batch = takewhile(lambda _: not team.stopping(), (sources[number] for number in order[first : first + size]))
        return [sized(encode_files(encoding, source.files, hash_only, shortcuts), compressors) for source in batch]

    def collect(first: int, batch: list[SizedItem]) -> None:
        items.update(zip(order[first : first + size], batch, strict=False))
        if stage:
            run.log.progress(stage, len(items) / len(sources), f"{len(items)} items")

    share_out(team, lambda: range(0, len(sources), size), work, collect)
    let_go()
    run.halt_if_asked()
    return [items[number] for number in sorted(items)]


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
