"""Lists for export: each item's cluster or neighbours, and the items' files for another job or for a player."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ncdtree.analysis.clusters import members_of
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.neighbours import neighbours_in
from ncdtree.analysis.works import works_in
from ncdtree.disk.paths import inside
from ncdtree.disk.spelling import listed, real_path
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.report.spreadsheets import APOSTROPHE, as_cell, as_entry, changed_note, csv_line, is_formula, path_cell
from ncdtree.tree.topology import spans
from ncdtree.words import listing

Exported = tuple[Iterator[str], list[str]]  # the lines, and notes for the user
_OF_A_MATRIX = 30  # neighbours
_IN_A_LINE = "\t"


def clusters_csv(record: Record) -> Exported:
    """A row for each item. A sparse result adds a column for each level, and a manifest's other columns come last."""
    found = findings_of(record)
    labels, groups = ([as_cell(name) for name in names] for names in (record.labels, record.groups))
    columns = [["label", *labels], ["group", *groups], ["cluster", *found.cluster.tolist()]]
    if found.stability is not None:
        columns.append(["stability", *found.stability[found.cluster - 1].round(3).tolist()])
    columns += [[f"level_{number}", *level.cluster.tolist()] for number, level in enumerate(found.levels, 1)]
    own, given = {column[0] for column in columns}, record.metadata.of_manifest
    texts = [[f"manifest_{name}" if name in own else name, *entries] for name, entries in given.items()]
    cells = [list(map(as_entry, column)) for column in texts]
    notes = changed_note(
        [*record.labels, *record.groups, *chain(*texts)], [*labels, *groups, *chain(*cells)], APOSTROPHE
    )
    columns += cells
    return map(csv_line, zip(*columns, strict=True)), notes


def neighbours_csv(record: Record) -> Exported:
    """A row for each neighbour of each item."""
    labels, lists = list(map(as_cell, record.labels)), neighbours_in(record, _OF_A_MATRIX)
    cells = [csv_line([label, ""]).removesuffix(",\n") for label in labels]

    def lines() -> Iterator[str]:
        yield "label,rank,neighbour,distance\n"
        for cell, others, distances in zip(cells, *lists, strict=True):
            ranked = enumerate(zip(others[others >= 0].tolist(), distances.tolist(), strict=False), 1)
            yield "".join(f"{cell},{rank},{cells[other]},{distance!r}\n" for rank, (other, distance) in ranked)

    return lines(), changed_note(record.labels, labels, APOSTROPHE)


def manifest_csv(record: Record, only: int | None, kept: bool) -> Exported:
    """The input of another job. Only what a spreadsheet would run is changed, since that job takes it as it stands."""
    items, columns = sorted(_items(record, only, kept)), {"label": record.labels, "group": record.groups}
    columns |= {"work": works} if (works := record.all_works) else {}
    paths, metadata = _paths(record), record.metadata.columns
    texts = [[name, *(column[item] for item in items)] for name, column in (columns | metadata).items()]
    cells = [list(map(_no_formula, column)) for column in texts[: len(columns)]]
    cells += [[as_entry(text, _no_formula) for text in column] for column in texts[len(columns) :]]
    rows = zip(["path", *(path_cell(paths[item]) for item in items)], *cells, strict=True)
    return map(csv_line, rows), changed_note([*chain(*texts)], [*chain(*cells)], APOSTROPHE)


def _no_formula(text: str) -> str:
    return f"'{text}" if is_formula(text) else text


def playlist(record: Record, only: int | None, kept: bool) -> Exported:
    """An extended M3U file in UTF-8, in the order of the tree."""
    paths, items = list(map(real_path, _paths(record))), _items(record, only, kept)
    packed = [record.labels[k] for k in items if inside(paths[k])]
    notes = [f"a player cannot open these, since they are in an archive: {listing(packed)}"] if packed else []
    entries = (f"#EXTINF:-1,{record.labels[k]}\n{listed(paths[k], _IN_A_LINE)}\n" for k in items)
    return chain(["#EXTM3U\n"], entries), notes


def in_ascii(playlist: Iterator[str]) -> Iterator[str]:
    """Return a playlist for a file that is named .m3u, which each player reads in its own system's code page."""
    yield next(playlist)
    for entry in playlist:
        title, path, _ = entry.split("\n")
        yield from [f"{title}\n"] * title.isascii()  # without one, a player shows the file's name
        yield f"{path if path.isascii() else Path(path).absolute().as_uri()}\n"


def _items(record: Record, only: int | None, kept: bool) -> list[int]:
    """Return the items of one cluster or all, or the copies to keep among them, in tree order if there is a tree."""
    order = spans(record.tree.joins)[0] if record.tree else np.arange(len(record.labels))
    order = order[works_in(record).keep[order]] if kept else order
    if only is None:
        return list(order.tolist())
    return list(order[members_of(findings_of(record).cluster, only)[order]].tolist())


def _paths(record: Record) -> list[str]:
    if record.files is None:
        raise InputError("it was made from ready distances, so it knows no files; --format clusters lists its items")
    if record.is_shareable:
        raise InputError("it is a copy to publish, so it knows no files; --format clusters lists its items")
    return record.files.path
