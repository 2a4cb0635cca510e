"""Find and encode a job's files over the ranks, and bring their bytes within every rank's reach."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.collection.folders import find_sources
from ncdtree.collection.manifest import read_manifest
from ncdtree.collection.sources import Found, Source
from ncdtree.config.schema import Job
from ncdtree.distance.cautions import cautions
from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.files import Encoded, encode_files
from ncdtree.errors import InputError
from ncdtree.limits import check_count
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.store.record import Files, Record, Skipped, View
from ncdtree.words import printable


class Item(NamedTuple):
    """An encoded item, with an entry for each view."""

    encoded: Encoded
    compressed: list[int]
    extents: list[int]


@dataclass(frozen=True)
class Packed:
    """All items' bytes in one array, which a node holds once."""

    data: Bytes
    starts: Ints  # views x (n+1)
    compressed: Ints  # views x n

    def view(self, number: int) -> Callable[[int], bytes]:
        """Return the function from an item to its bytes in one view."""
        return lambda item: self.data[self.starts[number, item] : self.starts[number, item + 1]].tobytes()


def find_items(run: Run, job: Job) -> Found:
    """Return the job's files, and log what was passed over."""
    outputs = {os.path.realpath(path) for path in job.outputs} | {f"{os.path.realpath(job.output)}.previous"}
    if job.input.manifest:
        found = read_manifest(job.input.manifest, job.input.code_page)
    else:
        by_folder = job.input.unit == "folder"
        found = find_sources(
            job.input.paths, job.encoding().suffixes, by_folder, lambda p: os.path.realpath(p) in outputs
        )
    passed = ", ".join(f"{count} {why}" for why, count in found.passed_over.items())
    run.log.line(f"found {len(found.sources)} items" + f"; passed over {passed}" * bool(passed))
    try:
        check_count(len(found.sources))
    except InputError as error:
        where = printable(job.input.manifest or ", ".join(map(str, job.input.paths[:5])))
        others = found.passed_over["of other kinds"]
        hint = f" ({others} files of other kinds were passed over; input.encoding: raw takes any file)" * bool(others)
        raise InputError("\n".join([f"{where}: {error}{hint}", *found.faults])) from error
    return found


def measured(encoded: Encoded, compressor: Compressor) -> Item:
    """Add an item's own compressed lengths."""
    return Item(encoded, [compressor.size(v) for v in encoded.views], [compressor.extent(v) for v in encoded.views])


def encode_items(run: Run, sources: Sequence[Source], hash_only: bool = False) -> list[Item]:
    """Read the files over all ranks, and return the items on rank 0."""
    encoding, compressor = run.settings.encoding(), run.settings.compressor()
    if not hash_only:
        run.compile("reading", lambda: compressor.extent(b"rehearsal"))
    items: dict[int, Item] = {}

    def collect(number: int, item: Item) -> None:
        items[number] = item
        run.log.progress("checking" if hash_only else "reading", len(items) / len(sources), f"{len(items)} items")

    share_out(
        run.team,
        lambda: range(len(sources)),
        lambda number: measured(encode_files(encoding, sources[number].files, hash_only), compressor),
        collect,
    )
    run.halt_if_asked()
    return [items[number] for number in sorted(items)]


def files_record(run: Run, found: Found, items: Sequence[Item]) -> Record:
    """Return a record with no distances yet, or raise one error that lists every unusable file."""
    faults = found.faults + [fault for item in items for fault in item.encoded.faults]
    if faults and run.settings.input.on_error == "stop":
        raise InputError(
            f"{len(faults)} input{'s' * (len(faults) > 1)} cannot be used (input.on_error: skip goes on without):\n  "
            + "\n  ".join(faults)
        )
    pairs = list(zip(found.sources, items, strict=True))
    sources, kept = ([source for source, item in pairs if item.encoded.views], [i for i in items if i.encoded.views])
    try:
        check_count(len(kept))
    except InputError as error:
        raise InputError("\n  ".join([f"{error}" + ", after skipping:" * bool(faults), *faults])) from error

    n, names, compressor = len(kept), run.settings.encoding().views, run.settings.compressor()
    lengths = np.array([[len(view) for view in item.encoded.views] for item in kept])
    views = {
        name: View(lengths[:, k].copy(), np.array([item.compressed[k] for item in kept]), _unknown(n))
        for k, name in enumerate(names)
    }
    matrix = _unknown(n) if len(views) > 1 else views[names[0]].matrix
    record = Record([source.label for source in sources], [source.group for source in sources], matrix, views=views)
    record.versions["compressor"] = compressor.version
    record.skipped = [
        Skipped(printable(source.path), source.label, source.group, item.encoded.sha256, "\n".join(item.encoded.faults))
        for source, item in pairs
        if not item.encoded.views
    ]
    notes = [item.encoded.warnings + [f"skipped {fault}" for fault in item.encoded.faults] for item in kept]
    record.warnings = found.warnings + [f"skipped {fault}" for fault in faults]
    record.warnings += [note for item in kept for note in item.encoded.warnings]
    hashes = [hashlib.sha256(b"".join(item.encoded.views)).hexdigest() for item in kept]
    extents = [max(item.extents) for item in kept]
    for text, about in cautions(compressor, record.labels, lengths.sum(axis=1).tolist(), extents, hashes):
        record.warnings.append(text)
        for item in about:
            notes[item].append(text)
    paths = [printable(source.path) for source in sources]
    record.files = Files(paths, [item.encoded.sha256 for item in kept], hashes, ["\n".join(note) for note in notes])
    return record


def pack(run: Run, items: list[Item]) -> Packed:
    """Bring rank 0's items to every rank."""
    data = starts = compressed = None
    if run.team.is_root:
        kept = [item for item in items if item.encoded.views]
        views = list(zip(*(item.encoded.views for item in kept), strict=True))
        data = np.frombuffer(bytearray().join(part for view in views for part in view), np.uint8)
        ends = np.cumsum([0, *(len(part) for view in views for part in view)])
        starts = np.array([ends[k * len(kept) : (k + 1) * len(kept) + 1] for k in range(len(views))])
        compressed = np.array([item.compressed for item in kept]).T
    return Packed(run.team.share(data), run.team.broadcast(starts), run.team.broadcast(compressed))


def _unknown(n: int) -> np.ndarray:
    matrix = np.full((n, n), np.nan)
    np.fill_diagonal(matrix, 0.0)
    return matrix
