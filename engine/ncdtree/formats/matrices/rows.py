"""Part lines into cells, whatever the delimiter."""

import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, is_number, is_value, numbers
from ncdtree.limits import MAX_ITEMS, check_count

PEEK = 12  # rows from which the delimiter is chosen, and among which a header is looked for

_MOST_ROWS = 2 * MAX_ITEMS
_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*$')
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass
class Row:
    """A line's cells. The text of the numbers is dropped: for a large matrix it would not fit in memory."""

    line: int
    first: str
    values: Floats  # of every cell, the first included
    words: dict[int, str]  # the cells that are neither numbers nor empty
    cells: list[str]  # kept for the first rows only

    @property
    def numbers(self) -> int:
        """How many cells are numbers."""
        return int((~np.isnan(self.values)).sum())

    @property
    def last(self) -> str:
        """The last cell, if it is a word."""
        return self.words.get(len(self.values) - 1, "")

    @property
    def prose(self) -> int:
        """How many cells after the first are words, marks for a gap aside."""
        return sum(place > 0 and not is_value(word) for place, word in self.words.items())

    def join_label(self) -> None:
        """Where blanks part the cells, take the words before the first number as one label."""
        count = next(k for k in itertools.count(1) if k not in self.words or is_value(self.words[k]))
        if 1 < count < len(self.values):
            self.first = " ".join([self.first, *(self.words[k] for k in range(1, count))])
            self.drop(count - 1)

    def drop(self, count: int) -> None:
        """Drop values from the left. The kept text stays, as the row may be a header."""
        self.values = self.values[count:]
        self.words = {place - count: word for place, word in self.words.items() if place >= count}


def read_rows(lines: Lines, warnings: list[str]) -> tuple[list[Row], bool]:
    """Return the rows that hold anything, and whether blanks part their cells."""
    delimiter, rest = _delimited(lines)
    rows = list[Row]()
    for number, line in rest:
        cells = _split(line, delimiter)
        if len(rows) > _MOST_ROWS:
            raise InputError(f"it has more than {_MOST_ROWS:,} rows, and the limit is {MAX_ITEMS:,} items")
        if len(cells) > MAX_ITEMS + 2:
            check_count(len(cells) if is_number(cells[0]) else len(cells) - 1)
        values = np.concatenate([numbers(cells[:1]), numbers(cells[1:])])
        words = {int(k): cells[k].strip() for k in np.flatnonzero(np.isnan(values)) if cells[k].strip()}
        kept = [cell.strip() for cell in cells] if len(rows) < PEEK else []
        if words or not np.isnan(values).all():
            rows.append(Row(number, cells[0].strip(), values, words, kept))
    _drop_empty_columns(rows)
    _lead_with_labels(rows)
    _warn_of_thousands(rows, warnings)
    return rows, delimiter is None


def cells_of(lines: Lines) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each line that has any, with its number."""
    delimiter, rest = _delimited(lines, tabs_win=True)
    return ((number, cells) for number, line in rest if (cells := _split(line, delimiter)))


def _delimited(lines: Lines, tabs_win: bool = False) -> tuple[str | None, Iterator[tuple[int, str]]]:
    rest = _uncommented(lines)
    head = list(itertools.islice(rest, PEEK))
    has_tabs = tabs_win and all(line.strip().count("\t") > 1 for _, line in head[2:])
    return "\t" if has_tabs else _delimiter([line for _, line in head]), itertools.chain(head, rest)


def _uncommented(lines: Lines) -> Iterator[tuple[int, str]]:
    """Leave out comments, but for the last before the table: numpy and Mash write the header so."""
    last: list[tuple[int, str]] | None = []
    for number, line in lines:
        if line.startswith("#") and _is_comment(line):
            last = last if last is None else [(number, line[1:])]
            continue
        yield from last or ()
        last = None
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            raise InputError(f'line {number}: a " is not closed; a label cannot hold a line break')
        yield number, line


def _is_comment(line: str) -> bool:
    """Tell a comment from a row whose label begins with #."""
    words = re.split(r"[\s,;|]+", line.strip()[:2000])
    return words[0] == "#" or not any(is_number(word) for word in words[1:])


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


def _drop_empty_columns(rows: list[Row]) -> None:
    """Drop the columns that a spreadsheet left empty at the table's left."""
    wide = [row for row in rows if row.numbers + len(row.words) > 1]
    while wide and not any(row.first for row in wide):
        for row in rows:
            row.drop(1)
            row.cells = row.cells[1:]
            number = f"{row.values[0]:.15g}" if len(row.values) and not np.isnan(row.values[0]) else ""
            row.first = row.words.get(0, number)


def _lead_with_labels(rows: list[Row]) -> None:
    """Bring labels from the last column to the first, if every row of numbers has its only word there."""
    body = [row for row in rows if row.numbers > 1]
    if not body or not all(list(row.words) == [len(row.values) - 1] and not is_value(row.last) for row in body):
        return
    for row in body:
        row.first = row.last
        row.values = np.roll(row.values, 1)
        row.cells = row.cells[-1:] + row.cells[:-1]
        row.words = {0: row.first}
    for row in rows[: next(place for place, row in enumerate(rows) if row is body[0])]:
        row.cells = row.cells[: len(body)]  # a header, without the name of the labels' column


def _warn_of_thousands(rows: list[Row], warnings: list[str]) -> None:
    cells = [cell for row in rows[1:] for cell in row.cells[1:] if is_number(cell)]
    marked = [cell for cell in cells if not cell.isdecimal()]
    if marked and all(map(_THOUSANDS.fullmatch, marked)) and any(len(cell) == 3 for cell in cells):
        warnings.append(f"{marked[0]} was read as a decimal; if that mark parts thousands, save the numbers without it")
