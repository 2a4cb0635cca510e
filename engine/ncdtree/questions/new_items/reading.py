"""The items that a question is about: new files, and the result's own, which are read again unless it keeps them."""

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ncdtree.config.schema import Settings, stored_settings
from ncdtree.disk.paths import is_archive, is_folder, reading_order
from ncdtree.disk.spelling import real_path
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.files import encode_files, traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import named_traits_of_all
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.formats.reading import is_record, is_there, pieces_in, records_in_memory, records_of, takes_any_file
from ncdtree.inputs.folders import find_sources
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.sources import in_reading_order
from ncdtree.limits import MAX_ITEMS
from ncdtree.result.kept import ItemsInMemory
from ncdtree.result.record import Record
from ncdtree.store.lookup import NO_MUSIC
from ncdtree.words import listing, printable

_CORRECTED = (
    "this version of ncdtree reads these differently: {}. Their distances in the result are of the old reading, and "
    "the new ones of this; to mend that, run its job with --update"
)


def files_of(settings: Settings, path: Path) -> Sequence[Path]:
    """Return an item's files: itself or, where folders are items, the files in it."""
    if settings.input.unit == "folder" and (is_folder(path) or is_archive(path)):
        sources = find_sources([path], settings.kinds(), "folder").sources
        return next((source.files for source in sources if source.path == path), [path])
    return [path]


def items_in(settings: Settings, path: Path | Content, members: Collection[str]) -> Sequence[Path | Content]:
    """Return a file, or each of its records. A book of tunes is one item only if it is so among the members' paths."""
    formats = settings.encoding().formats
    count = 1
    if isinstance(path, Content):
        return records_in_memory(formats, path, only_pieces=settings.input.unit != "record")
    if is_record(path):
        return [path]
    if settings.input.unit == "record":
        with contextlib.suppress(InputError):  # encoding it will say why
            count = len(records_of(formats, path))
    elif (tunes := pieces_in(formats, path)) > 1 and printable(path.absolute()) not in members:
        count = tunes
    return [path / f"#{number + 1}" for number in range(count)] if count > 1 else [path]


def pieces_asked(
    settings: Settings, asked: Path | Content, members: Collection[str], warnings: list[str]
) -> Sequence[Path | Content]:
    """Return the items of a piece, a book, a folder or an archive."""
    if isinstance(asked, Content):
        return items_in(settings, asked, members)
    if not (is_folder(asked) or (is_archive(asked) and not takes_any_file(settings.encoding().formats))):
        return items_in(settings, asked, members)
    found = find_sources([asked.absolute()], settings.kinds(), settings.input.unit)
    warnings += found.faults + found.warnings
    files = [asked / source.path.relative_to(asked.absolute()) for source in found.sources]
    return [each for file in files for each in items_in(settings, file, members)]


def encode_new(settings: Settings, path: Path | Content, names_traits: bool = False) -> EncodedItem:
    """Encode an item that a user asks about."""
    encoding = replace(settings.encoding(), names_traits=names_traits)
    files = [path] if isinstance(path, Content) else files_of(settings, path.absolute())
    return encode_files(encoding, files, shortcuts=settings.distance.engine == "auto")


def read_again(
    record: Record, settings: Settings, known_at: Sequence[Path], with_notes: bool = False, names_traits: bool = False
) -> list[str]:
    """Give a record the items of its files, with their hashes and traits, and return any warning."""
    assert record.files
    record.files = files = replace(record.files, encoded_sha256=list(record.files.encoded_sha256))
    known = known_items(record, settings, known_at, with_notes, names_traits and record.named_traits is None)
    if record.named_traits is None:
        record.named_traits = named_traits_of_all([item.named_traits for item in known])
    corrected = [k for k, item in enumerate(known) if item.encoded_sha256 != files.encoded_sha256[k]]
    sizes = np.array([view.compressed_size for view in record.views.values()])
    for k in corrected:
        sizes[:, k] = known[k].with_sizes(settings.compressors()).compressed
        files.encoded_sha256[k] = known[k].encoded_sha256
    if record.traits is None:
        record.traits = traits_of_all([item.traits for item in known])
    data = np.frombuffer(bytearray().join(view for item in known for view in item.views), np.uint8)
    packed = PackedItems.of(data, np.array([item.lengths for item in known]).T, sizes)
    record.items = ItemsInMemory(packed, [item.notes for item in known])
    return [_CORRECTED.format(listing([record.labels[k] for k in corrected]))] if corrected else []


def with_traits(record: Record) -> list[str]:
    """Give a result that lacks its traits those of its files, or return the warning that they are gone."""
    settings = stored_settings(record.config)
    if record.files and not record.items and record.traits is None and settings.encoding().with_traits:
        _check_readable(record)
        try:
            record.traits = traits_of_all([item.traits for item in known_items(record, settings)])
        except InputError:
            return ["its files have moved or changed, so this rests on the distances alone, and is likely lower"]
    return []


def known_items(
    record: Record,
    settings: Settings,
    known_at: Sequence[Path] = (),
    with_notes: bool = False,
    names_traits: bool = False,
) -> list[EncodedItem]:
    """Encode the result's items again, from where it saw them or, by content, from `known_at`."""
    assert record.files
    _check_readable(record)
    encoding = replace(settings.encoding(), code=record.code, keeps_notes=with_notes)
    unit = settings.input.unit
    encoding = replace(encoding, names_traits=names_traits)
    encoding = encoding if record.traits is None else replace(encoding, with_traits=None)
    kinds = settings.kinds() if unit == "folder" else Kinds(encoding.formats, ["all"], settings.input.hidden)
    sources = find_sources([path.absolute() for path in known_at], kinds, unit).sources
    found = (sources[number].files for number in in_reading_order(sources))
    elsewhere = {encode_files(encoding, files, hash_only=True).sha256: files for files in found}
    paths = list(map(real_path, record.files.path))
    hashes = record.files.sha256
    files = [elsewhere.get(sha256) or files_of(settings, path) for path, sha256 in zip(paths, hashes, strict=True)]
    items = dict[int, EncodedItem]()
    faults = []
    for k in sorted(range(len(paths)), key=lambda k: (reading_order(files[k][0]), files[k][0].parent)):
        item = encode_files(encoding, files[k], shortcuts=settings.distance.engine == "auto")
        if item.quick and item.encoded_sha256 != record.files.encoded_sha256[k]:
            item = encode_files(encoding, files[k])
        if item.sha256 != hashes[k]:
            faults.append(f"{record.files.path[k]}: {'has changed' if is_there(paths[k]) else 'is no longer there'}")
        elif not item.views:
            faults += item.faults
        items[k] = item
    if faults:
        more = [f"and {len(faults) - 20} more"] if len(faults) > 20 else []
        raise InputError(
            "\n  ".join(["this needs the files that the result was made from, but:", *faults[:20], *more])
            + "\nIf they have moved, say where with --known FOLDER. If they have changed, run the job again."
        )
    return encoding.encode_jointly([items[k] for k in range(len(paths))], record.labels)


def _check_readable(record: Record) -> None:
    if record.is_shareable:
        raise InputError(NO_MUSIC)
    if len(record.labels) > MAX_ITEMS:
        raise InputError(
            "its files are too many to read again here, and it gets their items as its job ends; run that first"
        )
