"""A list of pairs: two labels and a value on each line, as from `mash dist`, fastANI, or a melted table."""

import itertools
import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_number, is_value, numbers
from ncdtree.formats.matrices.rows import cells_of
from ncdtree.limits import MAX_ITEMS, check_count

_GLANCE, _WIDEST, _FEWEST = 300, 30, 5  # lines; cells of a line; lines
_LABELS_WITHIN = 4  # columns
_VALUE_NAMES = ("dist|ncd", r"simil|ident|\bani\b", "^value$")  # the likeliest first


class _Columns(NamedTuple):
    labels: tuple[int, int]
    value: int
    lines_above: int  # titles and the header


def read_pairs(lines: Lines) -> Table | None:
    """Return the table of a list of pairs, or None if the file is none. A pair may be given one way round, or both."""
    rows = cells_of(lines)
    head = [(number, cells[: _WIDEST + 1]) for number, cells in itertools.islice(rows, _GLANCE)]
    if not (columns := _columns([cells for _, cells in head])):
        return None
    place, ends, given = dict[str, int](), array("i"), array("d")
    for number, cells in _body(itertools.chain(head[columns.lines_above :], rows), columns):
        cell = cells[columns.value] if columns.value < len(cells) else ""
        if len(cells) <= columns.labels[1] or not is_value(cell):
            raise InputError(f"line {number}: a list of pairs needs two labels and a number, and {cell!r} is none")
        ends.extend(place.setdefault(normalize("NFC", cells[k].strip()), len(place)) for k in columns.labels)
        given.append(numbers([cell.strip()])[0])
        if len(place) > MAX_ITEMS or len(given) > 2 * len(place) ** 2:
            check_count(len(place))
            raise InputError(f"line {number}: its pairs are given again and again")
    check_count(len(labels := list(place)))
    (row, column), listed = np.array(ends).reshape(-1, 2).T, np.array(given)
    if np.isnan(listed).all():
        raise InputError(
            f"column {columns.value + 1}, taken for the pairs' values, has no numbers: "
            "remove it, or head the right one `distance`"
        )
    values = np.full((len(labels), len(labels)), np.nan)
    values[row, column] = listed
    for k in np.flatnonzero((values[row, column] != listed) & ~np.isnan(listed))[:1]:
        raise InputError(f"the pair {labels[row[k]]}, {labels[column[k]]} is given twice, with different values")
    for k, own in enumerate(values):
        np.copyto(own, values[:, k], where=np.isnan(own))
    lacking = np.triu(np.isnan(values), 1)
    if count := int(lacking.sum()):
        first, second = divmod(int(lacking.argmax()), len(labels))
        raise InputError(
            f"a list of pairs must have every pair, and this lacks {count:,}, such as {labels[first]}, {labels[second]}"
        )
    return Table(labels, values)


def _body(rows: Iterator[tuple[int, list[str]]], columns: _Columns) -> Iterator[tuple[int, list[str]]]:
    """Leave out a footer: lines with no number, that no pair follows."""
    waiting = []
    for number, cells in rows:
        waiting.append((number, cells))
        if _is_pair(cells, columns.labels) or len(waiting) > _FEWEST:
            yield from waiting
            waiting.clear()


def _columns(rows: list[list[str]]) -> _Columns | None:
    """In a list, two columns draw on the same labels, again and again. No matrix has many more rows than cells."""
    is_numbered = bool(rows) and not rows[0][0].strip()  # as R and pandas leave the corner of the header
    for labels in itertools.combinations(range(is_numbered, _LABELS_WITHIN), 2):
        places = [k for k, cells in enumerate(rows) if _is_pair(cells, labels)]
        body = [rows[k] for k in places]
        if len(body) < _FEWEST or (width := max(map(len, body))) > _WIDEST:
            continue
        left, right = ({cells[column].strip() for cells in body} for column in labels)
        fewest = min(len(left), len(right))
        is_one_row = fewest <= 2 and len(rows) == _GLANCE  # of a large matrix, whose other items are still to come
        is_drawn_on = 2 * len(left & right) >= fewest and len(left | right) <= len(body)
        if not (is_one_row or is_drawn_on) or (
            len(body) <= width + 1 and any(all(map(is_value, s)) for s in (left, right))
        ):
            continue
        # Before the labels there may be R's or pandas' row numbers.
        others = [k for k in (*range(labels[1], width), *range(labels[1])) if k not in labels]
        numeric = [
            k for k in others if 2 * sum(is_value(cell) for cells in body for cell in cells[k : k + 1]) > len(body)
        ]
        header = rows[places[0] - 1] if places[0] else []
        header = [""] * (width - len(header)) + header
        named = [k for name in _VALUE_NAMES for k in numeric if re.search(name, header[k].strip().lower())]
        return _Columns(labels, (named or numeric or others)[0], places[0])
    return None


def _is_pair(cells: list[str], labels: tuple[int, int]) -> bool:
    return len(cells) > labels[1] and any(is_number(cell) for k, cell in enumerate(cells[:_WIDEST]) if k not in labels)
