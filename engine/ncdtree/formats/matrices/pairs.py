"""A list of pairs: two labels and a value on each line, as from `mash dist`, fastANI, or a melted table."""

import itertools
import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_number, is_value, numbers
from ncdtree.formats.matrices.rows import cells_of
from ncdtree.limits import MAX_ITEMS, check_count

_GLANCE, _WIDEST, _FEWEST = 300, 30, 5  # lines; cells of a line; lines
_VALUE_NAME = re.compile("dist|ncd|simil|ident|ani$|value|score", re.IGNORECASE)


class _Columns(NamedTuple):
    first: int  # of the two labels
    value: int
    lines_above: int  # titles and the header


def read_pairs(lines: Lines) -> Table | None:
    """Return the table of a list of pairs, or None if the file is none. A pair may be given one way round, or both."""
    rows = cells_of(lines)
    head = list(itertools.islice(rows, _GLANCE))
    if not (columns := _columns([cells for _, cells in head])):
        return None
    place, ends, given = dict[str, int](), array("i"), array("d")
    for number, cells in _body(itertools.chain(head[columns.lines_above :], rows), columns):
        cell = cells[columns.value] if columns.value < len(cells) else ""
        if len(cells) < columns.first + 2 or not is_value(cell):
            raise InputError(f"line {number}: a list of pairs needs two labels and a number, and {cell!r} is none")
        ends.extend(place.setdefault(cells[columns.first + k].strip(), len(place)) for k in (0, 1))
        given.append(numbers([cell.strip()])[0])
        if len(place) > MAX_ITEMS or len(given) > 2 * len(place) ** 2:
            check_count(len(place))
            raise InputError(f"line {number}: its pairs are given again and again")
    check_count(len(labels := list(place)))
    (row, column), listed = np.array(ends).reshape(-1, 2).T, np.array(given)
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
        if any(map(is_number, cells[columns.first + 2 :])) or len(waiting) > _FEWEST:
            yield from waiting
            waiting.clear()


def _columns(rows: list[list[str]]) -> _Columns | None:
    """In a list, both columns of labels draw on the same ones, again and again. No matrix has more rows than cells."""
    for first in (0, 1):  # after R's or pandas' row numbers
        places = [k for k, cells in enumerate(rows) if any(map(is_number, cells[first + 2 :]))]
        body = [rows[k] for k in places]
        if len(body) < _FEWEST or (width := max(map(len, body))) > _WIDEST:
            continue
        left, right = ([cells[first + k].strip() for cells in body] for k in (0, 1))
        fewest = min(len(set(left)), len(set(right)))
        is_one_row = fewest <= 2 and len(rows) == _GLANCE  # of a large matrix, whose other items are still to come
        is_drawn_on = 2 * len(set(left) & set(right)) >= fewest and len({*left, *right}) <= len(body)
        if not (is_one_row or is_drawn_on) or (all(map(is_value, right)) and len(body) <= width):
            continue
        numeric = [k for k in range(first + 2, width) if all(is_value(cells[k]) for cells in body if k < len(cells))]
        header = rows[places[0] - 1] if places[0] else []
        header = [""] * (width - len(header)) + header
        named = [k for k in numeric if _VALUE_NAME.search(header[k].strip())]
        return _Columns(first, (named or numeric or [first + 2])[0], places[0])
    return None
