"""The reading of a sparse job, or of recordings: each rank encodes a shard of items, and writes it beside the result.

Rank 0 learns all about each item but its bytes. A later launch keeps the shards whose files are still the same.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.cache import source_digest
from ncdtree.config.schema import Job
from ncdtree.disk.paths import size_of
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError, NcdtreeError
from ncdtree.formats.reading import close_readers
from ncdtree.inputs.sources import Source, in_reading_order
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import checked_reading, encode_batch, encode_sources, learn_from_sample
from ncdtree.parallel.pool import share_out
from ncdtree.store.item_files import ItemFiles, ShardFolder, read_shard, write_shard
from ncdtree.store.known_items import KnownBatch
from ncdtree.words import printable

_ITEMS, _FILE_BYTES = (8, 256), 32 << 20  # of a shard, at least and at most; of its files, at most
_SHARDS = 32  # of a small job, so that ranks can share them
_SAMPLE = 100  # items whose size stands for all


class _Shard(NamedTuple):
    numbers: list[int]  # of the sources
    files: list[tuple[Path, ...]]
    path: Path
    known: KnownBatch | None


class ShardedItems:
    """All ranks make one and call `encode` together. Only rank 0 gives it the sources."""

    def __init__(self, run: Run, job: Job, sources: Sequence[Source]) -> None:
        self._run = run
        self._job = job
        self._sources = sources
        self._folder = ShardFolder(job.output)
        self._shards: list[tuple[Path, list[int]]] = []

    def encode(self) -> list[EncodedItem]:
        """Return the items on rank 0, without their bytes, but for some on which to try the compressor."""
        self._check_that_all_ranks_see_the_folder()
        if self._job.encoding().joint_step:  # which needs all items at once
            whole = encode_sources(self._run, self._sources)
            return self._run.team.for_root(lambda: self._written(whole)) or []
        learn_from_sample(self._run, self._sources)
        items = checked_reading(self._run, self._sources, self._read)
        return self._run.team.for_root(lambda: self._with_some_bytes(items)) or []

    def encode_whole(self) -> list[EncodedItem]:
        """Return the items on rank 0 with their views, for a dense job of recordings, whose reading is worth saving."""
        items = self.encode()

        def whole() -> list[EncodedItem]:
            usable = [number for number, item in enumerate(items) if item.compressed]
            packed = self.files(items).read(np.arange(len(usable))) if usable else None
            views = {number: packed.views_of(place) for place, number in enumerate(usable) if packed}
            return [replace(item, views=views.get(k, ()), summary=None) for k, item in enumerate(items)]

        return self._run.team.for_root(whole) or []

    def files(self, items: Sequence[EncodedItem]) -> ItemFiles:
        """On rank 0: return where the usable items are."""
        is_usable = np.array([bool(item.compressed) for item in items])
        number = is_usable.cumsum() - 1
        usable = [item for item in items if item.compressed]
        members = [number[sources][is_usable[sources]] for _, sources in self._shards]
        lengths = np.array([i.lengths for i in usable]).T
        compressed = np.array([i.compressed for i in usable]).T
        paths = [path for path, _ in self._shards]
        return ItemFiles.of(paths, members, lengths, compressed, has_notes=self._job.encoding().keeps_notes)

    def _check_that_all_ranks_see_the_folder(self) -> None:
        team = self._run.team
        folder = self._folder.folder
        team.on_root(self._folder.make)
        seen = team.gather(folder.is_dir() or (folder.parent.is_dir() and folder in folder.parent.iterdir()))

        def check() -> None:
            if not all(seen):
                raise InputError(
                    f"{printable(folder)}: rank {seen.index(False)} cannot see this folder. This job keeps its "
                    "encoded items there, so its output must be on a disk that all nodes share"
                )

        team.on_root(check)

    def _read(self, shortcuts: bool) -> list[EncodedItem]:
        run = self._run
        total = len(self._sources)
        items = dict[int, EncodedItem]()
        self._shards = []

        def collect(shard: _Shard, outcome: list[EncodedItem] | NcdtreeError | None) -> None:
            if isinstance(outcome, NcdtreeError):
                run.fail(outcome)
            elif outcome:
                self._shards.append((shard.path, shard.numbers))
                items.update(zip(shard.numbers, outcome, strict=True))
                run.log.progress("reading", len(items) / total, f"{len(items):,} items")

        share_out(run.team, lambda: self._cut(shortcuts), lambda shard: self._make(shard, shortcuts), collect)
        close_readers()
        run.halt_if_asked()
        return [items[number] for number in sorted(items)]

    def _written(self, items: list[EncodedItem]) -> list[EncodedItem]:
        for shard in self._cut(shortcuts=False):
            self._shards.append((shard.path, shard.numbers))
            write_shard(shard.path, [items[number] for number in shard.numbers])
        return items

    def _cut(self, shortcuts: bool) -> Iterator[_Shard]:
        """A shard is named after all that decides its content, other than what its files hold."""
        job = self._job
        code = self._run.code
        order = in_reading_order(self._sources)
        sample = self._sources[:: len(order) // _SAMPLE + 1]
        typical = float(np.mean([sum(map(size_of, source.files)) for source in sample]))
        size = int(np.clip(len(order) // _SHARDS, *_ITEMS))
        size = max(1, min(size, int(_FILE_BYTES / max(1, typical))))
        how = [source_digest(), job.input.encoding, job.encoding().options, job.compressor().version, shortcuts]
        how += [
            job.distance.compressor,
            job.distance.level,
            code is not None and zlib.crc32(code.tobytes()),
        ]
        for first in range(0, len(order), size):
            files = [self._sources[number].files for number in order[first : first + size]]
            known = self._run.known.among(files) if self._run.known else None
            yield _Shard(order[first : first + size], files, self._folder.path([how, files]), known)

    def _make(self, shard: _Shard, shortcuts: bool) -> list[EncodedItem] | NcdtreeError | None:
        """Return a shard's items without their bytes, or why it cannot be written, or None after a stop."""
        encoding = self._run.encoding
        stopping = self._run.team.stopping
        if kept := read_shard(shard.path):
            now = (encode_files(encoding, files, hash_only=True).sha256 for files in shard.files if not stopping())
            if [item.sha256 for item in kept] == list(now):
                return kept
        try:
            items = encode_batch(self._run, shard.files, shard.known, shortcuts)
            if stopping():
                return None
            write_shard(shard.path, items)
        except NcdtreeError as error:
            return error
        return [item.without_bytes() for item in items]

    def _with_some_bytes(self, items: list[EncodedItem]) -> list[EncodedItem]:
        """Give the item that compresses to most, and a middling one, their views again."""
        usable = [number for number, item in enumerate(items) if item.compressed]
        order = np.argsort([max(items[number].compressed) for number in usable], kind="stable")
        files = self.files(items) if usable else None
        for place in {*order[-1:].tolist(), *order[len(order) // 2 :][:1].tolist()}:
            assert files
            items[usable[place]] = replace(items[usable[place]], views=files.read(np.array([place])).views_of(0))
        return items
