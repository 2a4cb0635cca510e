"""`works.decisions`: a CSV file of a person's corrections, with the columns `decision`, `a` and `b`."""

import csv
from pathlib import Path
from typing import NamedTuple

from ncdtree.errors import InputError
from ncdtree.formats.text import read_lines
from ncdtree.inputs.manifest import header_in
from ncdtree.words import printable

_COLUMNS = ("decision", "a", "b")
_PIECES = {"same": 2, "different": 2, "keep": 1, "drop": 1}  # that each decision is about


class Decision(NamedTuple):
    """One row."""

    line: int
    word: str
    names: tuple[str, ...]  # labels or paths


def read_decisions(path: Path, code_page: str | None, warnings: list[str]) -> list[Decision]:
    """Return the rows, or raise one error that names each faulty line. Other columns, such as a note, are let be."""
    name = printable(path)
    lines = [line + "\n" for _, line in read_lines(path, warnings, code_page)]
    if not "".join(lines).strip():
        return []
    start, delimiter, columns = header_in(lines, name, _COLUMNS, "a file of decisions")
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    decisions = []
    faults = []
    try:
        for cells in reader:
            row = {column: cell.strip() for column, cell in zip(columns, cells, strict=False)}
            word = row.get("decision", "").lower()
            names = tuple(filter(None, (row.get("a"), row.get("b"))))
            where = f"{name}, line {start + reader.line_num}"
            if word.startswith("#") or not (word or names):
                continue
            if word not in _PIECES:
                faults.append(f"{where}: a decision is same, different, keep or drop, not {word!r}")
            elif "".join(cells[len(columns) :]).strip():
                faults.append(f'{where}: more cells than the header has; put "quotes" round a {delimiter!r}')
            elif len(names) != _PIECES[word]:
                faults.append(f"{where}: {word} takes {'two pieces, a and b' if _PIECES[word] > 1 else 'one piece'}")
            else:
                decisions.append(Decision(start + reader.line_num, word, names))
    except csv.Error as error:
        faults.append(f"{name}, line {start + reader.line_num}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return decisions
