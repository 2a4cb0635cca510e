"""Matrices as rows of cells: CompLearn's text, CSV and TSV, with or without labels."""

import re
from collections import Counter

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table
from ncdtree.formats.matrices.layouts import find_table, is_numbering
from ncdtree.formats.matrices.rows import Row, read_rows
from ncdtree.limits import check_count


def read_delimited(lines: Lines) -> Table:
    """Read a table, passing over titles, comments and empty rows and columns."""
    warnings: list[str] = []
    rows, blanks = read_rows(lines, warnings)
    if not any(row.numbers for row in rows):
        raise InputError("no numbers in it, so it is not a distance matrix")
    names, body, labelled = find_table(rows, blanks)
    n = len(body)
    first = 1 if labelled else 0  # the first column of values
    words = {(k, c - first): word for k, row in enumerate(body) for c, word in row.words.items() if c >= first}
    labels = [row.first for row in body] if labelled else None
    table = Table(labels, _values(body, first), lines=[row.line for row in body], words=words, warnings=warnings)
    if names and len(names) - n in (0, 1):
        _use_header(table, names[-n:])
    return table


def _values(body: list[Row], first: int) -> Floats:
    """Lay the rows, from their cell `first` on, into a square, with NaN for what a triangle leaves out."""
    n = len(body)
    lengths = [len(row.values) - first for row in body]
    lower = any(lengths == [k + diagonal for k in range(n)] for diagonal in (0, 1))
    upper = any(lengths == [n - k - 1 + diagonal for k in range(n)] for diagonal in (0, 1))
    if not lower and not upper:
        usual = Counter(lengths).most_common(1)[0][0]
        blank_diagonal = bool(np.isnan(body[0].values[first:][:1]).all())  # then the last row ends early
        for place, (row, length) in enumerate(zip(body, lengths, strict=True), 1):
            if length != usual and not (place == n and (length == 0 or (blank_diagonal and length == usual - 1))):
                name = f" ({row.first})" if first else ""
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
        values[place, slice(n - length, n) if upper else slice(length)] = row.values[first:]
    return values


def _use_header(table: Table, names: list[str]) -> None:
    if table.labels and (order := _matched(names, table.labels)) != list(range(len(names))) and order:
        table.values = table.values[:, order]
    elif table.labels == names:
        return
    elif not table.labels or (is_numbering(table.labels) and not all(re.fullmatch(r"[VX]\d+", name) for name in names)):
        table.labels = names
    elif set(names) & set(table.labels) and list(map(_letters, names)) != list(map(_letters, table.labels)):
        table.warnings.append("its columns' labels differ from its rows'; they were taken to be in the same order")


def _matched(names: list[str], labels: list[str]) -> list[int] | None:
    """Return each row's column, if their labels agree but for letter case and one that is spelt otherwise."""
    for spelt in (str, str.casefold):
        columns = {spelt(name): place for place, name in enumerate(names)}
        rows = list(map(spelt, labels))
        left = [columns[name] for name in columns.keys() - set(rows)]
        if len(columns) == len(set(rows)) == len(names) and len(left) <= (0 if is_numbering(labels) else 1):
            return [columns[row] if row in columns else left[0] for row in rows]
    return None


def _letters(label: str) -> str:
    """Return what is left of a label after R has made a column name of it."""
    return re.sub(r"[\W_]", "", label).lstrip("X")
