"""Matrices as rows of cells: CompLearn's text, CSV and TSV, with or without labels."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_number, is_value
from ncdtree.formats.matrices.rows import PEEK, Row, read_rows
from ncdtree.limits import MIN_ITEMS, check_count
from ncdtree.words import listing


class _Parts(NamedTuple):
    """A table without its titles and footers."""

    names: list[str] | None  # the header's cells
    body: list[Row]
    labelled: bool  # the body's first column holds labels


def read_delimited(lines: Lines) -> Table:
    """Read a table, passing over titles, comments and empty rows and columns."""
    warnings: list[str] = []
    rows, blanks = read_rows(lines, warnings)
    if not any(row.numbers for row in rows):
        raise InputError("no numbers in it, so it is not a distance matrix")
    names, body, labelled = _by_header(rows) or _by_shape(rows, blanks)
    n = len(body)
    words = {(k, c - labelled): word for k, row in enumerate(body) for c, word in row.words.items() if c >= labelled}
    labels = [row.first for row in body] if labelled else None
    table = Table(labels, _values(body, labelled), lines=[row.line for row in body], words=words, warnings=warnings)
    if names and len(names) - n in (0, 1):
        _use_header(table, names[-n:])
    return table


def _by_header(rows: list[Row]) -> _Parts | None:
    """Find a header whose names are those of the rows below it: that settles where the table is."""
    for place, header in enumerate(rows[:PEEK]):
        # A symmetric matrix's first row is its first column too, so a number in the corner is no header's.
        for names in (header.cells, [] if is_number(header.first) else header.cells[1:]):
            body, after = rows[place + 1 : place + 1 + len(names)], rows[place + 1 + len(names) :]
            firsts = {row.first for row in body}
            if len(names) < MIN_ITEMS or len(set(names)) < len(names):
                continue
            if firsts == set(names):
                if extra := [row for row in after if _has_values(row)]:
                    raise InputError(f"line {extra[0].line}: {extra[0].first} has a row but no column")
                return _Parts(names, body, True)
            absent = [name for name in names if name not in firsts]
            if names is not header.cells and 2 * len(absent) < len(names) and not any(map(is_number, absent)):
                shared = sum(row.first in names for row in rows[place + 1 :])
                if sum(map(_has_values, rows[place + 1 :])) <= shared:
                    raise InputError(f"line {header.line}: {listing(absent)} has a column but no row")
    return None


def _has_values(row: Row) -> bool:
    return row.numbers >= 2 and row.numbers > row.prose


def _by_shape(rows: list[Row], blanks: bool) -> _Parts:
    """Take the block of rows that hold numbers, and judge from its shape whether it has labels."""
    for row in rows if blanks else ():
        row.join_label()
    start = next((k for k, row in enumerate(rows) if _has_values(row)), 0)
    stop = len(rows) - next((k for k, row in enumerate(reversed(rows)) if _has_values(row)), 0)
    if not _has_values(rows[start]):
        raise InputError("no rows of numbers in it; a list of pairs must first be made into a square matrix")
    # A header may number the columns. With a 0 in the corner as well, it is the first row of points on a line.
    numbering = rows[start].cells[not is_number(rows[start].first) :]
    start += len(numbering) == stop - start - 1 and _is_numbering(numbering)
    # A triangle's shortest rows hold too few numbers to have counted so far. A last row may be a label alone.
    square = stop - start + 1 == len(rows[start].values) == len(rows[stop - 1].values)
    while stop < len(rows) and not rows[stop].prose and stop - start < len(rows[start].values):
        if square and not rows[stop].numbers and not np.isnan(rows[start].values[1]):
            break
        stop += 1
    if stop - start > 1 and len(rows[start].values) + 1 == len(rows[start + 1].values) < len(rows[stop - 1].values):
        while start and len(rows[start - 1].values) + 1 == len(rows[start].values):
            start -= 1
    body, names = rows[start:stop], rows[start - 1].cells if start else None
    named = sum(not is_value(row.first) for row in body)
    width = max(len(row.values) for row in body)
    return _Parts(
        names, body, 2 * named > len(body) or (width == len(body) + 1 and (named > 0 or _looks_labelled(body)))
    )


def _is_numbering(cells: list[str]) -> bool:
    return len(cells) >= MIN_ITEMS and any(cells == [str(k + base) for k in range(len(cells))] for base in (0, 1))


def _looks_labelled(rows: list[Row]) -> bool:
    """Tell whether a first column of numbers holds labels: they are whole, and each row is nearest to itself."""
    return all(
        row.first.isdecimal() and len(row.values) > k + 1 and not row.values[k + 1] > np.fmin.reduce(row.values[1:])
        for k, row in enumerate(rows)
    )


def _values(body: list[Row], labelled: bool) -> Floats:
    """Lay the rows into a square, with NaN for what a triangle leaves out."""
    n, lengths = len(body), [len(row.values) - labelled for row in body]
    lower = any(lengths == [k + diagonal for k in range(n)] for diagonal in (0, 1))
    upper = any(lengths == [n - k - 1 + diagonal for k in range(n)] for diagonal in (0, 1))
    if not lower and not upper:
        usual = Counter(lengths).most_common(1)[0][0]
        blank_diagonal = bool(np.isnan(body[0].values[int(labelled) :][:1]).all())  # then the last row ends early
        for place, (row, length) in enumerate(zip(body, lengths, strict=True), 1):
            if length != usual and not (place == n and (length == 0 or (blank_diagonal and length == usual - 1))):
                name = f" ({row.first})" * labelled
                raise InputError(
                    f"line {row.line}, row {place}{name} has {length} values where most rows have {usual}, "
                    f"so column {min(length, usual) + 1} is {'missing' if length < usual else 'extra'}"
                )
        if usual == n - 1 and lengths[-1] == 0:
            raise InputError(f"line {body[-1].line}, row {n} ({body[-1].first}) and column {n} have no values")
        if usual != n:
            raise InputError(
                f"{n} rows of {usual} values (lines {body[0].line} to {body[-1].line}): a distance matrix is square"
            )
    check_count(n)
    values = np.full((n, n), np.nan)
    for place, (row, length) in enumerate(zip(body, lengths, strict=True)):
        values[place, slice(n - length, n) if upper else slice(length)] = row.values[int(labelled) :]
    return values


def _use_header(table: Table, names: list[str]) -> None:
    if table.labels and sorted(names) == sorted(table.labels):
        if names != table.labels:
            column = {name: place for place, name in enumerate(names)}
            table.values = table.values[:, [column[label] for label in table.labels]]
    elif not table.labels or (
        _is_numbering(table.labels) and not all(re.fullmatch(r"[VX]\d+", name) for name in names)
    ):
        table.labels = names
    elif set(names) & set(table.labels) and list(map(_letters, names)) != list(map(_letters, table.labels)):
        table.warnings.append("its columns' labels differ from its rows'; they were taken to be in the same order")


def _letters(label: str) -> str:
    """Return what is left of a label after R has made a column name of it."""
    return re.sub(r"[\W_]", "", label).lstrip("X")
