"""`distance_matrix` and `nearest_neighbours`: a job's reading and measuring, in this process."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.api.values import (
    Distances,
    ItemSource,
    Neighbours,
    RecordHolder,
    distances_of,
    neighbours_of,
)
from ncdtree.auto import settle
from ncdtree.config.load import load_settings, with_keys
from ncdtree.disk.paths import PathLike
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_bytes
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.reading import content_of
from ncdtree.inputs.kinds import unread_music_warnings
from ncdtree.inputs.manifest import is_manifest
from ncdtree.inputs.sources import Found, Source
from ncdtree.job.context import Run
from ncdtree.job.order import run_stages
from ncdtree.job.stages.reading.encode import encode_sources, finish_encoding, pack
from ncdtree.job.stages.reading.new_record import files_record
from ncdtree.parallel.team import Team
from ncdtree.result.kept import ItemsInMemory
from ncdtree.result.warning_kinds import summed_up
from ncdtree.words import as_label

Items = PathLike | Iterable[PathLike] | Iterable[bytes] | Mapping[str, bytes]


def distance_matrix(
    items: Items,
    *,
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
) -> Distances:
    """Return the NCDs of files, folders, globs and manifests, or of files' contents, alone or by label.

    Contents keep their order; files are ordered by group and label, as in a job.
    """
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "keep_items": True, "neighbours": "all"}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    packed = _read(run, items)
    run_stages(run, searches=False)
    pass_on(run.record.warnings)
    return replace(distances_of(RecordHolder(run.record)), _source=ItemSource(run.settings, packed))


def nearest_neighbours(
    items: Items,
    *,
    neighbours: int = 30,
    candidates: int | None = None,
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
) -> Neighbours:
    """Return what a sparse job finds for the same items. Their encoded bytes are all held in memory."""
    source = {"encoding": encoding, "formats": formats if isinstance(formats, str) else list(formats), "unit": unit}
    distance = {"compressor": compressor, "level": level, "neighbours": neighbours, "candidates": candidates}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    _read(run, items)
    run_stages(run, searches=False)
    pass_on(summed_up(run.record.warnings))
    return neighbours_of(RecordHolder(run.record))


def _read(run: Run, items: Items) -> PackedItems:
    """Make the run's choices, set its record, and return the items' bytes."""
    named = dict(items) if isinstance(items, Mapping) else {str(k + 1): item for k, item in enumerate(_listed(items))}
    paths = [Path(item).expanduser().absolute() for item in named.values() if isinstance(item, str | os.PathLike)]
    if paths and (len(paths) < len(named) or isinstance(items, Mapping)):
        raise InputError("give a list of paths, a list of bytes, or a mapping from labels to bytes")
    if paths:
        is_listed = len(paths) == 1 and paths[0].suffix.lower() in (".csv", ".tsv") and is_manifest(paths[0])
        asked = with_keys(run.settings, {"input.manifest": paths[0]} if is_listed else {"input.paths": paths})
        run.settings, found = settle.for_files(asked, asked.finder(), run.log)
        hints = unread_music_warnings(run.encoding.formats, [s.path for s in found.sources], found.others)
        if hints and not found.sources:
            raise InputError(f"there are no items: {hints[0]}")
        found.warnings += hints
        encoded = encode_sources(run, found.sources)
    else:
        found = Found([Source(as_label(str(label)), "", Path(), ()) for label in named])
        given = [bytes(data) for data in named.values()]  # type: ignore[arg-type]
        run.settings = settle.for_pieces(run.settings, given)
        contents = [_encoded(run.encoding, label, data) for label, data in zip(named, given, strict=True)]
        encoded = finish_encoding(run, contents, [source.label for source in found.sources])
    settings = run.settings
    run.record = files_record(settings, found, encoded)
    lines = [item.lines for item in encoded if item.views]
    packed = pack(run.team, encoded)
    run.record.items = ItemsInMemory(packed, lines)
    run.record.code = run.code
    run.record.config = settings.as_yaml()
    run.items = packed
    return packed


def _encoded(encoding: Encoding, label: str, data: bytes) -> EncodedItem:
    try:
        return encode_bytes(encoding, label, content_of(encoding.formats, data))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def _listed(items: PathLike | Iterable[PathLike] | Iterable[bytes]) -> list[PathLike | bytes]:
    return [items] if isinstance(items, str | bytes | os.PathLike) else list(items)
