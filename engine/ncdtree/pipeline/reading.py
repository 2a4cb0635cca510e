"""The reading stage: all ranks encode the files, and rank 0 settles on a record, the saved one or a new one."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.collection.sources import Found, Source, in_reading_order, works_of
from ncdtree.config.schema import Job, Settings
from ncdtree.encodings.files import Encoded, encode_files
from ncdtree.formats.reading import let_go
from ncdtree.formats.table import READER_VERSION
from ncdtree.formats.text import read_text
from ncdtree.jit import Rehearsal
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline import resume
from ncdtree.pipeline.compiling import compile_kernels
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems, pack
from ncdtree.pipeline.finding import find_items
from ncdtree.pipeline.footprint import size_warning
from ncdtree.pipeline.new_record import files_record, matrix_record
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.pipeline.reuse import in_common, take_over
from ncdtree.pipeline.search_budget import check_provable, new_progress
from ncdtree.pipeline.sized_items import ReadItems, SizedItem, side_by_side, sized
from ncdtree.pipeline.task_size import batch_size
from ncdtree.store.record import Record
from ncdtree.tree.newick import from_newick
from ncdtree.version import __version__
from ncdtree.words import listing, printable

_CHECK_ONE_IN, _CHECK_AT_LEAST = 400, 2
_Batch = dict[int, tuple[Path, ...]]  # some items' files, by number


class Collection(NamedTuple):
    """A job's files after reading."""

    sized: list[SizedItem]  # on rank 0
    packed: EncodedItems
    make_record: Callable[[], Record]  # on rank 0, where it raises the error of any unusable files


def read_items(run: Run, output: ResultFile) -> EncodedItems | None:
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
    if team.on_root(lambda: previous is not None and not _needs_items(job, previous)):
        items, packed, make_record = _read(run, found.sources, "checking", hash_only=True).sized, None, None
    else:
        items, packed, make_record = read_files(run, found)

    def settle() -> None:
        if previous:
            now = {s.label: (s.group, item.sha256) for s, item in zip(found.sources, items, strict=True)}
            resume.check_items(job, previous, now)
        if previous and previous.works != (works := works_of(found.sources, previous.labels)):
            previous.works, output.has_news = works, True
        if previous and previous.files and not make_record:
            paths = {source.label: printable(source.path) for source in found.sources}
            previous.files.path = [paths[label] for label in previous.labels]
        fresh = make_record() if make_record else previous
        assert fresh
        _adopt(run, output, fresh)

    team.on_root(settle)
    return packed


def _needs_items(job: Job, record: Record) -> bool:
    may_be_misread = record.status != "complete" and record.versions.get("reader") != READER_VERSION
    return record.status == "distances" or may_be_misread or bool(record.missing_replicates(job.support.replicates))


def reading_rehearsals(settings: Settings) -> list[Rehearsal]:
    """Return the calls that reach the stage's kernels."""
    encoding = settings.encoding()
    encode = encoding.shortcut if settings.distance.engine == "auto" else encoding.encode
    readers = [Rehearsal(partial(encode, kind.specimen), 3) for kind in encoding.formats if kind.specimen]
    return [*readers, Rehearsal(lambda: settings.compressor().extent(b"rehearsal"), 1)]


def read_files(run: Run, found: Found) -> Collection:
    """Read the items that rank 0 has found, over all ranks. A sample of the shortcuts is checked."""
    sources = found.sources
    compile_kernels(run, "reading", reading_rehearsals(run.settings))
    read = collected(run, found, _read(run, sources, "reading", shortcuts=run.settings.distance.engine == "auto"))

    sample = _sample(read.sized, run.settings.search.seed)
    again = _read(run, [sources[number] for number in sample], None).sized
    misread = [number for number, item in zip(sample, again, strict=True) if item != read.sized[number]]
    if not run.team.broadcast(bool(misread)):
        return read
    items = _read(run, sources, "reading")
    if misread:
        items.sized[misread[0]].warnings.append(
            f"{printable(sources[misread[0]].path)}: the quick reader and mido differed, so mido read all files"
        )
    return collected(run, found, items)


def collected(run: Run, found: Found, items: ReadItems) -> Collection:
    """Bring together the items that the ranks have read."""
    side_by_side(run, items, [source.label for source in found.sources])
    packed = pack(run, items)
    return Collection(items.sized, packed, cache(partial(files_record, run, found, items.sized, packed.bytes_of)))


def _sample(items: Sequence[SizedItem], seed: int) -> list[int]:
    """Draw the items that the reader of record is to read too."""
    quick = [number for number, item in enumerate(items) if item.quick]
    count = max(_CHECK_AT_LEAST, len(quick) // _CHECK_ONE_IN)
    return [quick[place] for place in np.random.default_rng(seed).permutation(len(quick))[:count]]


def _read(
    run: Run,
    sources: Sequence[Source],
    stage: str | None,
    hash_only: bool = False,
    shortcuts: bool = False,
) -> ReadItems:
    """Read each file once, in batches, and show progress if `stage` names it. A rank keeps the bytes it makes."""
    team, encoding, compressors = run.team, run.settings.encoding(), run.settings.compressors()
    items, held = dict[int, SizedItem](), dict[int, Encoded]()
    order, size = in_reading_order(sources), batch_size(len(sources), team.size)

    def batches() -> Iterator[_Batch]:
        for first in range(0, len(order), size):
            yield {number: sources[number].files for number in order[first : first + size]}

    def work(batch: _Batch) -> dict[int, SizedItem]:
        sizes = {}
        for number in takewhile(lambda _: not team.stopping(), batch):
            held[number] = encode_files(encoding, batch[number], hash_only, shortcuts)
            sizes[number] = sized(held[number], compressors)
        return sizes

    def collect(_: _Batch, sizes: dict[int, SizedItem]) -> None:
        items.update(sizes)
        if stage:
            run.log.progress(stage, len(items) / len(sources), f"{len(items)} items")

    share_out(team, batches, work, collect)
    let_go()
    run.halt_if_asked()
    return ReadItems([items[number] for number in sorted(items)], held)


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
