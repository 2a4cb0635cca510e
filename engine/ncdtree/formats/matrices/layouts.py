"""Find the table among a file's rows, which may have titles above it and footers below.

Each layout has a recogniser, which returns the table or None. The first of `LAYOUTS` to know the rows has them.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import is_number, is_value
from ncdtree.formats.matrices.rows import PEEK, Row
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import listing


class TableBody(NamedTuple):
    """A table without its titles and footers."""

    names: list[str] | None  # the header's cells
    body: list[Row]
    labelled: bool  # the body's first column holds labels


def find_table(rows: list[Row], blanks: bool) -> TableBody:
    """Return the table. `blanks` says that blanks part the cells, so that a label may have come in pieces."""
    if parts := _named_on_both_sides(rows):
        return parts
    if blanks:
        for row in rows:
            row.join_label()
    block = _rows_of_numbers(rows)
    return next(parts for layout in LAYOUTS if (parts := layout(rows, block)))


def _named_on_both_sides(rows: list[Row]) -> TableBody | None:
    """Find a header whose names are those of the rows below it: that settles where the table is."""
    for place, header in enumerate(rows[:PEEK]):
        # A symmetric matrix's first row is its first column too, so a number in the corner is no header's.
        for names in (header.cells, [] if is_number(header.first) else header.cells[1:]):
            body = rows[place + 1 : place + 1 + len(names)]
            after = rows[place + 1 + len(names) :]
            firsts = {row.first for row in body}
            if len(names) < MIN_ITEMS or len(set(names)) < len(names):
                continue
            if firsts == set(names):
                if extra := [row for row in after if _has_values(row)]:
                    raise InputError(f"line {extra[0].line}: {extra[0].first} has a row but no column")
                return TableBody(names, body, True)
            absent = [name for name in names if name not in firsts]
            if names is not header.cells and 2 * len(absent) < len(names) and not any(map(is_number, absent)):
                shared = sum(row.first in names for row in rows[place + 1 :])
                if sum(map(_has_values, rows[place + 1 :])) <= shared:
                    raise InputError(f"line {header.line}: {listing(absent)} has a column but no row")
    return None


def _lower_triangle(rows: list[Row], block: range) -> TableBody | None:
    """Each row is a cell longer than the last. The first rows hold too few numbers to be in the block."""
    start = block.start
    stop = _end_of_short_rows(rows, block)
    widths = [len(row.values) for row in rows[start:stop]]
    if len(widths) < 2 or not widths[0] + 1 == widths[1] < widths[-1]:
        return None
    while start and len(rows[start - 1].values) + 1 == len(rows[start].values):
        start -= 1
    return _parts(rows, start, stop)


def _labelled_square(rows: list[Row], block: range) -> TableBody | None:
    """There are n full rows of a label and n values, so a word on the next line is a footer and no label."""
    first = rows[block.start]
    last = rows[block.stop - 1]
    if not len(block) + 1 == len(first.values) == len(last.values) or np.isnan(first.values[1]):
        return None
    if any(row.numbers for row in rows[block.stop : block.stop + 1]):
        return None
    return _parts(rows, block.start, block.stop)


def _upper_triangle_or_square(rows: list[Row], block: range) -> TableBody:
    """The first row is the longest. The last ones may hold too few numbers to be in the block, or a label alone."""
    return _parts(rows, block.start, _end_of_short_rows(rows, block))


LAYOUTS = (_labelled_square, _lower_triangle, _upper_triangle_or_square)


def is_numbering(cells: list[str]) -> bool:
    """Tell whether cells count from 0, or from 1."""
    return len(cells) >= MIN_ITEMS and any(cells == [str(k + base) for k in range(len(cells))] for base in (0, 1))


def _has_values(row: Row) -> bool:
    return row.numbers >= 2 and row.numbers > row.prose


def _rows_of_numbers(rows: list[Row]) -> range:
    """Return the block from the first row of several numbers to the last, less a header that numbers the columns."""
    places = [place for place, row in enumerate(rows) if _has_values(row)]
    if not places:
        raise InputError("it is neither a matrix's rows of numbers, nor a list of pairs with two labels on each line")
    block = range(places[0], places[-1] + 1)
    return block[1:] if _numbers_the_columns(rows[block.start], len(block) - 1) else block


def _numbers_the_columns(row: Row, columns: int) -> bool:
    """With a 0 in the corner as well, it is no header, but the first row of points on a line."""
    cells = row.cells if is_number(row.first) else row.cells[1:]
    return len(cells) == columns and is_numbering(cells)


def _end_of_short_rows(rows: list[Row], block: range) -> int:
    """Take in the rows below a block, until there is prose, or the first row has no column left for one."""
    stop = block.stop
    while stop < len(rows) and not rows[stop].prose and stop - block.start < len(rows[block.start].values):
        stop += 1
    return stop


def _parts(rows: list[Row], start: int, stop: int) -> TableBody:
    body = rows[start:stop]
    return TableBody(rows[start - 1].cells if start else None, body, _is_labelled(body))


def _is_labelled(body: list[Row]) -> bool:
    """Tell whether the first column holds labels: it is mostly words, or it is a column too many."""
    words = sum(not is_value(row.first) for row in body)
    if 2 * words > len(body):
        return True
    if max(len(row.values) for row in body) != len(body) + 1:
        return False
    return words > 0 or _has_numbers_as_labels(body)


def _has_numbers_as_labels(rows: list[Row]) -> bool:
    """Tell whether a first column of numbers holds labels: they are whole, and each row is nearest to itself."""
    return all(
        row.first.isdecimal() and len(row.values) > k + 1 and not row.values[k + 1] > np.fmin.reduce(row.values[1:])
        for k, row in enumerate(rows)
    )
