"""A matrix as R prints it: in blocks of as many columns as fit, and for a `dist` without its first row."""

import itertools

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_value, numbers
from ncdtree.limits import MAX_ITEMS, check_count


def read_printed(lines: Lines) -> Table | None:
    """Return the table, or None unless the file is one that only this layout explains."""
    blocks = list[tuple[list[str], dict[str, list[str]]]]()
    for number, line in itertools.islice(lines, 200 * MAX_ITEMS):
        if "omitted" in line and "max.print" in line:
            raise InputError(f"line {number}: R left out some rows; save it with write.csv(as.matrix(x))")
        if line[0] == " " and (not blocks or blocks[-1][1]):
            blocks.append((line.split(), {}))
        elif not blocks or len(words := line.split()) > len(blocks[0][0]) + 20:
            return None
        else:
            count = sum(1 for _ in itertools.takewhile(is_value, words[:0:-1]))
            blocks[-1][1][" ".join(words[: len(words) - count])] = words[len(words) - count :]
    columns, rows = [name for names, _ in blocks for name in names], list(blocks[0][1]) if blocks else []
    is_dist = len(rows) > 2 and columns[1:] == rows[:-1] and columns[0] not in rows
    if not is_dist and not (len(blocks) > 1 and columns == rows):
        return None
    labels = [columns[0], *rows] if is_dist else rows
    check_count(n := len(labels))
    values, place = np.full((n, n), np.nan), {label: k for k, label in enumerate(labels)}
    for names, body in blocks:
        for label, cells in body.items():
            if label not in place or len(cells) > len(names):
                return None
            values[place[label], place[names[0]] : place[names[0]] + len(cells)] = numbers(cells)
    return Table(labels, values)
