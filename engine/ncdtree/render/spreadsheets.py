"""CSV in which users' text stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from ncdtree.disk.spelling import listed, real_path
from ncdtree.words import listing

APOSTROPHE = "given a leading apostrophe so that spreadsheets keep them as text; drop it to get them back"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(r"[=+\-@'].*|(?![1-9]\d{0,10}$)[$€£(]?[\d.,:/ -]+(e[+-]?\d+)?[%)]?|true|false", re.IGNORECASE)
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,10})(\.\d+)?")


def as_cell(label: str) -> str:
    """Return a label that a spreadsheet leaves as it is."""
    return f"'{label}" if _NOT_TEXT.fullmatch(label.lstrip()) else label


def as_entry(text: str, changes: Callable[[str], str] = as_cell) -> str:
    """Return an entry of metadata likewise, but for a plain number, which is meant as one."""
    return text if _NUMBER.fullmatch(text) else changes(text)


def path_cell(stored: str) -> str:
    """Return an item's path in a form that leads to its file. CSV can hold tabs and line breaks."""
    return stored and listed(real_path(stored), "\t\n")


def table_csv(rows: Sequence[Mapping[str, object]]) -> Iterator[str]:
    """Yield the lines of some rows, whose texts are labels. What is not known is left empty."""
    yield csv_line(rows[0])
    yield from (csv_line(as_cell(cell) if isinstance(cell, str) else cell for cell in row.values()) for row in rows)


def is_formula(label: str) -> bool:
    """Tell whether a spreadsheet would run a label."""
    return label.lstrip().startswith(("=", "+", "-", "@"))


def no_formula(text: str) -> str:
    """Return a cell of a manifest. Only what a spreadsheet would run is changed, since a job takes it as it stands."""
    return f"'{text}" if is_formula(text) else text


def csv_line(cells: Iterable[object], delimiter: str = ",") -> str:
    """Return one row."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerow(cells)
    return text.getvalue()


def changed_note(names: list[str], mapped: list[str], how: str) -> list[str]:
    """Return the note on the labels that had to change, if any did."""
    changed = {f"{old} -> {new}": None for old, new in zip(names, mapped, strict=True) if old != new}
    return [f"labels {how}: {listing(list(changed))}"] if changed else []
