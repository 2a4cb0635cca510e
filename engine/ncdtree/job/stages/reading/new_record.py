"""The record of a job that has read its input, and has done nothing else yet."""

from collections.abc import Sequence

import numpy as np

from ncdtree.config.schema import Job, Settings
from ncdtree.distance.compressors import Compressor, Indexed
from ncdtree.distance.input_warnings import InputWarning, beyond_window, duplicates, missed_copy, too_small
from ncdtree.encodings.files import traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import named_traits_of_all
from ncdtree.errors import InputError, Stopped
from ncdtree.inputs.sources import Found, works_of
from ncdtree.job.context import Run
from ncdtree.result.matrices import unknown
from ncdtree.result.metadata import Metadata, columns_of
from ncdtree.result.record import Files, Record, Skipped, View
from ncdtree.store.matrix_input import read_ready, rough_line_count
from ncdtree.words import counted, printable

_LINES_BETWEEN_REPORTS = 10_000


def files_record(
    settings: Settings, found: Found, items: Sequence[EncodedItem], tried_bytes: int | None = None
) -> Record:
    """Return a record with no distances yet, or raise one error that lists every unusable file.

    `tried_bytes` limits how much of an item the compressor is tried on.
    """
    faults = found.faults + [fault for item in items for fault in item.faults]
    if faults and settings.input.on_error == "stop":
        raise InputError(
            f"{counted(len(faults), 'input')} cannot be used (input.on_error: skip goes on without):\n  "
            + "\n  ".join(faults)
        )
    pairs = list(zip(found.sources, items, strict=True))
    sources = [source for source, item in pairs if item.lengths]
    kept = [i for i in items if i.lengths]
    try:
        settings.check_count(len(kept))
    except InputError as error:
        raise InputError("\n  ".join([f"{error}, after skipping:" if faults else str(error), *faults])) from error

    n = len(kept)
    names = settings.encoding().views
    compressor = settings.compressor()
    lengths = np.array([item.lengths for item in kept])
    compressed = np.array([item.compressed for item in kept])
    matrix = unknown(n) if settings.keeps_views else None
    views = {name: View(lengths[:, k].copy(), compressed[:, k].copy(), matrix) for k, name in enumerate(names)}
    labels = [source.label for source in sources]
    groups = [source.group for source in sources]
    record = Record(labels, groups, settings.blank_distances(n), views=views)
    record.made_with = {"compressor": compressor.version, "reader": settings.encoding().reader_version}
    record.works = works_of(sources, record.labels)
    record.traits = traits_of_all([item.traits for item in kept])
    record.named_traits = named_traits_of_all([item.named_traits for item in kept])
    record.metadata = Metadata(columns_of([s.columns for s in sources]), columns_of([item.header for item in kept]))
    record.skipped = [
        Skipped(printable(source.path), source.label, source.group, item.sha256, "\n".join(item.faults))
        for source, item in pairs
        if not item.lengths
    ]
    notes = [item.warnings + [f"skipped {fault}" for fault in item.faults] for item in kept]
    record.warnings = found.warnings + [f"skipped {fault}" for fault in faults]
    record.warnings += [note for item in kept for note in item.warnings]
    hashes = [item.encoded_sha256 for item in kept]
    for text, about in _input_warnings(settings, record.labels, kept, tried_bytes):
        record.warnings.append(text)
        for item in about:
            notes[item].append(text)
    paths = [printable(source.path) for source in sources]
    record.files = Files(paths, [item.sha256 for item in kept], hashes, ["\n".join(note) for note in notes])
    return record


def _input_warnings(
    settings: Settings, labels: Sequence[str], items: Sequence[EncodedItem], tried_bytes: int | None
) -> list[InputWarning]:
    lengths = [sum(item.lengths) for item in items]
    found = (
        beyond_window(settings.compressor(), labels, lengths, [max(item.extents) for item in items]),
        _try_compressor(settings.compressors(), labels, items, tried_bytes),
        too_small(labels, lengths),
        None if settings.encoding().tells_versions else duplicates(labels, [i.encoded_sha256 for i in items]),
    )
    return [warning for warning in found if warning]


def _try_compressor(
    compressors: Sequence[Compressor], labels: Sequence[str], items: Sequence[EncodedItem], tried_bytes: int | None
) -> InputWarning | None:
    """Try it on the view that compresses to most, of those that fit its window twice, and on a middling one."""
    fitting = sorted(
        (item.compressed[view], number, view)
        for view, compressor in enumerate(compressors)
        if not isinstance(compressor, Indexed)
        for number, item in enumerate(items)
        if item.views and 2 * item.extents[view] <= compressor.window
    )
    for _, number, view in dict.fromkeys(fitting[-1:] + fitting[len(fitting) // 2 :][:1]):
        if warning := missed_copy(compressors[view], number, labels[number], items[number].views[view][:tried_bytes]):
            return warning
    return None


def matrix_record(run: Run, job: Job) -> Record:
    """Return the record of a job whose input is a matrix."""
    assert job.input.matrix
    lines = 0
    expected = rough_line_count(job.input.matrix)

    def tick() -> None:
        nonlocal lines
        lines += 1
        if expected and not lines % _LINES_BETWEEN_REPORTS:
            run.log.progress("reading", min(lines / expected, 0.99), f"{lines:,} lines")
        if run.team.stopping():
            raise Stopped(f"by {run.team.stop_reason}. {run.checkpoints.how_to_resume()}")

    record = read_ready(job.input.matrix, job.distance.neighbours, tick, job.input.matrix_options())
    run.log.progress("reading", 1.0, f"the distances of {len(record.labels):,} items")
    record.made_with = {"compressor": "none"}
    record.warnings += record.distances.warnings()
    return record
