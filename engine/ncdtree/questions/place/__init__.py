"""`place`: where do new pieces fall among those of a result, and whose are they likely to be?

Each piece is placed alone: it gets its distances, its best edge in the tree, and the judgement of the known items.
A piece that is in the result already is a *member*. It is left out of the evidence, or it would vouch for its group.
"""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.movements import with_movements
from ncdtree.arrays import Ints
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.disk.paths import PathLike, as_paths
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import GivenPieces, files_or_contents
from ncdtree.questions.new_items import skips_faults
from ncdtree.questions.new_items.reading import encode_new, pieces_asked, read_again
from ncdtree.questions.place.answer import InTheTree, Judgement, Placement, Placements
from ncdtree.questions.place.evidence import Dates, Evidence
from ncdtree.questions.place.measured import Recorded, measured
from ncdtree.questions.similar.memory import RecordLookup
from ncdtree.questions.similar.query import member_with
from ncdtree.questions.subject import Subject, opened
from ncdtree.questions.timeline import composers_of, dates_in
from ncdtree.result.distances import NewRow, Objective
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers
from ncdtree.store.lookup import NO_MUSIC
from ncdtree.tree.topology import spans, to_edges
from ncdtree.words import printable

_LEAST_EVIDENCE = 3  # items, below which no distance can be corrected


def place(
    result: Subject,
    files: GivenPieces,
    *,
    known: Iterable[PathLike] = (),
    by: str | None = None,
    group_by: str | None = None,
    on_error: str = "stop",
) -> Placements:
    """Return where new pieces fall among a result's, their attribution and, by a column of dates, their date."""
    pieces = files_or_contents(files)
    skips = skips_faults(on_error)
    source = opened(result, group_by, needs_tree=True)
    record = source.record
    dates = None
    notes: list[str] = []
    if record.files is None:
        raise InputError(f"{source.name}: it was made from a ready matrix, so there are no files to compare with")
    if record.is_shareable:
        raise InputError(f"{source.name}: {NO_MUSIC}")
    if record.tree is None:
        raise InputError(f"{source.name}: it has no tree yet; run its job further first")
    if by is not None:
        with source.naming():
            numbers, notes = dates_in(record, by)
        dates = Dates(numbers, composers_of(record, by_groups=group_by is not None))
    settings = stored_settings(record.config)
    explains = has_groups(record.groups) and settings.encoding().names_traits
    paths = [each for piece in pieces for each in pieces_asked(settings, piece, record.files.path, notes)]
    if not paths:
        raise InputError("there is no piece among the files to place")
    new = [encode_new(settings, path, explains) for path in paths]
    faults = [fault for item in new for fault in item.faults]
    if faults and not (skips and any(item.views for item in new)):
        raise InputError("\n".join(faults))
    notes += [f"skipped {fault}" for fault in faults]
    paths = [path for path, item in zip(paths, new, strict=True) if item.views]
    new = [item for item in new if item.views]
    if not record.items:
        with source.naming():
            notes += read_again(record, settings, as_paths(known), names_traits=explains)

    @lru_cache(2)
    def evidence(left_out: tuple[int, ...], recorded: Recorded) -> Evidence:
        return Evidence(record, np.isin(np.arange(len(record.labels)), left_out), dates, recorded)

    works = cache(lambda: work_numbers(with_movements(record), len(record.labels)))
    placements: list[Placement] = []
    for path, piece in zip(paths, measured(record, new, [path.name for path in paths]), strict=True):
        item = piece.item
        twins = [k for k, each in enumerate(record.files.encoded_sha256) if each == item.encoded_sha256]
        member = member_with(RecordLookup(source), item.sha256, path)
        left_out = () if member is None else _its_work(works(), member, twins)
        judgement = evidence(left_out, piece.recorded).weigh(piece)
        if member is None:
            placed = _place_new(record, settings, piece.row, judgement)
        else:
            placed = _place_member(record, member, left_out, judgement)
        placed["warnings"][:0] = item.warnings
        if dates and not placed["date"]:
            placed["warnings"].append("it is like none of the dated pieces, so it gets no date")
        placements.append({"file": printable(path), "same_as": [record.labels[k] for k in twins], **placed})
    return {"placements": placements, "warnings": notes}


def _place_new(record: Record, settings: Settings, row: NewRow, judgement: Judgement) -> InTheTree:
    assert record.tree
    objective = Objective(settings.search.focus, settings.search.orphan_penalty, record.tree.bounds)
    node = record.distances.best_edge(record.tree.joins, row, objective)
    return {
        "member": None,
        "left_out": [],
        "edge": to_edges(record.tree.joins)[node - 1].tolist(),
        "beside": _smallest_side(record, [node]),
        **judgement,
        "warnings": [],
    }


def _its_work(work: Ints, member: int, twins: list[int]) -> tuple[int, ...]:
    """Return the items that may not speak of a member: itself, its twins and the rest of its work."""
    items = np.flatnonzero(np.isin(work, work[[member, *twins]]))
    return tuple(items.tolist()) if len(work) - len(items) >= _LEAST_EVIDENCE else (member,)


def _place_member(record: Record, member: int, left_out: tuple[int, ...], judgement: Judgement) -> InTheTree:
    assert record.tree
    edges = to_edges(record.tree.joins)
    own_edge = edges[(edges == member).any(axis=1)][0]
    group = record.groups[member]
    # The tree's edges are named by their first nodes. These two meet the member's own.
    meeting = edges[(edges == own_edge.max()).any(axis=1) & (edges != member).all(axis=1), 0]
    is_lost = group and has_groups(record.groups) and group not in np.delete(record.groups, left_out)
    return {
        "member": record.labels[member],
        "left_out": [record.labels[item] for item in left_out],
        "edge": own_edge.tolist(),
        "beside": _smallest_side(record, meeting.tolist(), without=member),
        **judgement,
        "warnings": [f"its group {group} has no other piece, and so cannot be named"] if is_lost else [],
    }


def _smallest_side(record: Record, nodes: list[int], without: int | None = None) -> list[str]:
    """Return the items on the smallest side of the edges above these nodes, of the sides that lack an item."""
    assert record.tree
    leaves, first, size = spans(record.tree.joins)
    sides = list[Ints]()
    for node in nodes:
        below = slice(first[node], first[node] + size[node])
        sides += [leaves[below], np.delete(leaves, below)]
    return [record.labels[leaf] for leaf in min((side for side in sides if without not in side), key=len)]
