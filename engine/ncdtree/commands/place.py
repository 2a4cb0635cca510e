"""`ncdtree place`: where new pieces fall among those of a result."""

import codecs
import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Floats, Ints
from ncdtree.collection.folders import find_sources
from ncdtree.collection.kinds import Kinds
from ncdtree.collection.sources import in_reading_order
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.disk.paths import is_archive, is_folder, reading_order
from ncdtree.distance.blend import blend, blended_row
from ncdtree.distance.compressors import by_blocks
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile, runs_of
from ncdtree.encodings.files import Encoded, encode_files, together
from ncdtree.errors import InputError
from ncdtree.formats.reading import is_there, records_of
from ncdtree.parallel.team import Team
from ncdtree.pipeline.objective import objective_of
from ncdtree.search.insertion import best_edge
from ncdtree.store.read import read_record
from ncdtree.store.record import Record
from ncdtree.tree.topology import spans, to_edges
from ncdtree.words import listing, printable

_NEAREST = 5
_CORRECTED = (
    "this version of ncdtree reads these differently: {}. Their distances in the result are of the old reading, and "
    "the new ones of this; to mend that, run its job with --restart and distance.reuse"
)


def place(result: Path, files: Sequence[Path], known_at: Sequence[Path] = ()) -> dict[str, Any]:
    """Return each file's placement. Each is placed alone, and only its own distances are computed."""
    record = read_record(result)
    if record.files is None:
        raise InputError(f"{printable(result)}: it was made from a ready matrix, so there are no files to compare with")
    if record.tree is None:
        raise InputError(f"{printable(result)}: it has no tree yet; run its job further first")
    settings = stored_settings(record.config)
    files = [each for path in files for each in _items_in(settings, path)]
    new = [encode_files(settings.encoding(), _files_of(settings, path.absolute())) for path in files]
    if faults := [fault for item in new for fault in item.faults]:
        raise InputError("\n".join(faults))
    if any(view.missing for view in record.views.values()):
        raise InputError(f"{printable(result)}: the folder of its views is not beside it; run its job further first")
    known = _known_items(record, settings, known_at)
    hashes = zip(record.labels, known, record.files.encoded_sha256, strict=True)
    corrected = [label for label, item, before in hashes if item.encoded_sha256 != before]

    ranker, graded = Ranker(record.matrix, record.groups), has_groups(record.groups)
    placements = []
    for path, read in zip(files, new, strict=True):
        item = together(settings.encoding(), [*known, read], [*record.labels, path.name], len(known))[-1]
        matrix = _extended(record, settings, known, item)
        searched = objective_of(Team(), settings.search, matrix, record.tree.bounds).problem
        distances, node = matrix[-1, :-1], best_edge(searched.matrix, record.tree.joins, searched.penalty)
        ranking = ranker.rank(distances)
        groups = ranking.groups if graded else []
        same = [label for label, other in zip(record.labels, known, strict=True) if other.views == item.views]
        placements.append(
            {
                "file": printable(path),
                "close": ranking.close or bool(same),
                "same_as": same,
                "edge": to_edges(record.tree.joins)[node - 1].tolist(),
                "beside": _smaller_side(record, node),
                "nearest": [
                    {
                        "label": record.labels[k],
                        "group": record.groups[k],
                        "distance": float(distances[k]),
                        "corrected": float(ranking.corrected[k]),
                    }
                    for k in np.argsort(ranking.corrected, kind="stable")[:_NEAREST]
                ],
                "groups": [{"group": group, "corrected": value} for group, value in groups],
                "margin": groups[1][1] - groups[0][1] if groups else None,
                "warnings": item.warnings,
            }
        )
    return {
        "leave_one_out_accuracy": ranker.leave_one_out() if graded else None,
        "placements": placements,
        "warnings": [_CORRECTED.format(listing(corrected))] if corrected else [],
    }


def _items_in(settings: Settings, path: Path) -> list[Path]:
    """Return a file or, where records are items, each of its records."""
    with contextlib.suppress(InputError):  # encoding it will say why
        if settings.input.unit == "record" and (count := len(records_of(settings.encoding().formats, path))) > 1:
            return [path / f"#{number + 1}" for number in range(count)]
    return [path]


def _files_of(settings: Settings, path: Path) -> Sequence[Path]:
    """Return an item's files: itself or, where folders are items, the files in it."""
    if settings.input.unit == "folder" and (is_folder(path) or is_archive(path)):
        sources = find_sources([path], settings.kinds(), "folder").sources
        return next((source.files for source in sources if source.path == path), [path])
    return [path]


def _known_items(record: Record, settings: Settings, known_at: Sequence[Path]) -> list[Encoded]:
    """Encode the result's items again, from where it saw them or, by content, from `known_at`."""
    assert record.files
    encoding, unit = settings.encoding(), settings.input.unit
    kinds = settings.kinds() if unit == "folder" else Kinds(encoding.formats, ["all"])
    sources = find_sources([path.absolute() for path in known_at], kinds, unit).sources
    found = (sources[number].files for number in in_reading_order(sources))
    elsewhere = {encode_files(encoding, files, hash_only=True).sha256: files for files in found}
    paths, hashes = list(map(_as_path, record.files.path)), record.files.sha256
    files = [elsewhere.get(sha256) or _files_of(settings, path) for path, sha256 in zip(paths, hashes, strict=True)]
    items, faults = dict[int, Encoded](), []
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
    return together(encoding, [items[k] for k in range(len(paths))], record.labels)


def _as_path(name: str) -> Path:
    """Undo `printable`, which has spelt out a name that is not UTF-8."""
    is_spelt = "\\x" in name and not is_there(Path(name))
    return Path(os.fsdecode(codecs.escape_decode(name.encode())[0]) if is_spelt else name)


def _extended(record: Record, settings: Settings, known: Sequence[Encoded], new: Encoded) -> Floats:
    """Return the result's matrix with a last row and column for the new item."""
    views, rows = list(record.views.values()), _new_rows(record, settings, known, new)
    if len(views) == 1:
        return _with_row(record.matrix, rows[0][0])
    if evenings := [view.evening for view in views if view.evening]:
        return _with_row(record.matrix, blended_row([(*row, e) for row, e in zip(rows, evenings, strict=True)]))
    grown = ((_with_row(view.matrix, row), sizes) for view, (row, sizes) in zip(views, rows, strict=True))
    return blend(grown, settings.encoding().weights)


def _new_rows(record: Record, settings: Settings, known: Sequence[Encoded], new: Encoded) -> list[tuple[Floats, Ints]]:
    """Return for each view the new item's NCDs, and all compressed sizes with its own last."""
    n, rows = len(known), []
    assert record.files
    corrected = [k for k, before in enumerate(record.files.encoded_sha256) if known[k].encoded_sha256 != before]
    for number, (view, compressor) in enumerate(zip(record.views.values(), settings.compressors(), strict=True)):
        # One pair after another is left to the library, which needs no kernels and no checks.
        shortcuts = by_blocks(compressor, settings.distance.engine == "auto")
        data = [item.views[number] for item in (*known, new)]
        sizes, row = np.append(view.compressed_size, compressor.size(data[n])), np.empty(n)
        for item in corrected:
            sizes[item] = compressor.size(data[item])
        for columns in runs_of(view.compressed_size, n):
            tile = Tile(np.array([n]), columns, np.ones((1, len(columns)), bool))
            measured = measure(compressor, tile, data.__getitem__, sizes, shortcuts, None, lambda: False)
            row[columns] = measured.distances[0]
        rows.append((row, sizes))
    return rows


def _with_row(matrix: Floats, row: Floats) -> Floats:
    grown = np.pad(matrix, (0, 1))
    grown[-1, :-1] = grown[:-1, -1] = row
    return grown


def _smaller_side(record: Record, node: int) -> list[str]:
    assert record.tree
    leaves, first, size = spans(record.tree.joins)
    inside = np.zeros(len(leaves), bool)
    inside[first[node] : first[node] + size[node]] = True
    return [record.labels[leaf] for leaf in leaves[inside if 2 * size[node] <= len(leaves) else ~inside]]
