"""The queries that must be measured: new files, and members of which more are wanted than a sparse result stores."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ncdtree.analysis.columns import column
from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.disk.paths import is_archive, is_folder
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.errors import InputError
from ncdtree.formats.reading import takes_any_file
from ncdtree.inputs.folders import find_sources
from ncdtree.questions.new_items.dense_rows import distances_of, measured_rows
from ncdtree.questions.new_items.reading import beside_known, encode_new, items_in, read_again
from ncdtree.questions.new_items.sparse_rows import NewItems, batch_size, nearest_of_row
from ncdtree.questions.similar.query import Query, how_to_be_quick, member_with
from ncdtree.questions.subject import NamedRecord
from ncdtree.result.kept import NO_ITEMS_YET
from ncdtree.store.lookup import Lookup
from ncdtree.words import printable

_Row = tuple[Ints, Floats]  # some known items, and a query's distances to them
_NCDS_AT_ONCE = 20_000_000


def clusters_of(lookup: Lookup) -> Ints:
    """Work out the clusters of a result of release 0.1.0, which stored none."""
    from ncdtree.analysis.findings import findings_of

    return findings_of(lookup.record()).cluster


def groups_of(lookup: Lookup, name: str) -> list[str]:
    """Return the column that stands for the groups."""
    with NamedRecord(lookup.record(with_matrix=name.lower() == "cluster"), lookup.name).naming() as record:
        return column(record, name)


def measured(
    lookup: Lookup, queries: list[Query], count: int, known_at: Sequence[Path], warnings: list[str]
) -> list[Query]:
    """Return the queries with their answers. A folder becomes a query for each item in it."""
    settings = stored_settings(lookup.config)
    every = list[Query]()
    new = list[tuple[Query, EncodedItem]]()
    for query in queries:
        every += [query] if query.member is not None else []
        for path, item in _read(lookup, settings, Path(query.given), warnings) if query.member is None else ():
            given = query.given if path == Path(query.given) else path
            every.append(Query.of(lookup, given, member_with(lookup, item.sha256, path.absolute()), count))
            new += [(every[-1], item)] if every[-1].member is None else []
    if new:
        items = [item for _, item in new]
        names = [Path(query.given).name for query, _ in new]
        if lookup.is_sparse:
            rows = _sparse_rows(lookup, settings, items, names, count, warnings)
        else:
            rows = _dense_rows(lookup, settings, items, names, known_at, warnings)
        for (query, _), row in zip(new, rows, strict=True):
            _enter(query, row, count)
    if members := [query for query in every if not query.is_answered]:
        _measure_members(lookup, settings, members, count, warnings)
    return every


def _enter(query: Query, row: _Row, count: int) -> None:
    items, distances = row if query.member is None else (each[row[0] != query.member] for each in row)
    places = nearest_of_row(distances, count)
    query.nearest, query.distances, query.is_answered = items[places].tolist(), distances[places].tolist(), True


def _read(lookup: Lookup, settings: Settings, path: Path, warnings: list[str]) -> list[tuple[Path, EncodedItem]]:
    """Return the items of a file or a folder. One of several that cannot be used is left out, with a warning."""
    members = lookup.column("path")
    paths = items_in(settings, path, members)
    if is_folder(path) or (is_archive(path) and not takes_any_file(settings.encoding().formats)):
        found = find_sources([path.absolute()], settings.kinds(), settings.input.unit)
        files = [path / source.path.relative_to(path.absolute()) for source in found.sources]
        paths = [each for file in files for each in items_in(settings, file, members)]
        warnings += found.faults + found.warnings
    items = [(each, encode_new(settings, each)) for each in paths]
    faults = [fault for _, item in items for fault in item.faults]
    usable = [(each, item) for each, item in items if item.views]
    if not usable:
        none = f"{printable(path)}: it holds no file that {settings.input.encoding} reads"
        raise InputError("\n".join(faults[:20]) or none)
    warnings += [f"skipped {fault}" for fault in faults]
    return usable


def _sparse_rows(
    lookup: Lookup, settings: Settings, new: list[EncodedItem], names: list[str], count: int, warnings: list[str]
) -> Iterator[_Row]:
    kept, code, scaling, rough = lookup.index()
    if not (kept and scaling):
        raise InputError(f"{lookup.name}: {NO_ITEMS_YET}")
    new = beside_known(settings, code, kept, lookup.column("label"), new, names)
    how = settings.later_measure(lookup.library_only)
    warnings += [warning for item in new for warning in item.warnings]
    for first in range(0, len(new), step := batch_size(kept)):
        batch = packed(new[first : first + step])
        if not (rough and settings.distance.candidates):
            yield from ((np.arange(lookup.count), row) for row in NewItems(how, kept, scaling, batch).distances())
            continue
        for number, row in enumerate(NewItems(how.rough(), kept, rough, batch).distances()):
            chosen = np.sort(nearest_of_row(row, max(count, settings.distance.candidates)))
            yield chosen, NewItems(how, kept, scaling, batch.take(np.array([number]))).distances(chosen)[0]


def _dense_rows(
    lookup: Lookup,
    settings: Settings,
    new: list[EncodedItem],
    names: list[str],
    known_at: Sequence[Path],
    warnings: list[str],
) -> Iterator[_Row]:
    record = lookup.record(with_matrix=False)
    compressors = settings.compressors()
    if len(record.views) > 1 and any(view.missing for view in record.views.values()):
        raise InputError(f"{lookup.name}: the folder of its views is not beside it; run its job further first")
    warnings += [] if record.items else read_again(record, settings, known_at) + how_to_be_quick(lookup)
    assert record.items
    new = beside_known(settings, record.code, record.items, record.labels, new, names)
    warnings += [warning for item in new for warning in item.warnings]
    for first in range(0, len(new), step := max(1, _NCDS_AT_ONCE // (lookup.count * len(compressors)))):
        batch = packed(new[first : first + step])
        shortcuts = settings.distance.engine == "auto"
        for row in measured_rows(compressors, shortcuts, record.items, batch):
            yield np.arange(lookup.count), distances_of(record, settings.encoding().weights, row)


def _measure_members(lookup: Lookup, settings: Settings, members: list[Query], count: int, warnings: list[str]) -> None:
    kept, _, scaling, rough = lookup.index()
    if not (kept and scaling) or rough:
        warnings.append(f"{lookup.name} stores no more than {settings.distance.neighbours} neighbours of an item")
        return
    how = settings.later_measure(lookup.library_only)
    for first in range(0, len(members), step := batch_size(kept)):
        numbers = np.array([query.member for query in members[first : first + step]])
        rows = NewItems(how, kept, scaling, kept.read(numbers), scaling.scales[numbers]).distances()
        for query, row in zip(members[first:], rows, strict=False):
            _enter(query, (np.arange(lookup.count), row), count)
