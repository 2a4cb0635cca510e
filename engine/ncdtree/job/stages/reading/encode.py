"""All ranks read and encode files, in batches, and rank 0 gathers the items."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.config.schema import Settings
from ncdtree.disk.paths import listings_of
from ncdtree.disk.shelf import Listing, knowing
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.errors import NcdtreeError
from ncdtree.formats.reading import close_readers
from ncdtree.inputs.sources import Source, in_reading_order
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.parallel.team import Team
from ncdtree.store.known_items import KnownBatch
from ncdtree.words import printable

_CHECK_ONE_IN, _CHECKED = 400, (2, 16)  # of the files that a quick reader took; at least and at most
_BATCH, _BATCHES_A_RANK = 16, 20  # items in a message at most; messages at least, so that all ranks finish together
_HASHED = 512  # items in a message at most, if only their hashes are wanted


class _Batch(NamedTuple):
    files: dict[int, tuple[Path, ...]]  # by their item's number
    known: KnownBatch | None
    listings: list[Listing]


def reading_warm_ups(settings: Settings, encoding: Encoding) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    encode = encoding.shortcut if settings.distance.engine == "auto" else encoding.encode
    readers = [WarmUp(partial(encode, kind.specimen), 3) for kind in encoding.formats if kind.specimen]
    return [*readers, WarmUp(lambda: settings.compressor().extent(b"warm-up"), 1)]


def encode_sources(run: Run, sources: Sequence[Source]) -> list[EncodedItem]:
    """Return the items on rank 0, ready for the distances."""
    return finish_encoding(run, _read_and_check(run, sources, "reading"), [source.label for source in sources])


def learn_from_sample(run: Run, sources: Sequence[Source]) -> None:
    """Give the run its code on every rank, if the encoding learns one and there is none yet."""
    team = run.team
    items = dict[int, EncodedItem]()
    learning = run.encoding.learning
    if not learning or run.code is not None:
        return
    while True:  # until others have taken the places of the unusable ones
        usable = [k for k in range(len(sources)) if k not in items or items[k].views]
        unread = [usable[k] for k in learning.sample([sources[k].label for k in usable]) if usable[k] not in items]
        if not team.broadcast(bool(unread)):
            break
        items.update(zip(unread, _read_and_check(run, [sources[k] for k in unread], "sample"), strict=True))
        run.log.begin()
    sample = [item for item in items.values() if item.views]
    run.code = team.on_root(lambda: learning.learn(sample) if sample else None)


def _read_and_check(run: Run, sources: Sequence[Source], stage: str) -> list[EncodedItem]:
    return checked_reading(run, sources, partial(_read, run, sources, stage, False))


def checked_reading(
    run: Run, sources: Sequence[Source], read: Callable[[bool], list[EncodedItem]]
) -> list[EncodedItem]:
    """Read all items, with shortcuts if the job allows them. mido reads a sample of the quick reader's files too."""
    compile_kernels(run, "reading", reading_warm_ups(run.settings, run.encoding))
    items = read(run.settings.distance.engine == "auto")
    sample = _sample(items, run.settings.search.seed)
    again = zip(sample, _read(run, [sources[number] for number in sample], None), strict=True)
    misread = [k for k, item in again if items[k] != (item.without_bytes() if items[k].summary else item)]
    if run.team.broadcast(bool(misread)):
        items = read(False)
    if misread:
        name = printable(sources[misread[0]].path)
        items[misread[0]].warnings.append(f"{name}: the quick reader and mido differed, so mido read all files")
    return items


def try_sources(run: Run, sources: Sequence[Source]) -> list[EncodedItem]:
    """Return the items on rank 0, to learn whether they can be used. Only rank 0 has the sources, and may have none."""
    return _read_and_check(run, sources, "checking") if run.team.broadcast(bool(sources)) else []


def hash_sources(run: Run, sources: Sequence[Source]) -> list[EncodedItem]:
    """Return the items on rank 0, with only their files' hashes."""
    return _read(run, sources, "checking", hash_only=True)


def finish_encoding(run: Run, items: Sequence[EncodedItem], labels: Sequence[str]) -> list[EncodedItem]:
    """Take rank 0's items through the encoding's joint step, and measure those that have no sizes."""
    run.code = run.encoding.having_learnt(items, labels).code
    done = run.encoding.encode_jointly(items, labels)
    compressors = run.settings.compressors()

    def collect(task: tuple[int, EncodedItem], item: EncodedItem) -> None:
        done[task[0]] = item

    unmeasured = [(number, item) for number, item in enumerate(done) if item.views and not item.compressed]
    share_out(run.team, lambda: unmeasured, lambda task: task[1].with_sizes(compressors), collect)
    run.halt_if_asked()
    return done


def encode_batch(
    run: Run, batch: Sequence[tuple[Path, ...]], known: KnownBatch | None, shortcuts: bool, hash_only: bool = False
) -> list[EncodedItem]:
    """Return the items of these files with their sizes, or only the first of them after a stop."""
    encoding = run.encoding
    compressors = run.settings.compressors()
    stored = known.read(encoding, compressors) if known else {}
    return [
        stored.get(files[0]) or encode_files(encoding, files, hash_only, shortcuts).with_sizes(compressors)
        for files in takewhile(lambda _: not run.team.stopping(), batch)
    ]


def _sample(items: Sequence[EncodedItem], seed: int) -> list[int]:
    quick = [number for number, item in enumerate(items) if item.quick]
    count = np.clip(len(quick) // _CHECK_ONE_IN, *_CHECKED)
    return [quick[place] for place in np.random.default_rng(seed).permutation(len(quick))[:count]]


def _read(
    run: Run,
    sources: Sequence[Source],
    stage: str | None,
    hash_only: bool = False,
    shortcuts: bool = False,
) -> list[EncodedItem]:
    """Read each file once, and show progress if `stage` names it."""
    team = run.team
    items = dict[int, EncodedItem]()
    order = in_reading_order(sources)
    size = min(_HASHED if hash_only else _BATCH, 1 + len(sources) // (_BATCHES_A_RANK * team.size))

    def batches() -> Iterator[_Batch]:
        for first in range(0, len(order), size):
            files = {number: sources[number].files for number in order[first : first + size]}
            known = run.known.among(list(files.values())) if run.known else None
            yield _Batch(files, known, listings_of(chain(*files.values())))

    def work(batch: _Batch) -> dict[int, EncodedItem] | NcdtreeError:
        try:
            with knowing(batch.listings):
                encoded = encode_batch(run, list(batch.files.values()), batch.known, shortcuts, hash_only)
            return dict(zip(batch.files, encoded, strict=False))
        except NcdtreeError as error:
            return error

    def collect(_: _Batch, encoded: dict[int, EncodedItem] | NcdtreeError) -> None:
        if isinstance(encoded, NcdtreeError):
            run.fail(encoded)
            return
        items.update(encoded)
        if stage:
            run.log.progress(stage, len(items) / len(sources), f"{len(items)} items")

    share_out(team, batches, work, collect)
    close_readers()
    run.halt_if_asked()
    return [items[number] for number in sorted(items)]


def pack(team: Team, items: list[EncodedItem]) -> PackedItems:
    """Return rank 0's items on every rank. Its list is emptied on the way, so that no item is held twice."""
    return share_items(team, packed(items) if team.is_root else None)


def share_items(team: Team, own: PackedItems | None) -> PackedItems:
    """Return rank 0's packed items on every rank."""
    tables = team.broadcast((own.starts, own.lengths, own.compressed) if own else None)
    return PackedItems(team.share(own.data if own else None), *tables)
