"""The files that a result was made from, read again."""

import codecs
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.collection.folders import find_sources
from ncdtree.collection.kinds import Kinds
from ncdtree.collection.sources import in_reading_order
from ncdtree.config.schema import Settings
from ncdtree.disk.paths import is_archive, is_folder, reading_order
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.reading import is_there
from ncdtree.model.record import Record


def files_of(settings: Settings, path: Path) -> Sequence[Path]:
    """Return an item's files: itself or, where folders are items, the files in it."""
    if settings.input.unit == "folder" and (is_folder(path) or is_archive(path)):
        sources = find_sources([path], settings.kinds(), "folder").sources
        return next((source.files for source in sources if source.path == path), [path])
    return [path]


def known_items(record: Record, settings: Settings, known_at: Sequence[Path] = ()) -> list[EncodedItem]:
    """Encode the result's items again, from where it saw them or, by content, from `known_at`."""
    assert record.files
    encoding, unit = replace(settings.encoding(), code=record.code), settings.input.unit
    encoding = encoding if record.traits is None else replace(encoding, with_traits=None)
    encoding = replace(encoding, formats=[replace(k, shortcut=k.reread or k.shortcut) for k in encoding.formats])
    kinds = settings.kinds() if unit == "folder" else Kinds(encoding.formats, ["all"])
    sources = find_sources([path.absolute() for path in known_at], kinds, unit).sources
    found = (sources[number].files for number in in_reading_order(sources))
    elsewhere = {encode_files(encoding, files, hash_only=True).sha256: files for files in found}
    paths, hashes = list(map(_as_path, record.files.path)), record.files.sha256
    files = [elsewhere.get(sha256) or files_of(settings, path) for path, sha256 in zip(paths, hashes, strict=True)]
    items, faults = dict[int, EncodedItem](), []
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
            "\n  ".join(["placing needs the files that the result was made from, but:", *faults[:20], *more])
            + "\nIf they have moved, say where with --known FOLDER. If they have changed, run the job again."
        )
    return encoding.encode_jointly([items[k] for k in range(len(paths))], record.labels)


def _as_path(name: str) -> Path:
    """Undo `printable`, which has spelt out a name that is not UTF-8."""
    is_spelt = "\\x" in name and not is_there(Path(name))
    return Path(os.fsdecode(codecs.escape_decode(name.encode())[0]) if is_spelt else name)
