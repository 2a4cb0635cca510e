"""Recognise a matrix file by its content, and check what it holds."""

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError, reason
from ncdtree.formats.matrices.cells import Table, is_number
from ncdtree.formats.matrices.delimited import read_delimited
from ncdtree.formats.matrices.nexus import read_nexus
from ncdtree.formats.matrices.phylip import read_phylip
from ncdtree.formats.text import read_lines
from ncdtree.limits import check_count
from ncdtree.words import as_label, printable

OpenLines = Callable[[], Iterator[tuple[int, str]]]  # starts at the top of the file each time

_STRONG_ASYMMETRY = 0.1  # of the mean distance
_ROUNDING = 1e-12  # as in 1 - cosine, which can come out just below 0
_LARGEST = 1e100  # sums over n⁴ quartets, and their squares, must stay finite


@dataclass(frozen=True)
class Distances:
    """A checked matrix: symmetric, finite, not negative, with a zero diagonal."""

    labels: list[str]
    groups: list[str]
    matrix: Floats
    warnings: list[str]


def read_matrix(path: Path, tick: Callable[[], object] = lambda: None, code_page: str | None = None) -> Distances:
    """Read a text or .npy matrix. `tick` is called at each line, and may raise to give up."""
    name, warnings = printable(path), list[str]()

    def lines() -> Iterator[tuple[int, str]]:
        for number, line in read_lines(path, warnings, code_page):
            tick()
            if line.strip():
                yield number, line

    try:
        table = _read_npy(path) or _read_text(lines)
        distances = checked(table)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(name) else f"{name}: {error}") from error
    distances.warnings[:] = warnings + [f"{name}: {warning}" for warning in distances.warnings]
    return distances


def _read_text(lines: OpenLines) -> Table:
    first = next(lines(), (0, ""))[1].strip()
    if not first:
        raise InputError("the file is empty")
    return next(read for opening, read in _TEXT_FORMATS if re.fullmatch(opening, first, re.IGNORECASE))(lines)


def _refuse_mega(_: OpenLines) -> Table:
    raise InputError("MEGA's own format is not read; export the matrix from MEGA as CSV")


def _read_counted(lines: OpenLines) -> Table:
    """Read a file that begins with a count. That is PHYLIP, unless the count is a title or the rows have no names."""
    check_count(n := int(next(lines())[1].split()[0]))
    try:
        table = read_phylip(lines, n)
    except InputError:
        with contextlib.suppress(InputError):
            table = read_delimited(lines())
            if len(table.values) == n or 2 * len(table.values) < n:
                return table
        raise
    names_are_values = all("." in label and is_number(label) for label in table.labels or ())
    return read_delimited(lines()) if names_are_values else table


# Each format's first line, and its reader.
_TEXT_FORMATS: tuple[tuple[str, Callable[[OpenLines], Table]], ...] = (
    ("#nexus.*", lambda lines: read_nexus(lines())),
    ("#mega.*", _refuse_mega),
    (r"([1-9]\d{0,8})(\s+\1)?", _read_counted),
    (".*", lambda lines: read_delimited(lines())),
)


def _read_npy(path: Path) -> Table | None:
    try:
        with path.open("rb") as file:
            if file.read(6) != b"\x93NUMPY":
                return None
        return table_of(np.load(path, mmap_mode="r", allow_pickle=False))
    except (OSError, ValueError, EOFError, SyntaxError, TokenError) as error:
        raise (error if isinstance(error, InputError) else InputError(f"cannot be read: {reason(error)}")) from error


def table_of(array: np.ndarray) -> Table:
    """Copy a square array, or the condensed vector that scipy's `pdist` returns."""
    n = round((1 + (1 + 8 * array.size) ** 0.5) / 2) if array.ndim == 1 else len(np.atleast_1d(array))
    if array.dtype.kind not in "fiub" or array.shape not in ((n, n), (n * (n - 1) // 2,)):
        raise InputError(f"an array of {array.dtype} with shape {array.shape} is not a square matrix of numbers")
    check_count(n)
    if array.ndim == 2:
        return Table(None, np.array(array, np.float64, order="C"))
    values = np.zeros((n, n))
    values[np.triu_indices(n, 1)] = array
    return Table(None, values + values.T)


def checked(table: Table) -> Distances:
    """Check a table, and in place average its two halves and zero its diagonal."""
    values, warnings = np.ascontiguousarray(table.values), list(table.warnings)
    n = len(values)
    check_count(n)
    labels = [as_label(label) for label in table.labels] if table.labels else [str(k + 1) for k in range(n)]
    _check_labels(labels, n)
    diagonal = values.diagonal().copy()
    np.fill_diagonal(values, 0.0)
    mirrored = _mirror_triangle(values)
    values[(values < 0) & (values > -_ROUNDING)] = 0.0
    for row, column in np.argwhere(~((values >= 0) & (values <= _LARGEST)))[:1].tolist():
        value, word = values[row, column], table.words.get((row, column))
        what = f"{value:g} is negative" if value < 0 else f"{value:g} is infinite or too large"
        if np.isnan(value):
            what = f"{word!r} is not a number" if word else "the value is missing or NaN"
        line = f"line {table.lines[row]}, " if table.lines else ""
        raise InputError(f"{line}row {row + 1} ({labels[row]}), column {column + 1} ({labels[column]}): {what}")

    if values.any() and (diagonal >= values.max(axis=1)).mean() > 0.9:
        warnings.append("each item is farthest from itself, so this looks like similarities, not distances")
    elif np.mean([diagonal[row] > np.partition(values[row], 1)[1] for row in range(n)]) > 0.5:
        shifted = "its diagonal is not the least of each row, so its rows may be shifted against its columns"
        if mirrored:
            raise InputError(f"{shifted}; a triangle needs a row and a column for every item")
        warnings.append(shifted)
    worst = (0.0, 0, 0)
    for row in range(1, n):
        gap = np.abs(values[row, :row] - values[:row, row])
        worst = max(worst, (float(gap.max()), int(gap.argmax()), row))
        values[row, :row] = values[:row, row] = (values[row, :row] + values[:row, row]) / 2
    if worst[0] > _STRONG_ASYMMETRY * values.mean():
        warnings.append(
            f"strongly asymmetric: the two distances between {labels[worst[1]]} and {labels[worst[2]]} "
            f"differ by {worst[0]:.3g}; each pair's were averaged"
        )
    return Distances(labels, table.groups or [""] * n, values, warnings)


def _check_labels(labels: list[str], n: int) -> None:
    if len(labels) != n:
        raise InputError(f"{len(labels)} labels for {n} rows")
    seen: dict[str, int] = {}
    for row, label in enumerate(labels, 1):
        if not label:
            raise InputError(f"row {row} has no label")
        if seen.setdefault(label, row) != row:
            raise InputError(f"rows {seen[label]} and {row} have the same label, {label}")


def _mirror_triangle(values: Floats) -> bool:
    """Fill a half that is wholly empty from the other, and tell whether there was one."""
    for side in (values, values.T):
        if all(np.isnan(side[row, :row]).all() for row in range(1, len(side))):
            for row in range(1, len(side)):
                side[row, :row] = side[:row, row]
            return True
    return False
