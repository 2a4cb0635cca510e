"""`works.decisions`: a CSV file of a person's corrections, with the columns `decision`, `a` and `b`."""

import csv
from pathlib import Path
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.text import read_lines
from ncdtree.inputs.manifest import header_in
from ncdtree.words import printable

COLUMNS = ("decision", "a", "b")
PIECES = {"same": 2, "different": 2, "keep": 1, "drop": 1}  # that each decision is about


class Decision(NamedTuple):
    """One row."""

    line: int  # on which it ends
    word: str
    names: tuple[str, ...]  # labels or paths
    first_line: int = 0


def read_decisions(path: Path, code_page: str | None, warnings: list[str]) -> list[Decision]:
    """Return the rows, or raise one error that names each faulty line. Other columns, such as a note, are let be."""
    return decisions_in(lines_in(path, code_page, warnings), printable(path))


def lines_in(path: Path, code_page: str | None, warnings: list[str]) -> list[str]:
    """Return them as `decisions_in` takes them."""
    return [f"{line}\n" for _, line in read_lines(path, warnings, code_page)]


def header_of(lines: list[str], name: str) -> tuple[int, str, list[str]]:
    """Return the number of lines up to and including the header, its delimiter, and its columns."""
    return header_in(lines, name, COLUMNS, "a file of decisions")


def decisions_in(lines: list[str], name: str) -> list[Decision]:
    """Return the rows of a file's lines likewise."""
    if not "".join(lines).strip():
        return []
    start, delimiter, columns = header_of(lines, name)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    decisions = []
    faults = []
    last_line = start
    try:
        for cells in reader:
            first_line = last_line + 1
            last_line = start + reader.line_num
            row = {column: cell.strip() for column, cell in zip(columns, cells, strict=False)}
            word = row.get("decision", "").lower()
            names = tuple(filter(None, (row.get("a"), row.get("b"))))
            where = f"{name}, line {last_line}"
            if word.startswith("#") or not (word or names):
                continue
            if word not in PIECES:
                faults.append(f"{where}: a decision is same, different, keep or drop, not {word!r}")
            elif "".join(cells[len(columns) :]).strip():
                faults.append(f'{where}: more cells than the header has; put "quotes" round a {delimiter!r}')
            elif len(names) != PIECES[word]:
                faults.append(f"{where}: {word} takes {'two pieces, a and b' if PIECES[word] > 1 else 'one piece'}")
            else:
                decisions.append(Decision(last_line, word, names, first_line))
    except csv.Error as error:
        faults.append(f"{name}, line {start + reader.line_num}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return decisions
