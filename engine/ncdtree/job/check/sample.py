"""Read all of a job's input, or as much of it as there is time for."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ncdtree.auto import settle
from ncdtree.config.schema import Job, stored_settings
from ncdtree.disk.paths import reading_order
from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.formats.reading import is_there
from ncdtree.inputs.sources import Found, Source
from ncdtree.jit import warm_up_kernels
from ncdtree.job.context import Run
from ncdtree.job.stages.distances import distance_warm_ups
from ncdtree.job.stages.reading.encode import finish_encoding, reading_warm_ups
from ncdtree.job.stages.reading.finding import find_items
from ncdtree.job.stages.reading.new_record import files_record
from ncdtree.limits import MIN_ITEMS
from ncdtree.result.record import Record
from ncdtree.store.matrix_input import read_ready, rough_count, rough_line_count

_READ_UNTIL, _READ_AT_LEAST = 12.0, 3.0  # seconds from the start; and after listing and compiling, if later
_COMPRESSED_WHOLE = 2 << 20  # bytes; of a longer item, this much stands for the rest
_WITH_INDEX = 1.25  # times the bytes of the notes
_FIRST_BATCH = 64  # items
_COLUMNS_OF_A_LIST = 30  # at most; a list of pairs that is too long to read is taken to have K lines an item
_READ_WHOLE = 600e6  # bytes of a matrix in binary, whose reading cannot be cut short
_BINARY_BYTES_A_SECOND = 200e6


@dataclass
class InputSample:
    """What was read, and what it says of the whole input."""

    count: int  # of items, less those seen to be unusable
    read: int
    whole: bool
    seconds: float  # that reading all would take
    record: Record | None = None  # of the items that were read
    labels: list[str] = field(default_factory=list)
    groups: int = 0
    sources: list[Source] = field(default_factory=list)
    items: list[EncodedItem] = field(default_factory=list)  # those of the record
    encoded_bytes: int = 0

    @property
    def kept_bytes(self) -> int:
        """What all items take in a result that keeps them."""
        notes = sum(len(item.notes) for item in self.items)
        besides = sum(len(item.traits) + len(item.named_traits) for item in self.items) + int(_WITH_INDEX * notes)
        return (0 if notes else self.encoded_bytes) + besides * self.count // max(1, len(self.items))


class _OutOfTime(Exception):
    pass


def read_sample(run: Run, asked: Job, saved: Record | None, started: float) -> tuple[Job, InputSample]:
    """Read the input, and raise the error that `run` would for whatever is read. The job gets its choices made."""
    if asked.input.matrix:
        stored = settle.as_stored(asked, stored_settings(saved.config)) if saved else asked
        job, sample = settle.for_matrix_file(stored, partial(_of_matrix, started), lambda sample: sample.count)
        run.settings = job
        return job, sample
    job, found = find_items(asked, saved, False, run.log)
    run.settings = job
    return job, _of_files(run, job, found, started)


def _of_files(run: Run, job: Job, found: Found, started: float) -> InputSample:
    encoding = job.encoding().without_traits() if job.distance.neighbours else job.encoding()
    compressors = job.compressors()
    warm_up_kernels(reading_warm_ups(job, encoding) + distance_warm_ups(job), lambda: False)
    sources = found.sources
    items = dict[int, EncodedItem]()
    order = np.random.default_rng(0).permutation(len(sources)).tolist()
    # In batches that double, each forwards: a sample then takes few passes over a compressed archive.
    batch = {number: (place // _FIRST_BATCH).bit_length() for place, number in enumerate(order)}
    order.sort(key=lambda number: (batch[number], reading_order(sources[number].files[0])))
    order.sort(key=lambda number: all(map(is_there, sources[number].files)))  # missing files are always seen
    deadline = max(started + _READ_UNTIL, time.monotonic() + _READ_AT_LEAST)
    usable = 0
    seconds = 0.0
    whole = True
    for number in order:
        now = time.monotonic()
        if now > deadline and usable >= MIN_ITEMS:
            break
        encoded = encode_files(encoding, sources[number].files, shortcuts=job.distance.engine == "auto")
        between = time.monotonic()
        share = _COMPRESSED_WHOLE / max([_COMPRESSED_WHOLE, *map(len, encoded.views)])
        items[number] = _with_rough_sizes(encoded, compressors, share)
        seconds += between - now + (time.monotonic() - between) / share
        usable = usable + bool(encoded.views)
        whole = whole and share == 1
        run.log.progress("reading", len(items) / len(order), f"{len(items)} items")
    run.log.close()
    read = sorted(items)
    sampled = replace(found, sources=[sources[k] for k in read])
    sample = [items[k] for k in read]
    if whole or encoding.learning:
        sample = finish_encoding(run, sample, [source.label for source in sampled.sources])
    usable_items = [item for item in sample if item.views]
    run.record = files_record(job, sampled, sample, _COMPRESSED_WHOLE)
    kept = [source for number, source in enumerate(sources) if number not in items or items[number].views]
    return InputSample(
        count=len(kept),
        read=usable,
        whole=whole and len(read) == len(sources),
        seconds=seconds * len(kept) / usable,
        record=run.record,
        labels=[source.label for source in kept] if len(read) == len(sources) or job.input.on_error == "stop" else [],
        groups=len({source.group for source in kept} - {""}),
        sources=sources,
        items=usable_items,
        encoded_bytes=sum(len(view) for item in usable_items for view in item.views) * len(kept) // usable,
    )


def _with_rough_sizes(item: EncodedItem, compressors: list[Compressor], share: float) -> EncodedItem:
    """Measure a share of each view, and scale that up."""
    pairs = zip(item.views, (compressor.grain for compressor in compressors), strict=False)
    starts = (view[: grain * math.ceil(share * len(view) / grain)] for view, grain in pairs)
    start = item.with_views(*starts).with_sizes(compressors)
    compressed, extents = (tuple(round(size / share) for size in sizes) for sizes in (start.compressed, start.extents))
    return replace(item, compressed=compressed, extents=extents)


def _of_matrix(began: float, job: Job) -> InputSample:
    path = job.input.matrix
    count = job.distance.neighbours
    lines = 0
    started = time.monotonic()
    deadline = began + _READ_UNTIL
    assert path

    def tick() -> None:
        nonlocal lines
        lines += 1
        if time.monotonic() > deadline:
            raise _OutOfTime

    n, is_text = rough_count(path)
    if not is_text and 8 * n * n > _READ_WHOLE:
        job.check_count(n)
        return InputSample(n, 0, False, 8 * n * n / _BINARY_BYTES_A_SECOND)
    try:
        record = read_ready(path, count, tick, job.input.matrix_options())
    except _OutOfTime:
        if count and n <= _COLUMNS_OF_A_LIST:
            all_lines = max(lines, rough_line_count(path))
            n = all_lines // count
            return InputSample(n, lines // count, False, (time.monotonic() - started) * all_lines / lines)
        n = max(n, MIN_ITEMS)
        return InputSample(n, min(lines, n), False, (time.monotonic() - started) * max(1, n / lines))
    n = len(record.labels)
    return InputSample(n, n, True, time.monotonic() - started, record, record.labels, len(set(record.groups) - {""}))
