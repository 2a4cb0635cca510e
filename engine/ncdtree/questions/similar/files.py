"""The queries that must be measured: new files, and members of which more are wanted than a sparse result stores."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ncdtree.analysis.columns import column
from ncdtree.analysis.findings import findings_of
from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content
from ncdtree.questions.new_items.measuring import Measurer
from ncdtree.questions.new_items.reading import encode_new, pieces_asked, read_again
from ncdtree.questions.similar.query import Query, member_with
from ncdtree.questions.subject import NamedRecord
from ncdtree.result.record import Record
from ncdtree.store.lookup import Lookup
from ncdtree.words import printable


def clusters_of(lookup: Lookup) -> Ints:
    """Work out the clusters of a result that has stored none."""
    return findings_of(lookup.record()).cluster


def groups_of(lookup: Lookup, name: str) -> list[str]:
    """Return the column that stands for the groups."""
    with NamedRecord(lookup.record(with_matrix=name.lower() == "cluster"), lookup.name).naming() as record:
        return column(record, name)


def measured(
    lookup: Lookup, queries: list[Query], count: int, known_at: Sequence[Path], warnings: list[str], skips: bool
) -> list[Query]:
    """Return the queries with their answers. A folder becomes a query for each item in it."""
    yardsticks = lookup.yardsticks()
    settings = stored_settings(yardsticks.config)
    every = list[Query]()
    new = list[tuple[Query, EncodedItem]]()
    unusable = []
    for query in queries:
        if query.member is not None:
            every.append(query)
            continue
        asked = Path(query.given) if isinstance(query.given, str) else query.given
        read, faults = _read(lookup, settings, asked, warnings)
        if not read and not skips:
            raise InputError("\n".join(faults[:20]))
        unusable += faults
        for piece, item in read:
            given = query.given if piece == asked else piece
            every.append(Query.of(lookup, given, member_with(lookup, item.sha256, piece), count))
            new += [(every[-1], item)] if every[-1].member is None else []
    if not every:
        raise InputError("\n".join(unusable[:20]))
    warnings += [f"skipped {fault}" for fault in unusable]
    if new and not yardsticks.items:
        yardsticks = read_items_again(lookup, known_at, warnings).yardsticks
    measurer = cache(lambda: Measurer(yardsticks, lookup.column("label")))
    if new:
        items = measurer().finished([item for _, item in new], [Path(str(query.given)).name for query, _ in new])
        warnings += [warning for item in items for warning in item.warnings]
        _enter([query for query, _ in new], measurer().nearest(items, count))
    members = [query for query in every if not query.is_answered]
    if members and yardsticks.items:
        numbers = np.array([query.member for query in members])
        _enter(members, measurer().nearest_to_members(numbers, count))
    elif members:
        warnings.append(f"{lookup.name} stores no more than {len(members[0].nearest)} neighbours of an item")
    return every


def read_items_again(lookup: Lookup, known_at: Sequence[Path], warnings: list[str], with_notes: bool = False) -> Record:
    """Return the record of a result that does not keep its items, with those of its files."""
    with NamedRecord(lookup.record(with_matrix=False), lookup.name).naming() as record:
        warnings += read_again(record, stored_settings(record.config), known_at, with_notes)
    if lookup.status == "complete":
        warnings.append(
            f"{lookup.name} does not keep its encoded items, so all its files were read again. To make such questions "
            "quick, run its job once more with --set distance.keep_items=true"
        )
    return record


def _enter(queries: list[Query], answers: Iterator[tuple[Ints, Floats]]) -> None:
    for query, (nearest, distances) in zip(queries, answers, strict=True):
        query.nearest = nearest.tolist()
        query.distances = distances.tolist()
        query.is_answered = True


def _read(
    lookup: Lookup, settings: Settings, asked: Path | Content, warnings: list[str]
) -> tuple[list[tuple[Path | Content, EncodedItem]], list[str]]:
    """Return the usable items of a piece, a book or a folder, and what is wrong with the others."""
    pieces = pieces_asked(settings, asked, lookup.column("path"), warnings)
    if not pieces:
        return [], [f"{printable(asked)}: it holds no file that {settings.input.encoding} reads"]
    items = [(each, encode_new(settings, each)) for each in pieces]
    faults = [fault for _, item in items for fault in item.faults]
    return [(each, item) for each, item in items if item.views], faults
