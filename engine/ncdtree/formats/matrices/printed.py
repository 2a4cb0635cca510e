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
    rows = list(blocks[0][1]) if blocks else []
    # Labels may hold blanks, so the headers are known by the rows' words. A `dist` has one more in front.
    header, words = [word for names, _ in blocks for word in names], " ".join(rows[:-1]).split()
    first = " ".join(header[: len(header) - len(words)])
    is_dist = len(rows) > 2 and header[-len(words) :] == words and first and first not in rows
    if not is_dist and not (len(blocks) > 1 and header == " ".join(rows).split()):
        return None
    labels = [first, *rows] if is_dist else rows
    check_count(n := len(labels))
    values, place, start = np.full((n, n), np.nan), {label: k for k, label in enumerate(labels)}, 0
    for _, body in blocks:
        width = max(map(len, body.values()), default=0)
        if start + width > n or not set(body) <= set(place):
            return None
        for label, cells in body.items():
            values[place[label], start : start + len(cells)] = numbers(cells)
        start += width
    return Table(labels, values)
