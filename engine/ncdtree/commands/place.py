"""`ncdtree place`: where new pieces fall among those of a result."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Floats
from ncdtree.collection.folders import find_sources
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.blend import blend
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile
from ncdtree.encodings.files import Encoded, encode_files
from ncdtree.errors import InputError
from ncdtree.search.insertion import best_edge
from ncdtree.store.read import read_record
from ncdtree.store.record import Record
from ncdtree.tree.topology import spans, to_edges
from ncdtree.words import printable

_NEAREST = 5


def place(result: Path, files: Sequence[Path], known_at: Sequence[Path] = ()) -> dict[str, Any]:
    """Return each file's placement. Each is placed alone, and only its own distances are computed."""
    record = read_record(result)
    if record.files is None:
        raise InputError(f"{printable(result)}: it was made from a ready matrix, so there are no files to compare with")
    if record.tree is None:
        raise InputError(f"{printable(result)}: it has no tree yet; run its job further first")
    settings = stored_settings(record.config)
    new = [encode_files(settings.encoding(), _files_of(settings, path.absolute())) for path in files]
    if faults := [fault for item in new for fault in item.faults]:
        raise InputError("\n".join(faults))
    known = _known_items(record, settings, known_at)

    ranker, graded = Ranker(record.matrix, record.groups), has_groups(record.groups)
    penalty = record.tree.bounds.penalty_cost(settings.search.orphan_penalty)
    placements = []
    for path, item in zip(files, new, strict=True):
        matrix = _extended(record, settings, known, item)
        distances, node = matrix[-1, :-1], best_edge(matrix, record.tree.joins, penalty)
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
    return {"leave_one_out_accuracy": ranker.leave_one_out() if graded else None, "placements": placements}


def _files_of(settings: Settings, path: Path) -> Sequence[Path]:
    """Return an item's files: itself or, where folders are items, the files in it."""
    if settings.input.unit == "folder" and path.is_dir():
        sources = find_sources([path], settings.encoding().suffixes, by_folder=True).sources
        return next((source.files for source in sources if source.path == path), [path])
    return [path]


def _known_items(record: Record, settings: Settings, known_at: Sequence[Path]) -> list[Encoded]:
    """Encode the result's items again, from where it saw them or, by content, from `known_at`."""
    assert record.files
    encoding, by_folder = settings.encoding(), settings.input.unit == "folder"
    sources = find_sources([path.absolute() for path in known_at], encoding.suffixes, by_folder).sources
    elsewhere = {encode_files(encoding, source.files, hash_only=True).sha256: source.files for source in sources}
    located, faults = [], []
    for name, sha256 in zip(record.files.path, record.files.sha256, strict=True):
        path = Path(name)
        if not path.exists() and "\\x" in name:  # a name that is not UTF-8, as `printable` spelt it
            path = Path(os.fsdecode(codecs.escape_decode(name.encode())[0]))
        files = elsewhere.get(sha256) or _files_of(settings, path)
        if encode_files(encoding, files, hash_only=True).sha256 != sha256:
            faults.append(f"{name}: {'has changed' if path.exists() else 'is no longer there'}")
        located.append(files)
    if faults:
        more = [f"and {len(faults) - 20} more"] if len(faults) > 20 else []
        raise InputError(
            "\n  ".join(["placing needs the files that the result was made from, but:", *faults[:20], *more])
            + "\nIf they have moved, say where with --known FOLDER. If they have changed, run the job again."
        )
    return [encode_files(encoding, files) for files in located]


def _extended(record: Record, settings: Settings, known: Sequence[Encoded], new: Encoded) -> Floats:
    """Return the result's matrix with a last row and column for the new item."""
    n, compressor, views = len(known), settings.compressor(), []
    tile = Tile(np.array([n]), np.arange(n), np.ones((1, n), bool))
    for number, view in enumerate(record.views.values()):
        data = [item.views[number] for item in (*known, new)]
        if [len(part) for part in data[:n]] != view.encoded_size.tolist():
            raise InputError("this version of ncdtree encodes the known files differently; run their job again")
        sizes = np.append(view.compressed_size, compressor.size(data[n]))
        matrix = np.pad(view.matrix, (0, 1))
        matrix[n, :n] = matrix[:n, n] = measure(
            compressor, tile, data.__getitem__, sizes, False, None, lambda: False
        ).distances[0]
        views.append((matrix, sizes))
    return blend(views) if len(views) > 1 else views[0][0]


def _smaller_side(record: Record, node: int) -> list[str]:
    assert record.tree
    leaves, first, size = spans(record.tree.joins)
    inside = np.zeros(len(leaves), bool)
    inside[first[node] : first[node] + size[node]] = True
    return [record.labels[leaf] for leaf in leaves[inside if 2 * size[node] <= len(leaves) else ~inside]]
