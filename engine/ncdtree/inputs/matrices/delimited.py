"""Matrices as rows of cells: CompLearn's text, CSV and TSV, with or without labels."""

import csv
import itertools
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.inputs.matrices.cells import MAX_ITEMS, Lines, Table, check_count, is_number, is_value, numbers

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_PEEK = 12  # lines from which the delimiter is chosen, and in which a header is looked for


@dataclass
class _Row:
    """A line's cells. The text of the numbers is dropped: for a large matrix it would not fit in memory."""

    line: int
    first: str
    values: Floats  # of every cell, the first included
    words: dict[int, str]  # the cells that are neither numbers nor empty
    cells: list[str]  # kept for the first lines only

    @property
    def filled(self) -> int:
        return int((~np.isnan(self.values)).sum()) + len(self.words)


def read_delimited(lines: Lines) -> Table:
    """Read a table, passing over titles, comments and empty rows and columns."""
    rest = iter(lines)
    head = list(itertools.islice(rest, _PEEK))
    delimiter = _delimiter([line for _, line in head])
    rows: list[_Row] = []
    for number, line in itertools.chain(head, rest):
        cells = _split(line, delimiter)
        if len(cells) > MAX_ITEMS + 2:
            check_count(len(cells) - (not is_number(cells[0])))
        values = numbers(cells[1:])
        values = np.concatenate([numbers(cells[:1]), values])
        words = {int(k): cells[k].strip() for k in np.flatnonzero(np.isnan(values)) if cells[k].strip()}
        row = _Row(number, cells[0].strip() if cells else "", values, words, cells if len(rows) < _PEEK else [])
        if row.filled and not (row.first.startswith("#") and len(words) > min(1, row.filled - 1)):
            rows.append(row)
    if not any(row.filled > len(row.words) for row in rows):
        raise InputError("no numbers in it, so it is not a distance matrix")
    _drop_empty_columns(rows)
    return _arrange(rows, delimiter is None)


def _delimiter(lines: list[str]) -> str | None:
    """Return the delimiter that parts the lines into most numbers, or None for blanks."""

    def found(delimiter: str | None) -> int:
        return sum(is_number(cell) for line in lines for cell in _split(line[:2000], delimiter))

    best = max("\t;,|", key=found)
    return best if 2 * found(best) >= found(None) and found(best) else None


def _split(line: str, delimiter: str | None) -> list[str]:
    """Return a line's cells, less the empty ones at its end."""
    if delimiter is None and '"' not in line:
        return line.split()
    if delimiter is None:
        return [word[1:-1].replace('""', '"') if word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _drop_empty_columns(rows: list[_Row]) -> None:
    """Drop the columns that a spreadsheet left empty at the table's left."""
    while not any(row.first for row in rows if row.filled > 1) and any(row.filled > 1 for row in rows):
        for row in rows:
            row.values, row.cells = row.values[1:], row.cells[1:]
            row.words = {k - 1: word for k, word in row.words.items() if k}
            number = f"{row.values[0]:.15g}" if len(row.values) and not np.isnan(row.values[0]) else ""
            row.first = row.words.get(0, number)


def _join_label(row: _Row) -> None:
    """Where blanks part the cells, take the words before the first number as one label."""
    count = next(k for k in itertools.count(1) if k not in row.words or is_value(row.words[k]))
    if 1 < count < len(row.values):
        row.first = " ".join([row.first, *(row.words[k] for k in range(1, count))])
        row.values = row.values[count - 1 :]
        row.words = {k - count + 1: word for k, word in row.words.items() if k >= count - 1}


def _arrange(rows: list[_Row], blanks: bool) -> Table:
    """Tell titles, header, labels and values apart."""

    def has_values(row: _Row) -> bool:
        count = row.filled - len(row.words)
        return count >= 2 and 2 * count >= row.filled - 1 and (count > 2 or len(row.words) < 2)

    start = next((k for k, row in enumerate(rows) if has_values(row)), 0)
    stop = len(rows) - next((k for k, row in enumerate(reversed(rows)) if row.filled > len(row.words)), 0)
    if blanks:
        for row in rows[start:stop]:
            _join_label(row)
    widths = [len(row.values) for row in rows[start:stop]]
    if len(widths) > 1 and widths[1:] == list(range(widths[1], widths[1] + len(widths) - 1)) and widths[-1] > widths[0]:
        return _lower_triangle(rows[:stop])
    width = Counter(widths).most_common(1)[0][0]
    if stop < len(rows) and stop - start == width - 2:  # an upper triangle's last row is a label alone
        stop += 1
    body, header = rows[start:stop], rows[start - 1] if start else None
    if _is_header(body[0], body[1:]):
        header, body = body[0], body[1:]
        width = Counter(len(row.values) for row in body).most_common(1)[0][0]

    named = sum(not is_value(row.first) for row in body)
    labelled = 2 * named > len(body) or (width == len(body) + 1 and (named > 0 or _looks_labelled(body)))
    n = width - labelled
    blank_diagonal = bool(np.isnan(body[0].values[int(labelled) :][:1]).all())  # then the last row ends early
    for place, row in enumerate(body, 1):
        ends_early = blank_diagonal and place == n and len(row.values) in (width - 1, labelled)
        if len(row.values) != width and not ends_early:
            name = f" ({row.first})" if labelled else ""
            count = len(row.values) - labelled
            raise InputError(
                f"line {row.line}, row {place}{name} has {count} values where most rows have {n}, "
                f"so column {min(count, n) + 1} is {'missing' if count < n else 'extra'}"
            )
    if len(body) != n:
        raise InputError(
            f"{len(body)} rows of {n} values (lines {body[0].line} to {body[-1].line}): a distance matrix is square"
        )
    return _table(body, header, labelled)


def _looks_labelled(rows: list[_Row]) -> bool:
    """Tell whether a first column of numbers holds labels: they are whole, and each row is nearest to itself."""
    if not all(row.first.isdecimal() for row in rows):
        return False
    return all(
        len(row.values) > k + 1 and not row.values[k + 1] > np.fmin.reduce(row.values[1:]) for k, row in enumerate(rows)
    )


def _is_header(first: _Row, others: list[_Row]) -> bool:
    """Tell whether a first row of numbers names the columns, as those of pandas and R do."""
    names = [cell.strip() for cell in first.cells]
    if not others or len(names) - len(others) not in (0, 1):
        return False
    if len(names) > len(others) and is_number(names[0]):  # a symmetric matrix's first row is its first column too
        return False
    if sorted(names[-len(others) :]) == sorted(row.first for row in others) and len(set(names[1:])) == len(names) - 1:
        return True
    return names[-len(others) :] in ([str(k + base) for k in range(len(others))] for base in (0, 1))


def _lower_triangle(rows: list[_Row]) -> Table:
    """Read rows that grow by one, from the last up to the shortest."""
    count = next(
        k for k in itertools.count(1) if k == len(rows) or len(rows[-k - 1].values) != len(rows[-k].values) - 1
    )
    body, header = rows[-count:], rows[-count - 1] if count < len(rows) else None
    labelled = (
        not is_number(body[-1].first)
        or len(body[0].values) == 2
        or (len(body[0].values) == 1 and body[0].values[0] != 0 and header is not None)
    )
    if len(body[0].values) - labelled > 1 or (len(body[0].values) > labelled and body[-1].values[-1] != 0):
        raise InputError(f"line {body[0].line}: a lower triangle needs a row for every item, the first one too")
    return _table(body, header, labelled)


def _table(body: list[_Row], header: _Row | None, labelled: bool) -> Table:
    n = len(body)
    check_count(n)
    values = np.full((n, n), np.nan)
    for place, row in enumerate(body):
        cells = row.values[int(labelled) :]
        values[place, : len(cells)] = cells
    words = {(k, c - labelled): word for k, row in enumerate(body) for c, word in row.words.items() if c >= labelled}
    names = [cell.strip() for cell in header.cells[-n:]] if header and len(header.cells) - n in (0, 1) else None
    table = Table(
        [row.first for row in body] if labelled else names, values, lines=[row.line for row in body], words=words
    )
    if names and table.labels and names != table.labels:
        if sorted(names) == sorted(table.labels) and len(set(names)) == n:
            column = {name: place for place, name in enumerate(names)}
            table.values = values[:, [column[label] for label in table.labels]]
        elif set(names) & set(table.labels) and list(map(_letters, names)) != list(map(_letters, table.labels)):
            table.warnings.append("its columns' labels differ from its rows'; they were taken to be in the same order")
    return table


def _letters(label: str) -> str:
    """Return what is left of a label after R has made a column name of it."""
    return re.sub(r"[\W_]", "", label).lstrip("X")
