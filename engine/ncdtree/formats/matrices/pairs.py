"""A list of pairs: two labels and a value on each line, as from `mash dist`, fastANI, or a melted table."""

import contextlib
import itertools
import re
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_number, is_value, numbers
from ncdtree.formats.matrices.graph import PairList
from ncdtree.formats.matrices.rows import cells_of
from ncdtree.limits import MAX_ITEMS, MAX_SPARSE_ITEMS, check_count

_GLANCE, _WIDEST, _FEWEST = 300, 30, 5  # lines; cells of a line; lines
_LABELS_WITHIN = 4  # columns
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?(e-[0-9]+)?")  # as nearly all are, of lists with millions
_VALUE_NAMES = ("dist|ncd", r"simil|ident|\bani\b", "^value$")  # the likeliest first


class _Columns(NamedTuple):
    labels: tuple[int, int]
    value: int
    lines_above: int  # titles and the header


def listed_pairs(lines: Lines, sparse: bool) -> PairList | None:
    """Return the pairs as the file has them, or None if it is no list of pairs. A pair with no value has NaN."""
    rows = cells_of(lines)
    most = MAX_SPARSE_ITEMS if sparse else MAX_ITEMS
    head = [(number, cells[: _WIDEST + 1]) for number, cells in itertools.islice(rows, _GLANCE)]
    glance = [cells for _, cells in head]
    columns = _columns(glance, _of_any_pairs if sparse else _of_all_pairs)
    if not columns:
        return None
    place = dict[str, int]()
    ends = array("i")
    given = array("d")
    for number, cells in _body(itertools.chain(head[columns.lines_above :], rows), columns):
        cell = cells[columns.value] if columns.value < len(cells) else ""
        is_plain = _PLAIN_NUMBER.fullmatch(cell)
        if len(cells) <= columns.labels[1] or not (is_plain or is_value(cell)):
            raise InputError(f"line {number}: a list of pairs needs two labels and a number, and {cell!r} is none")
        for k in columns.labels:
            ends.append(place.setdefault(normalize("NFC", cells[k].strip()), len(place)))
        given.append(float(cell) if is_plain else numbers([cell.strip()])[0])
        if len(place) > most or len(given) > 2 * len(place) ** 2:
            check_count(len(place), sparse)
            raise InputError(f"line {number}: its pairs are given again and again")
    check_count(len(place), sparse)
    for _, cells in head[: columns.lines_above] if sparse else ():  # a first pair with no number looks like a heading
        names = [normalize("NFC", cells[k].strip()) for k in columns.labels if k < len(cells)]
        if len(names) == 2 and all(name in place for name in names) and not _names_values(cells, columns.value):
            ends.extend(place[name] for name in names)
            given.append(np.nan)
    listed = np.array(given)
    if np.isnan(listed).all():
        raise InputError(
            f"column {columns.value + 1}, taken for the pairs' values, has no numbers: "
            "remove it, or head the right one `distance`"
        )
    return PairList(list(place), np.array(ends[::2]), np.array(ends[1::2]), listed)


def looks_like_a_graph(lines: Lines) -> bool:
    """Tell whether a file has hundreds of short lines, each with two labels and a number."""
    with contextlib.suppress(InputError):
        glance = [cells[: _WIDEST + 1] for _, cells in itertools.islice(cells_of(lines), _GLANCE)]
        return len(glance) == _GLANCE and bool(_columns(glance, _of_any_pairs))
    return False


def read_pairs(lines: Lines) -> Table | None:
    """Return the table of a list of pairs, or None if the file is none. A pair may be given one way round, or both."""
    pairs = listed_pairs(lines, sparse=False)
    if not pairs:
        return None
    labels, row, column, listed = pairs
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
            f"a list of pairs must have every pair, and this lacks {count:,}, such as {labels[first]}, "
            f"{labels[second]}; with distance.neighbours: 30, a job takes the list as a graph"
        )
    return Table(labels, values)


def _body(rows: Iterator[tuple[int, list[str]]], columns: _Columns) -> Iterator[tuple[int, list[str]]]:
    """Leave out a footer: lines with no number, that no pair follows."""
    waiting = []
    for number, cells in rows:
        waiting.append((number, cells))
        if _is_plain_pair(cells, columns) or _is_pair(cells, columns.labels) or len(waiting) > _FEWEST:
            yield from waiting
            waiting.clear()


def _names_values(cells: list[str], column: int) -> bool:
    return any(re.search(name, cell.strip().lower()) for name in _VALUE_NAMES for cell in cells[column : column + 1])


def _is_plain_pair(cells: list[str], columns: _Columns) -> bool:
    return len(cells) > max(columns.value, columns.labels[1]) and bool(_PLAIN_NUMBER.fullmatch(cells[columns.value]))


def _columns(rows: list[list[str]], are_labels: Callable[[set[str], set[str], int, int], bool]) -> _Columns | None:
    """Find the first two columns that hold labels, and then the values. No matrix has many more rows than cells."""
    is_numbered = bool(rows) and not rows[0][0].strip()  # as R and pandas leave the corner of the header
    for labels in itertools.combinations(range(is_numbered, _LABELS_WITHIN), 2):
        places = [k for k, cells in enumerate(rows) if _is_pair(cells, labels)]
        body = [rows[k] for k in places]
        if len(body) < _FEWEST or (width := max(map(len, body))) > _WIDEST:
            continue
        left, right = ({cells[column].strip() for cells in body} for column in labels)
        if not are_labels(left, right, len(body), len(rows)) or rows[0][labels[1] :][:1] == ["rank"]:
            continue
        # A matrix's header passes for a pair if some label is a number, so it has no say here.
        if len(body) <= width + 1 and any(all(is_value(cells[k].strip()) for cells in body[1:]) for k in labels):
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


def _of_all_pairs(left: set[str], right: set[str], pairs: int, lines: int) -> bool:
    """In a whole list, two columns draw on the same labels, again and again."""
    fewest = min(len(left), len(right))
    is_one_row = fewest <= 2 and lines == _GLANCE  # of a large matrix, whose other items are still to come
    return is_one_row or (2 * len(left & right) >= fewest and len(left | right) <= pairs)


def _of_any_pairs(left: set[str], right: set[str], pairs: int, lines: int) -> bool:
    """In a graph they may well not. There both columns hold words, or both hold whole numbers."""
    both = left | right
    are_words = "" not in both and not any(all(map(is_value, side)) for side in (left, right))
    return are_words or all(map(str.isdecimal, both)) or _of_all_pairs(left, right, pairs, lines)


def _is_pair(cells: list[str], labels: tuple[int, int]) -> bool:
    return len(cells) > labels[1] and any(is_number(cell) for k, cell in enumerate(cells[:_WIDEST]) if k not in labels)
