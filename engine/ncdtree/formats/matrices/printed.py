"""A matrix as R prints it: in blocks of as many columns as fit, and for a `dist` without its first row."""

import itertools
import re

import numpy as np

from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, is_value, numbers
from ncdtree.limits import MAX_ITEMS, check_count

Block = tuple[list[str], dict[str, list[str]]]  # the header's words, and each row's cells


def read_printed(lines: Lines) -> Table | None:
    """Return the table, or None unless the file is one that only this layout explains."""
    blocks = _blocks(lines)
    if not blocks or len(rows := list(blocks[0][1])) < 3:
        return None
    # Labels may hold blanks, so the headers are known by the rows' words. A `dist` has one more in front.
    header = [word for names, _ in blocks for word in names]
    words = " ".join(rows[:-1]).split()
    first = " ".join(header[: len(header) - len(words)])
    is_dist = header[-len(words) :] == words and first and first not in rows
    lacks_diagonal = all(sum(len(body.get(row, ())) for _, body in blocks) == len(rows) - 1 for row in rows)
    if not is_dist and not (header == " ".join(rows).split() and (len(blocks) > 1 or lacks_diagonal)):
        return None
    labels = [first, *rows] if is_dist else rows
    n = len(labels)
    check_count(n)
    values = np.full((n, n), np.nan)
    place = {label: k for k, label in enumerate(labels)}
    start = 0
    for names, body in blocks:
        counts = itertools.accumulate(len(label.split()) for label in labels[start:])
        width = sum(1 for _ in itertools.takewhile(len(names).__ge__, counts))
        for label, cells in body.items():
            if lacks_diagonal and start <= place.get(label, -1) < start + width:
                cells.insert(place[label] - start, "0")
            if label not in place or len(cells) > width:
                return None
            values[place[label], start : start + len(cells)] = numbers(cells)
        start += width
    return Table(labels, values)


def _blocks(lines: Lines) -> list[Block]:
    blocks = list[Block]()
    decimals = False
    for number, text in itertools.islice(lines, 200 * MAX_ITEMS):
        if "omitted" in text and "max.print" in text:
            raise InputError(f"line {number}: R left out some rows; save it with write.csv(as.matrix(x))")
        if text.startswith(">") and (not blocks or text.strip() == ">"):  # the prompt
            continue
        line = re.sub(r"\[,(\d+)\]|^ *\[(\d+),\]", r"\1\2", text)  # a matrix with no names
        if line[0] == " " and (not blocks or blocks[-1][1]):
            blocks.append((line.split(), {}))
        elif not blocks or len(words := line.split()) > len(blocks[0][0]) + 20:
            return []
        else:
            cells = list(itertools.takewhile(is_value, words[:0:-1]))
            decimals |= bool(cells) and re.search(r"\.\d", cells[0]) is not None
            if decimals and " ".join(words[: len(words) - len(cells)]) not in blocks[0][1]:
                cells = list(itertools.dropwhile(str.isdecimal, cells[::-1]))[::-1]  # as in "K 155"
            blocks[-1][1][" ".join(words[: len(words) - len(cells)])] = words[len(words) - len(cells) :]
    return blocks
