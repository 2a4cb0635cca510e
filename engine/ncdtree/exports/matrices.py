"""The whole matrix, with its distances in full precision."""

from collections.abc import Iterator
from itertools import chain

from ncdtree.arrays import Floats
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.render.spreadsheets import APOSTROPHE, as_cell, changed_note, csv_line
from ncdtree.result.record import Record
from ncdtree.tree.spellings import as_words

_PERCENT = "written with %XX escapes, which urllib.parse.unquote or R's URLdecode undoes"


def _complearn(record: Record, request: Request) -> Exported:
    labels = as_words(record.labels)
    return Exported(_rows(labels, record.whole_matrix()), changed_note(record.labels, labels, _PERCENT))


def _phylip(record: Record, request: Request) -> Exported:
    labels = as_words(record.labels)
    rows = _rows([f"{label:<10}" for label in labels], record.whole_matrix())
    return Exported(chain([f"{len(labels)}\n"], rows), changed_note(record.labels, labels, _PERCENT))


def _csv(record: Record, request: Request) -> Exported:
    labels = list(map(as_cell, record.labels))
    rows = ([label, *row.tolist()] for label, row in zip(labels, record.whole_matrix(), strict=True))
    return Exported(map(csv_line, chain([["", *labels]], rows)), changed_note(record.labels, labels, APOSTROPHE))


def _rows(labels: list[str], matrix: Floats) -> Iterator[str]:
    for label, row in zip(labels, matrix, strict=True):
        yield f"{label} {' '.join(map(repr, row.tolist()))}\n"


PHYLIP = ExportFormat("phylip", "the matrix", _phylip)
CSV = ExportFormat("csv", "the matrix, for a spreadsheet", _csv)
COMPLEARN = ExportFormat("complearn", "the matrix, as CompLearn reads it", _complearn)
