"""Add rows to a file of decisions, and take them out. All else stays, with its author's columns and notes."""

import contextlib
import csv
import io
import shutil
from collections.abc import Sequence
from pathlib import Path

from ncdtree.inputs.decisions import COLUMNS, Decision, header_of
from ncdtree.render.spreadsheets import as_cell, csv_line
from ncdtree.store.atomic import replacing


def with_row(lines: list[str], name: str, word: str, labels: Sequence[str]) -> list[str]:
    """Return the lines with one more decision."""
    if not "".join(lines).strip():
        lines = [csv_line(COLUMNS)]
    start, delimiter, columns = header_of(lines, name)
    cells = dict(zip(COLUMNS, [word, *map(as_cell, labels)], strict=False))
    lacking = [column for column in cells if column not in columns]
    header = delimiter.join([lines[start - 1].removesuffix("\n"), *lacking]) + "\n"
    row = csv_line([cells.get(column, "") for column in (*columns, *lacking)], delimiter)
    return [*lines[: start - 1], header, *lines[start:], row]


def without_rows(lines: list[str], name: str, decisions: Sequence[Decision]) -> list[str]:
    """Return the lines without some decisions. A row with a note stays, and gets a # before its word."""
    lines = list(lines)
    for decision in sorted(decisions, reverse=True):
        _, delimiter, columns = header_of(lines, name)
        own = slice(decision.first_line - 1, decision.line)
        cells = next(csv.reader(lines[own], delimiter=delimiter, skipinitialspace=True))
        has_note = any(cell.strip() for column, cell in zip(columns, cells, strict=False) if column not in COLUMNS)
        cells[columns.index(COLUMNS[0])] = f"# {decision.word}"
        lines[own] = list(io.StringIO(csv_line(cells, delimiter))) if has_note else []
    return lines


def save_lines(file: Path, lines: list[str]) -> None:
    """Replace the file whole. Its mark of UTF-8 holds for spreadsheets, and against any `input.code_page`."""
    text = "".join(lines)
    with replacing(file) as partial:
        partial.write_text(text, "utf-8" if text.isascii() else "utf-8-sig")
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(file, partial)
