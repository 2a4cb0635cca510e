"""Tables of the items, as CSV: their clusters, their neighbours, their works, and the pairs among those."""

from collections.abc import Iterator, Mapping
from itertools import chain

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.works.found import works_in
from ncdtree.errors import InputError
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.questions.works import item_rows, pair_rows
from ncdtree.questions.works.answer import ItemRow, PairRow
from ncdtree.questions.works.reasons import unchecked_note
from ncdtree.render.spreadsheets import APOSTROPHE, as_cell, as_entry, changed_note, csv_line, path_cell
from ncdtree.result.record import Record

_OF_A_MATRIX = 30  # neighbours


def _clusters(record: Record, request: Request) -> Exported:
    """A row for each item. Each level adds a column, and a manifest's other columns come last."""
    found = findings_of(record)
    labels, groups = ([as_cell(name) for name in names] for names in (record.labels, record.groups))
    columns = [["label", *labels], ["group", *groups], ["cluster", *found.cluster.tolist()]]
    if found.stability is not None:
        columns.append(["stability", *found.stability[found.cluster - 1].round(3).tolist()])
    columns += [[f"level_{number}", *level.cluster.tolist()] for number, level in enumerate(found.levels, 1)]
    own = {column[0] for column in columns}
    given = record.metadata.of_manifest
    texts = [[f"manifest_{name}" if name in own else name, *entries] for name, entries in given.items()]
    cells = [list(map(as_entry, column)) for column in texts]
    notes = changed_note(
        [*record.labels, *record.groups, *chain(*texts)], [*labels, *groups, *chain(*cells)], APOSTROPHE
    )
    columns += cells
    return Exported(map(csv_line, zip(*columns, strict=True)), notes)


def _neighbours(record: Record, request: Request) -> Exported:
    """A row for each neighbour of each item."""
    if record.status == "distances":
        raise InputError("its distances are not complete; run its job further first")
    labels = list(map(as_cell, record.labels))
    lists = record.distances.nearest(_OF_A_MATRIX)
    cells = [csv_line([label, ""]).removesuffix(",\n") for label in labels]

    def lines() -> Iterator[str]:
        yield "label,rank,neighbour,distance\n"
        for cell, others, distances in zip(cells, *lists, strict=True):
            ranked = enumerate(zip(others[others >= 0].tolist(), distances.tolist(), strict=False), 1)
            yield "".join(f"{cell},{rank},{cells[other]},{distance!r}\n" for rank, (other, distance) in ranked)

    return Exported(lines(), changed_note(record.labels, labels, APOSTROPHE))


def _works(record: Record, request: Request) -> Exported:
    rows = item_rows(record, works_in(record), path_cell)
    return _of_works(record, list(ItemRow.__annotations__), rows, record.labels + record.groups)


def _pairs(record: Record, request: Request) -> Exported:
    if request.across_groups and len(set(record.groups)) < 2:
        raise InputError("--across-groups needs two groups or more; put the pieces in folders, or use a manifest")
    rows = pair_rows(record, works_in(record), request.across_groups, path_cell)
    return _of_works(record, list(PairRow.__annotations__), rows, record.labels)


def _of_works(record: Record, columns: list[str], rows: Iterator[Mapping[str, object]], names: list[str]) -> Exported:
    cells = ([as_cell(value) if isinstance(value, str) else value for value in row.values()] for row in rows)
    notes = changed_note(names, list(map(as_cell, names)), APOSTROPHE)
    return Exported(chain([csv_line(columns)], map(csv_line, cells)), unchecked_note(record) + notes)


CLUSTERS = ExportFormat("clusters", "each item's cluster, as CSV", _clusters, ("clusters", "level"), needs_tree=True)
NEIGHBOURS = ExportFormat("neighbours", "each item's nearest, as CSV", _neighbours)
WORKS = ExportFormat("works", "each item's work, and whether it stays and why, as CSV", _works, tells_works=True)
PAIRS = ExportFormat("pairs", "the pairs that are the same piece, as CSV", _pairs, ("across_groups",), tells_works=True)
