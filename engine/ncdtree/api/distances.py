"""`distance_matrix` and `nearest_neighbours`: a job's reading and measuring, in this process."""

from collections import Counter
from collections.abc import Sequence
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
from ncdtree.distance.packed_items import PackedItems
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError, pass_on
from ncdtree.formats.in_memory import Content, GivenPieces, files_or_contents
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
from ncdtree.words import listing


def distance_matrix(
    items: GivenPieces,
    *,
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
    on_error: str = "stop",
) -> Distances:
    """Return the NCDs of files, folders, globs and manifests, or of files' contents, alone or by label.

    Contents keep their order; files are ordered by group and label, as in a job.
    """
    source = _input_section(encoding, formats, unit, on_error)
    distance = {"compressor": compressor, "level": level, "keep_items": True, "neighbours": "all"}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    packed = _read(run, items)
    run_stages(run, searches=False)
    pass_on(run.record.warnings)
    return replace(distances_of(RecordHolder(run.record)), _source=ItemSource(run.settings, packed))


def nearest_neighbours(
    items: GivenPieces,
    *,
    neighbours: int = 30,
    candidates: int | str | None = "auto",
    encoding: str = "auto",
    compressor: str | None = None,
    level: int | None = None,
    formats: str | Sequence[str] = "auto",
    unit: str = "auto",
    on_error: str = "stop",
) -> Neighbours:
    """Return what a sparse job finds for the same items. Their encoded bytes are all held in memory."""
    source = _input_section(encoding, formats, unit, on_error)
    distance = {"compressor": compressor, "level": level, "neighbours": neighbours, "candidates": candidates}
    run = Run(Team(), load_settings({"input": source, "distance": distance}))
    _read(run, items)
    run_stages(run, searches=False)
    pass_on(summed_up(run.record.warnings))
    return neighbours_of(RecordHolder(run.record))


def _input_section(encoding: str, formats: str | Sequence[str], unit: str, on_error: str) -> dict[str, object]:
    names = formats if isinstance(formats, str) else list(formats)
    return {"encoding": encoding, "formats": names, "unit": unit, "on_error": on_error}


def _read(run: Run, items: GivenPieces) -> PackedItems:
    """Make the run's choices, set its record, and return the items' bytes."""
    pieces = files_or_contents(items)
    paths = [piece.expanduser().absolute() for piece in pieces if isinstance(piece, Path)]
    contents = [piece for piece in pieces if isinstance(piece, Content)]
    if paths and contents:
        raise InputError("give either paths or pieces in memory, not both")
    found, encoded = _read_files(run, paths) if paths else _read_contents(run, contents)
    settings = run.settings
    run.record = files_record(settings, found, encoded)
    notes = [item.notes for item in encoded if item.views]
    packed = pack(run.team, encoded)
    run.record.items = ItemsInMemory(packed, notes)
    run.record.code = run.code
    run.record.config = settings.as_yaml()
    run.items = packed
    return packed


def _read_files(run: Run, paths: list[Path]) -> tuple[Found, list[EncodedItem]]:
    is_listed = len(paths) == 1 and paths[0].suffix.lower() in (".csv", ".tsv") and is_manifest(paths[0])
    asked = with_keys(run.settings, {"input.manifest": paths[0]} if is_listed else {"input.paths": paths})
    run.settings, found = settle.for_files(asked, asked.finder(), run.log)
    hints = unread_music_warnings(run.encoding.formats, [source.path for source in found.sources], found.others)
    if hints and not found.sources:
        raise InputError(f"there are no items: {hints[0]}")
    found.warnings += hints
    return found, encode_sources(run, found.sources)


def _read_contents(run: Run, contents: list[Content]) -> tuple[Found, list[EncodedItem]]:
    labels = [content.name for content in contents]
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"each piece needs a label of its own, and these stand twice or more: {listing(repeated)}")
    run.settings = settle.for_pieces(run.settings, contents)
    encoded = [encode_files(run.encoding, [content]) for content in contents]
    return Found([Source(label, "", Path(), ()) for label in labels]), finish_encoding(run, encoded, labels)
