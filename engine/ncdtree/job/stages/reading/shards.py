"""The reading of a sparse job, or of recordings: each rank encodes a shard of items, and writes it beside the result.

Rank 0 learns all about each item but its bytes. A later launch keeps the shards whose files are still the same.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.cache import source_digest
from ncdtree.config.schema import Job
from ncdtree.disk.paths import listings_of, size_of
from ncdtree.disk.shelf import Listing, knowing
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError, NcdtreeError
from ncdtree.formats.reading import close_readers
from ncdtree.inputs.sources import Source, in_reading_order
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import checked_reading, encode_batch, encode_sources, learn_from_sample
from ncdtree.parallel.pool import share_out
from ncdtree.result.kept import JoinedItems, KeptItems
from ncdtree.store.item_files import ItemFiles
from ncdtree.store.known_items import KnownBatch
from ncdtree.store.shards import EXTENT, Contents, ShardFolder, ShardItems, read_shard, write_shard
from ncdtree.words import printable

_ITEMS, _FILE_BYTES = (8, 256), 32 << 20  # of a shard, at least and at most; of its files, at most
_SHARDS = 32, 1_000  # of a small job, so that ranks can share them; of a large one, unless its files are large
_STAYS = -1  # in place of a shard, for an item that an update leaves in the old result
_SAMPLE = 100  # items whose size stands for all


class _Shard(NamedTuple):
    numbers: list[int]  # of the sources
    files: list[tuple[Path, ...]]
    path: Path
    known: KnownBatch | None
    listings: list[Listing]


class ShardedItems:
    """All ranks make one and call `encode` together. Only rank 0 gives it the sources."""

    def __init__(self, run: Run, job: Job, sources: Sequence[Source]) -> None:
        self._run = run
        self._job = job
        self._sources = sources
        self._folder = ShardFolder(job.output)
        self._paths = list[Path]()
        self._shard = np.full(len(sources), _STAYS)  # of each source
        self._extents = np.zeros((len(sources), 2), EXTENT)
        self._staying: ItemFiles | None = None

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

    def files(self, items: Sequence[EncodedItem]) -> KeptItems:
        """On rank 0: return where the usable items are."""
        is_usable = np.array([bool(item.compressed) for item in items])
        own = np.flatnonzero(is_usable & (self._shard != _STAYS))
        shape = len(own), len(self._job.encoding().views)
        lengths = np.array([items[k].lengths for k in own.tolist()], np.int32).reshape(shape).T
        compressed = np.array([items[k].compressed for k in own.tolist()], np.int32).reshape(shape).T
        has_notes = self._job.encoding().keeps_notes
        made = ShardItems(self._paths, self._shard[own], self._extents[own], lengths, compressed, has_notes)
        return JoinedItems(made, self._staying, self._shard[is_usable] == _STAYS) if self._staying else made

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
        items = self._those_that_stay()
        total = len(self._sources) - len(items)
        done = 0
        self._paths = []

        def collect(shard: _Shard, outcome: Contents | NcdtreeError | None) -> None:
            nonlocal done
            if isinstance(outcome, NcdtreeError):
                run.fail(outcome)
            elif outcome:
                self._note(shard, outcome)
                items.update(zip(shard.numbers, outcome.items, strict=True))
                done += len(shard.numbers)
                run.log.progress("reading", done / total, f"{done:,} items")

        def shards() -> Iterator[_Shard]:
            return self._cut([number for number in range(len(self._sources)) if number not in items], shortcuts)

        share_out(run.team, shards, lambda shard: self._make(shard, shortcuts), collect)
        close_readers()
        run.halt_if_asked()
        return [items[number] for number in sorted(items)]

    def _those_that_stay(self) -> dict[int, EncodedItem]:
        known = self._run.known
        if not (known and known.stay):
            return {}
        files = {k: source.files[0] for k, source in enumerate(self._sources) if source.files[0] in known.by_file}
        items, self._staying = known.summaries(list(files.values()))
        return dict(zip(files, items, strict=True))

    def _note(self, shard: _Shard, contents: Contents) -> None:
        self._shard[shard.numbers] = len(self._paths)
        self._extents[shard.numbers] = contents.extents
        self._paths.append(shard.path)

    def _written(self, items: list[EncodedItem]) -> list[EncodedItem]:
        for shard in self._cut(range(len(items)), shortcuts=False):
            self._note(shard, write_shard(shard.path, [items[number] for number in shard.numbers]))
        return items

    def _cut(self, numbers: Sequence[int], shortcuts: bool) -> Iterator[_Shard]:
        """A shard is named after all that decides its content, other than what its files hold."""
        job = self._job
        code = self._run.code
        order = [numbers[place] for place in in_reading_order([self._sources[number] for number in numbers])]
        sample = self._sources[:: len(self._sources) // _SAMPLE + 1]
        typical = float(np.mean([sum(map(size_of, source.files)) for source in sample]))
        size = max(int(np.clip(len(order) // _SHARDS[0], *_ITEMS)), len(order) // _SHARDS[1])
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
            path = self._folder.path([how, [list(map(str, own)) for own in files]])
            yield _Shard(order[first : first + size], files, path, known, listings_of(chain(*files)))

    def _make(self, shard: _Shard, shortcuts: bool) -> Contents | NcdtreeError | None:
        """Return what a shard holds, or why it cannot be written, or None after a stop."""
        encoding = self._run.encoding
        stopping = self._run.team.stopping
        with knowing(shard.listings):
            if kept := read_shard(shard.path):
                now = (encode_files(encoding, files, hash_only=True).sha256 for files in shard.files if not stopping())
                if [item.sha256 for item in kept.items] == list(now):
                    return kept
            try:
                items = encode_batch(self._run, shard.files, shard.known, shortcuts)
                return None if stopping() else write_shard(shard.path, items)
            except NcdtreeError as error:
                return error

    def _with_some_bytes(self, items: list[EncodedItem]) -> list[EncodedItem]:
        """Give the item that compresses to most, and a middling one, their views again."""
        usable = [number for number, item in enumerate(items) if item.compressed]
        order = np.argsort([max(items[number].compressed) for number in usable], kind="stable")
        files = self.files(items) if usable else None
        for place in {*order[-1:].tolist(), *order[len(order) // 2 :][:1].tolist()}:
            assert files
            items[usable[place]] = replace(items[usable[place]], views=files.read(np.array([place])).views_of(0))
        return items
