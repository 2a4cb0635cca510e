"""Read an item's files and encode them, naming the file in every message."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.arrays import Bytes
from ncdtree.disk.paths import reading_order
from ncdtree.encodings.chords import score_of
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import NAMED_TRAIT, averaged, named_traits_of, unknown_traits
from ncdtree.encodings.traits import BINS, TRAITS
from ncdtree.errors import InputError, reason
from ncdtree.formats.format import Format
from ncdtree.formats.in_memory import Content
from ncdtree.formats.not_read import FOR_AUDIO, MUSESCORE, kind_and_cure
from ncdtree.formats.packed_notes import named, pieces_in
from ncdtree.formats.reading import by_suffix, open_stream, read_content
from ncdtree.formats.table import AUDIO
from ncdtree.words import printable


def encode_files(
    encoding: Encoding, files: Sequence[Path | Content], hash_only: bool = False, shortcuts: bool = False
) -> EncodedItem:
    """Read an item's files and join their encodings, in the order of their hashes so that names play no part."""
    parts = []
    for path in sorted(files, key=lambda file: reading_order(file) if isinstance(file, Path) else ("", 0)):
        if opened := open_stream(encoding.formats, path):
            parts.append(_encode_stream(encoding, str(path), *opened, hash_only))
            continue
        try:
            data = read_content(encoding.formats, path)
        except InputError as error:
            parts.append(EncodedItem(faults=[f"{printable(path)}: {error}"]))
            continue
        if hash_only:
            parts.append(EncodedItem(sha256=hashlib.sha256(data).hexdigest()))
        else:
            part = encode_bytes(encoding, str(path), data, shortcuts)
            parts.append(replace(part, notes=named(part.notes, printable(path.name))) if len(files) > 1 else part)
    item = parts[0] if len(parts) == 1 else _joined(parts)
    return encoding.in_code(item)


def _joined(parts: list[EncodedItem]) -> EncodedItem:
    parts.sort(key=lambda part: part.sha256)
    return EncodedItem(
        sha256=hashlib.sha256("".join(part.sha256 for part in parts).encode()).hexdigest(),
        views=tuple(b"".join(view) for view in zip(*(part.views for part in parts if part.views), strict=True)),
        warnings=[warning for part in parts for warning in part.warnings],
        faults=[fault for part in parts for fault in part.faults],
        notes=b"".join(part.notes for part in parts),
        header=_agreed([part.header for part in parts if part.views]),
        named_traits=averaged([part.named_traits for part in parts if part.views]),
        quick=any(part.quick for part in parts),
        traits=_mean_traits([part.traits for part in parts]),
    )


def _mean_traits(of_files: Sequence[bytes]) -> bytes:
    traits = [np.frombuffer(own, np.uint8) for own in of_files if own]
    return np.round(np.mean(traits, axis=0)).astype(np.uint8).tobytes() if traits else b""


def traits_of_notes(encoding: Encoding, notes: Sequence[bytes]) -> Bytes:
    """Return item x trait x bin, given the notes that a result has kept. An item with none has no counts."""
    with_traits = encoding.with_traits
    assert with_traits
    table = np.zeros((len(notes), TRAITS, BINS), np.uint8)
    for row, item in zip(table, notes, strict=True):
        pieces = [piece.bare() for piece in pieces_in(item)]
        if own := _mean_traits([with_traits(piece, score_of(piece))[1] for piece in pieces]):
            row[:] = np.frombuffer(own, np.uint8).reshape(row.shape)
    return table


def named_traits_of_notes(notes: Sequence[bytes]) -> np.ndarray:
    """Return item x named trait likewise."""
    table = unknown_traits(len(notes))
    for row, item in zip(table, notes, strict=True):
        pieces = [piece.whole() for piece in pieces_in(item)]
        if found := [named_traits_of(piece, score_of(piece)).tobytes() for piece in pieces]:
            row[:] = np.frombuffer(found[0] if len(found) == 1 else averaged(found), NAMED_TRAIT)
    return table


def _agreed(headers: Sequence[dict[str, str]]) -> dict[str, str]:
    """Return what all files of an item say alike, such as their composer."""
    return {name: text for name, text in next(iter(headers), {}).items() if all(h.get(name) == text for h in headers)}


def encode_bytes(encoding: Encoding, name: str, data: bytes, shortcuts: bool = False) -> EncodedItem:
    """Encode one file's content, naming it in every message. A message may quote any bytes of the file."""
    quick = encoding.shortcut(data) if shortcuts else None
    item = _named(encoding, name, lambda: quick or encoding.encode(data, name))
    return replace(item, sha256=hashlib.sha256(data).hexdigest(), quick=quick is not None)


def _encode_stream(encoding: Encoding, name: str, kind: Format[Any], file: Any, hash_only: bool) -> EncodedItem:
    stream = kind.stream
    assert stream
    try:
        with file:
            file.seek(0)
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            item = EncodedItem() if hash_only else _named(encoding, name, lambda: encoding.item_of(stream(file)))
    except OSError as error:
        return EncodedItem(faults=[printable(f"{name}: cannot be read: {reason(error)}")])
    return replace(item, sha256=sha256)


def _named(encoding: Encoding, name: str, encode: Callable[[], EncodedItem]) -> EncodedItem:
    try:
        item = encode()
    except InputError as error:
        known = None if MUSESCORE in str(error) else kind_and_cure(Path(name or "."))
        if not encoding.reads_recordings and by_suffix(AUDIO, Path(name or ".")):
            known = "audio", FOR_AUDIO
        cure = f". Its extension is that of {known[0]} files: {known[1]}" if known else ""
        return EncodedItem(faults=[printable(f"{name}: {error}{cure}")])
    return replace(item, warnings=[printable(f"{name}: {warning}") for warning in item.warnings])


def traits_of_all(traits: Sequence[bytes]) -> Bytes | None:
    """Return item x trait x bin, given each item's traits, if the encoding has any."""
    joined = b"".join(traits)
    return np.frombuffer(joined, np.uint8).reshape(len(traits), -1, BINS) if joined else None
