"""`ncdtree place`: where new pieces fall among those of a result."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor, unsampled_warning
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Floats, Ints
from ncdtree.commands.known import files_of, known_items
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.blend import blend, blended_row
from ncdtree.distance.compressors import by_blocks
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile, runs_of
from ncdtree.encodings.files import encode_files, traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.reading import records_of
from ncdtree.model.record import Record
from ncdtree.parallel.team import Team
from ncdtree.pipeline.stages.search.objective import objective_of
from ncdtree.search.insertion import best_edge
from ncdtree.store.read import read_record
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
    new = [encode_files(settings.encoding(), files_of(settings, path.absolute())) for path in files]
    if faults := [fault for item in new for fault in item.faults]:
        raise InputError("\n".join(faults))
    if any(view.missing for view in record.views.values()):
        raise InputError(f"{printable(result)}: the folder of its views is not beside it; run its job further first")
    known = known_items(record, settings, known_at)
    hashes = zip(record.labels, known, record.files.encoded_sha256, strict=True)
    corrected = [label for label, item, before in hashes if item.encoded_sha256 != before]

    ranker, graded = Ranker(record.matrix, record.groups), has_groups(record.groups)
    traits = traits_of_all([item.traits for item in known]) if record.traits is None else record.traits
    model = Attributor(record.matrix, record.groups, record.works, traits) if graded else None
    placements = []
    for path, read in zip(files, new, strict=True):
        item = settings.encoding().encode_jointly([*known, read], [*record.labels, path.name], len(known))[-1]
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
                **_attribution(model, matrix, item, ranking.close or bool(same)),
                "warnings": item.warnings,
            }
        )
    return {
        "leave_one_out_accuracy": ranker.leave_one_out() if graded else None,
        "placements": placements,
        "unsampled_groups": model.unsampled if model else [],
        "warnings": [_CORRECTED.format(listing(corrected))] * bool(corrected)
        + (unsampled_warning(model) if model else []),
    }


def _attribution(model: Attributor | None, matrix: Floats, item: EncodedItem, is_close: bool) -> dict[str, Any]:
    """An item is like no group if its traits are strange, or if nothing is close and no group is clear."""
    if model is None:
        return {"attribution": [], "like_none": not is_close}
    traits = traits_of_all([item.traits])
    probabilities, is_strange = model.judge(matrix, None if traits is None else traits[0])
    order = np.argsort(-probabilities, kind="stable")
    return {
        "attribution": [{"group": model.names[k], "probability": float(probabilities[k])} for k in order],
        "like_none": is_strange or not (is_close or (traits is not None and bool(probabilities.max() > 0.5))),
    }


def _items_in(settings: Settings, path: Path) -> list[Path]:
    """Return a file or, where records are items, each of its records."""
    with contextlib.suppress(InputError):  # encoding it will say why
        if settings.input.unit == "record" and (count := len(records_of(settings.encoding().formats, path))) > 1:
            return [path / f"#{number + 1}" for number in range(count)]
    return [path]


def _extended(record: Record, settings: Settings, known: Sequence[EncodedItem], new: EncodedItem) -> Floats:
    """Return the result's matrix with a last row and column for the new item."""
    views, rows = list(record.views.values()), _new_rows(record, settings, known, new)
    if len(views) == 1:
        return _with_row(record.matrix, rows[0][0])
    if normalisations := [view.normalisation for view in views if view.normalisation]:
        return _with_row(record.matrix, blended_row([(*row, e) for row, e in zip(rows, normalisations, strict=True)]))
    grown = ((_with_row(view.matrix, row), sizes) for view, (row, sizes) in zip(views, rows, strict=True))
    return blend(grown, settings.encoding().weights)


def _new_rows(
    record: Record, settings: Settings, known: Sequence[EncodedItem], new: EncodedItem
) -> list[tuple[Floats, Ints]]:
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
