"""PHYLIP distance matrices: square or triangular, wrapped or not, with names of ten columns or any length."""

import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, columns_of, is_value, numbers, square

Naming = Callable[[str, int], tuple[str, list[str]]]  # (a row's first line, its length) to (name, cells)

_SHAPES = ("square", "lower", "lower diagonal", "upper", "upper diagonal")
_WITH_DIAGONAL = ("lower diagonal", "upper diagonal")


class _Misfit(Exception):
    """The file is not laid out as was tried."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def _one_word(line: str, _: int) -> tuple[str, list[str]]:
    name, *cells = line.split()
    return name, cells


def _ten_columns(line: str, _: int) -> tuple[str, list[str]]:
    if any(number.start() < 10 < number.end() for number in re.finditer(r"(?<!\S)[\d.]*\.[\d.]*", line[:40])):
        return "", []  # the tenth column falls inside a number
    return line[:10].strip(), line[10:].split()


def _up_to_a_number(line: str, _: int) -> tuple[str, list[str]]:
    first, *rest = line.split()
    words = list(itertools.takewhile(lambda word: not is_value(word) or word == "-", rest))
    return " ".join([first, *words]), rest[len(words) :]


def _all_but_the_row(line: str, length: int) -> tuple[str, list[str]]:
    name, *cells = line.strip().rsplit(None, length)
    return name, cells


def _ends_in_a_decimal(name: str) -> bool:
    """Such a name has swallowed a value."""
    return bool(re.search(r"(^|\s)\d*\.\d*(e[+-]?\d+)?$", name, re.IGNORECASE))


def read_phylip(open_lines: Callable[[], Lines], n: int) -> Table:
    """Read the rows after the count. The file does not say how it is laid out, so each way is tried."""
    misfits = []
    repeating = None
    namings = (_one_word, _up_to_a_number, _ten_columns, _all_but_the_row)
    # Identities come last: a 1 or a 100 at the end of a name could pass for their diagonal.
    for is_diagonal, shapes in ((_is_least, _SHAPES), (_is_whole_identity, _WITH_DIAGONAL)):
        for naming, shape in itertools.product(namings, shapes):
            try:
                table = _read_as(itertools.islice(open_lines(), 1, None), n, shape, naming, is_diagonal)
            except _Misfit as misfit:
                misfits.append(misfit)
                continue
            if naming is not _one_word and any(map(_ends_in_a_decimal, table.labels or ())):
                continue
            if len(set(table.labels or ())) == n:
                return table
            repeating = repeating or table
    if repeating:
        return repeating
    raise InputError(str(max(misfits, key=lambda misfit: misfit.row)))


def _is_least(value: float, row: Floats) -> bool:
    return not value > min(0.5, np.fmin.reduce(row))


def _is_whole_identity(value: float, row: Floats) -> bool:
    return value in (1, 100) and value >= np.fmax.reduce(row)


def _read_as(
    lines: Iterator[tuple[int, str]], n: int, shape: str, naming: Naming, is_diagonal: Callable[[float, Floats], bool]
) -> Table:
    labels = []
    rows = []
    starts = []
    for row in range(n):
        columns = columns_of(shape, row, n)
        number, line = next(lines, (0, ""))
        if not number:
            raise _Misfit(row, f"the first line counts {n} rows, but the file ends after {row}")
        name, cells = naming(line, len(columns))
        while len(cells) < len(columns) and (more := next(lines, (0, ""))[1].split()) and is_value(more[0]):
            cells += more
        where = f"line {number}, row {row + 1} ({name})"
        if not name or len(cells) != len(columns):
            raise _Misfit(row, f"{where} has {len(cells)} values, and needs {len(columns)}")
        values = numbers(cells)
        for place in np.flatnonzero(np.isnan(values)):
            if not is_value(cells[place]):
                raise _Misfit(row, f"{where}, column {columns[place] + 1}: {cells[place]!r} is not a number")
        if shape.endswith("diagonal") and not is_diagonal(values[columns.index(row)], values):
            raise _Misfit(row - 1, f"{where} has one value too many, or is not nearest to itself")
        labels.append(name)
        rows.append(values)
        starts.append(number)
    if extra := next(lines, None):
        raise _Misfit(n, f"line {extra[0]}: more follows the {n} rows that the first line counts")
    return Table(labels, square(shape, rows), lines=starts)
