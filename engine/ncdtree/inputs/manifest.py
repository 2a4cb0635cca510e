"""A manifest: a CSV file that names each item's path, and perhaps its label, group, work and other facts."""

import codecs
import contextlib
import csv
import os
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import count
from pathlib import Path

from ncdtree.disk.paths import exists, real_paths
from ncdtree.disk.spelling import from_list
from ncdtree.errors import InputError
from ncdtree.formats.text import decoded, read_lines
from ncdtree.inputs.folders import group_of
from ncdtree.inputs.labels import unique_labels
from ncdtree.inputs.sources import Found, Source
from ncdtree.words import as_label, printable

_COLUMNS = ("path", "label", "group", "work")
_DELIMITERS = ",;\t|"
_HEADER_WITHIN, _GLANCE = 20, 1 << 16  # lines; bytes
_MISSPELT = 0.75  # how like one of our own columns a name is


def read_manifest(manifest: Path, code_page: str | None = None, unpacked: bool = False) -> Found:
    """Return the items in the manifest's order. Relative paths start at its folder.

    `unpacked` says that compressed files are, so that their labels lose that extension too.
    """
    found = Found()
    name = printable(manifest)
    lines = [line + "\n" for _, line in read_lines(manifest, found.warnings, code_page)]
    start, delimiter, columns = header_in(lines, name, _COLUMNS, "a manifest")
    others = [column for column in columns if column and column not in _COLUMNS]
    for column in others:
        if meant := get_close_matches(column, [own for own in _COLUMNS if own not in columns], 1, _MISSPELT):
            found.warnings.append(f"{name}: its column {column} is only kept as metadata; did you mean {meant[0]}?")
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    rows = {}
    try:
        for cells in reader:
            row = {column: cell.strip() for column, cell in zip(columns, cells, strict=False)}
            line = start + reader.line_num
            if "\n" in "".join(cells) and _has_run_on(columns, cells, delimiter, str(manifest.parent)):
                first = line - sum(cell.rstrip().count("\n") for cell in cells)
                raise InputError(f'{name}, line {first}: a " is not closed on its line')
            if "".join(cells[len(columns) :]).strip():
                raise InputError(
                    f'{name}, line {line}: more cells than the header has; put "quotes" round a {delimiter!r}'
                )
            if any(row.values()) and not row.get("path"):
                raise InputError(f"{name}, line {line}: no path")
            if any(row.values()):
                rows[line] = row
    except csv.Error as error:
        raise InputError(f"{name}, line {start + reader.line_num}: {error}") from error

    folder = str(manifest.parent)
    real = real_paths()
    paths = [_locate(folder, row["path"]) for row in rows.values()]
    seen: dict[tuple[str, str], int] = {}
    for (line, row), path, default in zip(rows.items(), paths, unique_labels(paths, unpacked=unpacked), strict=True):
        label = as_label(row.get("label") or default)
        for kind, value in (("file", printable(real(path))), ("label", label)):
            if seen.setdefault((kind, value), line) != line:
                raise InputError(f"{name}, line {line}: the {kind} {value} is on line {seen[kind, value]} too")
        group = row.get("group", "") if "group" in columns else group_of(path)
        rest = {column: as_label(row.get(column, "").replace("\n", " ")) for column in others}
        found.sources.append(Source(label, as_label(group), path, (path,), as_label(row.get("work", "")), rest))
    return found


def is_manifest(file: Path) -> bool:
    """Say whether a file begins as a manifest does."""
    with contextlib.suppress(OSError), file.open("rb") as source:
        lines = decoded(source.read(_GLANCE).removeprefix(codecs.BOM_UTF8)).splitlines()[:_HEADER_WITHIN]
        return any("path" in _columns(line, delimiter) for line in lines for delimiter in _DELIMITERS)
    return False


def _columns(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.rstrip(f"{delimiter} \n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip().lower() for cell in cells]


def header_in(lines: list[str], name: str, own: Sequence[str], kind: str) -> tuple[int, str, list[str]]:
    """Return the number of lines up to and including the header, its delimiter, and its columns.

    The header is the first line that has the first of the `own` columns of this kind of file.
    """
    for number, line in enumerate(lines[:_HEADER_WITHIN], 1):
        for delimiter in _DELIMITERS:
            columns = _columns(line, delimiter)
            if own[0] in columns:
                if repeated := [column for column in own if columns.count(column) > 1]:
                    raise InputError(f"{name}, line {number}: two columns are called {repeated[0]}")
                return number, delimiter, _distinct(columns)
    raise InputError(f"{name}: {kind} begins with a header such as {','.join(own[:3])}")


def _has_run_on(columns: list[str], cells: list[str], delimiter: str, folder: str) -> bool:
    """Tell whether a row's line breaks come of a quote that was never closed. A note may have some of its own."""
    broken = {column: cell for column, cell in zip(columns, cells, strict=False) if "\n" in cell}
    if "path" in broken and exists(_locate(folder, broken["path"].strip())):  # a file whose name has one
        del broken["path"]
        if not broken:
            return False
    parts = [part.strip() for cell in broken.values() for part in cell.replace("\n", delimiter).split(delimiter)]
    is_note = broken and not set(broken) & set(_COLUMNS) and not cells[-1].endswith("\n")
    return not is_note or any(part and exists(_locate(folder, part)) for part in parts)


def _distinct(columns: list[str]) -> list[str]:
    """Give the second of two columns called `date` the name `date_2`."""
    names: list[str] = []
    for column in map(as_label, columns):
        tried = (column if k == 1 else f"{column}_{k}" for k in count(1))
        names.append(next(name for name in tried if name not in names) if column else "")
    return names


def _locate(folder: str, text: str) -> Path:
    """Return the file meant, also where the manifest has Windows' separators or accents in the other form."""
    text = from_list(text)
    spellings = [text] + [unicodedata.normalize(form, text).replace("\\", "/") for form in ("NFC", "NFD")]
    joined = (os.path.join(folder, os.path.expanduser(each)) for each in dict.fromkeys(spellings))  # noqa: PTH118
    paths = [Path(os.path.abspath(each)) for each in joined]  # the only Path of a row, since they are slow to make
    return next(filter(exists, paths), paths[0]) if len(paths) > 1 else paths[0]
