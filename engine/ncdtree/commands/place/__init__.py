"""`ncdtree place`: where pieces fall among those of a result.

`distances.py` measures a new piece against the known ones, and `evidence.py` ranks them and their groups. A piece that
is in the result already is a *member*. It is left out of the evidence, or it would vouch for its own group.
"""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import unsampled_warning
from ncdtree.arrays import Bytes, Ints
from ncdtree.commands.known import files_of, known_items
from ncdtree.commands.place.distances import extended_matrix
from ncdtree.commands.place.evidence import Evidence
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.encodings.files import encode_files, traits_of_all
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.reading import records_of
from ncdtree.model.record import Record
from ncdtree.model.works import work_numbers
from ncdtree.parallel.team import Team
from ncdtree.pipeline.stages.search.objective import objective_of
from ncdtree.search.insertion import best_edge
from ncdtree.store.read import read_record
from ncdtree.tree.topology import spans, to_edges
from ncdtree.words import listing, printable

_LEAST_EVIDENCE = 3  # items, below which no distance can be corrected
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

    traits = traits_of_all([item.traits for item in known]) if record.traits is None else record.traits
    evidence, placements = Evidence(record, traits), []
    for path, read in zip(files, new, strict=True):
        item = settings.encoding().encode_jointly([*known, read], [*record.labels, path.name], len(known))[-1]
        twins = [k for k, other in enumerate(known) if other.views == item.views]
        if (member := _member(record, path, item)) is None:
            placed = _place_new(record, settings, known, item, evidence, bool(twins))
        else:
            placed = _place_member(record, traits, member, twins)
        facts = {"file": printable(path), "same_as": [record.labels[k] for k in twins]} | placed
        placements.append(facts | {"warnings": item.warnings + placed["warnings"]})
    model = evidence.attributor
    warnings = [_CORRECTED.format(listing(corrected))] if corrected else []
    return {
        "leave_one_out_accuracy": evidence.ranker.leave_one_out() if model else None,
        "placements": placements,
        "unsampled_groups": model.unsampled if model else [],
        "warnings": warnings + (unsampled_warning(model) if model else []),
    }


def _member(record: Record, path: Path, item: EncodedItem) -> int | None:
    """Return the result's item that has this very content. Of several, that at the same path comes first."""
    assert record.files
    paths, same = record.files.path, [k for k, sha256 in enumerate(record.files.sha256) if sha256 == item.sha256]
    return min(same, key=lambda k: paths[k] != printable(path.absolute()), default=None)


def _place_new(
    record: Record,
    settings: Settings,
    known: Sequence[EncodedItem],
    item: EncodedItem,
    evidence: Evidence,
    has_twin: bool,
) -> dict[str, Any]:
    assert record.tree
    matrix, traits = extended_matrix(record, settings, known, item), traits_of_all([item.traits])
    searched = objective_of(Team(), settings.search, matrix, record.tree.bounds).problem
    node = best_edge(searched.matrix, record.tree.joins, searched.penalty)
    return {
        "member": None,
        "left_out": [],
        "edge": to_edges(record.tree.joins)[node - 1].tolist(),
        "beside": _smallest_side(record, [node]),
        **evidence.weigh(matrix, None if traits is None else traits[0], has_twin),
        "warnings": [],
    }


def _place_member(record: Record, traits: Bytes | None, member: int, twins: list[int]) -> dict[str, Any]:
    """Place an item by its stored distances, among all but itself, its twins and the rest of its work."""
    assert record.tree
    work = work_numbers(record.works, len(record.labels))
    is_out = np.isin(work, work[[member, *twins]])
    if np.count_nonzero(~is_out) < _LEAST_EVIDENCE:
        is_out = np.arange(len(work)) == member
    rest, edges = np.flatnonzero(~is_out), to_edges(record.tree.joins)
    order, own_edge = np.append(rest, member), edges[(edges == member).any(axis=1)][0]
    # The tree's edges are named by their first nodes. These two meet the member's own.
    meeting = edges[(edges == own_edge.max()).any(axis=1) & (edges != member).all(axis=1), 0]
    matrix, group = record.matrix[np.ix_(order, order)], record.groups[member]
    is_lost = group and has_groups(record.groups) and group not in {record.groups[k] for k in rest}
    return {
        "member": record.labels[member],
        "left_out": [record.labels[k] for k in np.flatnonzero(is_out)],
        "edge": own_edge.tolist(),
        "beside": _smallest_side(record, meeting.tolist(), without=member),
        **Evidence(record, traits, rest).weigh(matrix, None if traits is None else traits[member], False),
        "warnings": [f"its group {group} has no other piece, and so cannot be named"] if is_lost else [],
    }


def _items_in(settings: Settings, path: Path) -> list[Path]:
    """Return a file or, where records are items, each of its records."""
    with contextlib.suppress(InputError):  # encoding it will say why
        if settings.input.unit == "record" and (count := len(records_of(settings.encoding().formats, path))) > 1:
            return [path / f"#{number + 1}" for number in range(count)]
    return [path]


def _smallest_side(record: Record, nodes: list[int], without: int | None = None) -> list[str]:
    """Return the items on the smallest side of the edges above these nodes, of the sides that lack an item."""
    assert record.tree
    (leaves, first, size), sides = spans(record.tree.joins), list[Ints]()
    for node in nodes:
        below = slice(first[node], first[node] + size[node])
        sides += [leaves[below], np.delete(leaves, below)]
    return [record.labels[leaf] for leaf in min((side for side in sides if without not in side), key=len)]
