"""What the matrix formats share: numbers as people write them, and rows laid into a square."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ncdtree.arrays import Floats

Lines = Iterable[tuple[int, str]]

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eEdD][+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_GAPS = {"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "?", "-"}
_PLAIN = re.compile(r"[0-9eE.+\- ]*")


@dataclass
class Table:
    """A matrix as a file has it, not yet checked."""

    labels: list[str] | None
    values: Floats  # NaN where the file has no number
    groups: list[str] | None = None
    lines: list[int] | None = None  # where each row begins in the file
    words: dict[tuple[int, int], str] = field(default_factory=dict)  # some of what stood in place of numbers
    warnings: list[str] = field(default_factory=list)


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with a decimal point or comma."""
    return bool(_NUMBER.fullmatch(cell.strip().replace("\u2212", "-")))


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or one of the usual marks for a missing one."""
    return is_number(cell) or cell.strip().lower() in _GAPS


def numbers(cells: Sequence[str]) -> Floats:
    """Return the cells' values, NaN for all that are not numbers."""
    if _PLAIN.fullmatch("".join(cells)):
        try:
            return np.array(cells, np.float64)
        except ValueError:
            pass
    spelling = str.maketrans(",dD\u2212", ".ee-")
    return np.array([float(cell.translate(spelling)) if is_number(cell) else np.nan for cell in cells])


def columns_of(shape: str, row: int, n: int) -> range:
    """Return the columns that a row has. A shape is square, lower or upper, the last two perhaps + diagonal."""
    return {
        "square": range(n),
        "lower": range(row),
        "lower diagonal": range(row + 1),
        "upper": range(row + 1, n),
        "upper diagonal": range(row, n),
    }[shape]


def square(shape: str, rows: Sequence[Floats]) -> Floats:
    """Lay rows of the right lengths into a square, mirroring a triangle."""
    n = len(rows)
    values = np.zeros((n, n))
    for row, cells in enumerate(rows):
        columns = columns_of(shape, row, n)
        values[row, columns.start : columns.stop] = cells
        if shape != "square":
            values[columns.start : columns.stop, row] = cells
    return values
