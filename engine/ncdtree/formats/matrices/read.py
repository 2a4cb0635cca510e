"""Recognise a matrix file by its content, and check what it holds."""

import contextlib
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError, reason
from ncdtree.formats.matrices.cells import Table, is_number
from ncdtree.formats.matrices.delimited import read_delimited
from ncdtree.formats.matrices.graph import PairList, checked_pairs
from ncdtree.formats.matrices.nexus import read_nexus
from ncdtree.formats.matrices.pairs import listed_pairs, looks_like_a_graph, read_pairs
from ncdtree.formats.matrices.phylip import read_phylip
from ncdtree.formats.matrices.printed import read_printed
from ncdtree.formats.matrices.similarity import are_similarities, keep_half, look_like_similarities, to_distances
from ncdtree.formats.text import opened, read_lines
from ncdtree.limits import check_count
from ncdtree.words import as_label, printable

OpenLines = Callable[[], Iterator[tuple[int, str]]]  # starts at the top of the file each time

_NPY = b"\x93NUMPY"
_STRONG_ASYMMETRY = 0.1  # of the mean distance
_MOST_BLANK = 2_000_000  # lines in a row; a spreadsheet has fewer
_ROUNDING = 1e-12  # as in 1 - cosine, which can come out just below 0
_LARGEST = 1e100  # sums over n⁴ quartets, and their squares, must stay finite


@dataclass(frozen=True)
class ReadyMatrix:
    """A checked matrix: symmetric, finite, not negative, with a zero diagonal."""

    labels: list[str]
    groups: list[str]
    matrix: Floats
    warnings: list[str]


class MatrixOptions(NamedTuple):
    """The keys of a job's `input` that say how to read a matrix."""

    code_page: str | None = None
    values: str = "auto"
    half: str = "both"


AS_IT_IS = MatrixOptions()


def read_matrix(
    path: Path, tick: Callable[[], object] = lambda: None, options: MatrixOptions = AS_IT_IS
) -> ReadyMatrix:
    """Read a text or .npy matrix. `tick` is called at each line, and may raise to give up."""
    warnings = list[str]()
    lines = partial(_lines, path, tick, options, warnings)
    with _naming(path):
        try:
            distances = checked(_read_npy(path) or _read_text(lines), options)
        except InputError as error:
            raise error if _is_npy(path) else _with_hint(error, lines) from None
    distances.warnings[:] = warnings + [f"{printable(path)}: {warning}" for warning in distances.warnings]
    return distances


def read_graph(path: Path, tick: Callable[[], object], options: MatrixOptions, warnings: list[str]) -> PairList | None:
    """Read a list of pairs, which need not have them all. Return None if the file is no such list."""
    with _naming(path):
        if _is_npy(path) or not (first := next(_lines(path, tick, options, []), None)):
            return None
        if _reader_for(first[1]) is not _read_table:
            return None
        pairs = listed_pairs(_lines(path, tick, options, warnings), sparse=True)
        if not pairs:
            return None
        if options.half != "both":
            raise InputError("input.half goes with a square matrix, and this is a list of pairs")
        gaps = np.flatnonzero(np.isnan(pairs.values) & (pairs.first != pairs.second))
        if len(gaps):
            example = ", ".join(pairs.labels[side[gaps[0]]] for side in (pairs.first, pairs.second))
            warnings.append(printable(f"{path}: lines with no number are left out: {len(gaps):,}, such as {example}"))
        return checked_pairs(pairs._replace(labels=checked_labels(pairs.labels)), options.values == "similarities")


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = printable(path)
        raise InputError(str(error) if str(error).startswith(name) else f"{name}: {error}") from error


def _lines(
    path: Path, tick: Callable[[], object], options: MatrixOptions, warnings: list[str]
) -> Iterator[tuple[int, str]]:
    last = 0
    for number, line in read_lines(path, warnings, options.code_page):
        tick()
        if line.strip():
            yield (last := number), line
        elif number - last > _MOST_BLANK:
            raise InputError(f"more than {_MOST_BLANK:,} empty lines follow line {last}")


def _read_text(lines: OpenLines) -> Table:
    first = next(lines(), (0, ""))[1].strip()
    if not first:
        raise InputError("the file is empty")
    return _reader_for(first)(lines)


def _reader_for(first_line: str) -> Callable[[OpenLines], Table]:
    return next(read for opening, read in _TEXT_FORMATS if re.fullmatch(opening, first_line.strip(), re.IGNORECASE))


def _read_table(lines: OpenLines) -> Table:
    return read_pairs(lines()) or read_printed(lines()) or read_delimited(lines())


def _with_hint(error: InputError, lines: OpenLines) -> InputError:
    """A long graph passes for no list of pairs, and fails as a matrix for some reason that helps nobody."""
    if "distance.neighbours" not in str(error) and looks_like_a_graph(lines()):
        return InputError(f"{error}; if this lists some pairs only, distance.neighbours: 30 takes it as a graph")
    return error


def _refuse_mega(_: OpenLines) -> Table:
    raise InputError("MEGA's own format is not read; export the matrix from MEGA as CSV")


def _read_counted(lines: OpenLines) -> Table:
    """Read a file that begins with a count. That is PHYLIP, unless the count is a title or the rows have no names."""
    n = int(next(lines())[1].split()[0])
    check_count(n)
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
    (".*", _read_table),
)


def _is_npy(path: Path) -> bool:
    with contextlib.suppress(OSError, EOFError, ValueError), opened(path) as file:
        return file.read(len(_NPY)) == _NPY
    return False


def _read_npy(path: Path) -> Table | None:
    try:
        with opened(path) as file:
            magic = file.read(len(_NPY))
            if magic != _NPY:
                return None
            packed = not isinstance(getattr(file, "raw", None), io.FileIO)
            source = io.BytesIO(magic + file.read()) if packed else path
        return table_of(np.load(source, mmap_mode=None if packed else "r", allow_pickle=False))
    except (OSError, MemoryError, ValueError, EOFError, SyntaxError, TokenError) as error:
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


def checked(table: Table, options: MatrixOptions = AS_IT_IS) -> ReadyMatrix:
    """Check a table, and in place average its two halves and zero its diagonal."""
    values = np.ascontiguousarray(table.values)
    warnings = list(table.warnings)
    n = len(values)
    check_count(n)
    labels = checked_labels(table.labels or [str(k + 1) for k in range(n)], n)
    mirrored = _mirror_triangle(values)
    if not mirrored and options.half != "both":
        keep_half(values, options.half)
    is_turned = options.values == "similarities"
    if options.values == "auto" and options.half == "both" and are_similarities(values):
        is_turned = True
        warnings.append("its diagonal shows similarities, so it was read so; input.values: distances reads it as it is")
    if is_turned:
        to_distances(values)
    # A diagonal may belong to the other half, or be a filler.
    diagonal = np.zeros(n) if is_turned or options.half != "both" else values.diagonal().copy()
    np.fill_diagonal(values, 0.0)
    values[(values < 0) & (values > -_ROUNDING)] = 0.0
    for row, column in np.argwhere(~((values >= 0) & (values <= _LARGEST)))[:1].tolist():
        value = values[row, column]
        word = table.words.get((row, column))
        what = (
            f"{value:g} is negative (correlations need input.values: similarities)"
            if value < 0
            else f"{value:g} is infinite or too large"
        )
        if np.isnan(value):
            what = f"{word!r} is not a number" if word else "the value is missing or NaN"
        line = f"line {table.lines[row]}, " if table.lines else ""
        raise InputError(f"{line}row {row + 1} ({labels[row]}), column {column + 1} ({labels[column]}): {what}")

    if look_like_similarities(values, diagonal):
        looks = "distances" if is_turned else "similarities"
        warnings.append(f"this looks like {looks}; if so, set input.values: {looks}")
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
            f"differ by {worst[0]:.3g}; each pair's were averaged, unless input.half picks the lower or the upper"
        )
    return ReadyMatrix(labels, table.groups or [""] * n, values, warnings)


def checked_labels(names: list[str], n: int | None = None) -> list[str]:
    """Return names as labels, if there are n, and each is there and differs from the others."""
    labels = [as_label(name) for name in names]
    if n not in (None, len(labels)):
        raise InputError(f"{len(labels)} labels for {n} rows")
    seen: dict[str, int] = {}
    for row, label in enumerate(labels, 1):
        if not label:
            raise InputError(f"row {row} has no label")
        if seen.setdefault(label, row) != row:
            raise InputError(f"rows {seen[label]} and {row} have the same label, {label}")
    return labels


def _mirror_triangle(values: Floats) -> bool:
    """Fill a half that is wholly empty from the other, and tell whether there was one."""
    for side in (values, values.T):
        if all(np.isnan(side[row, :row]).all() for row in range(1, len(side))):
            for row in range(1, len(side)):
                side[row, :row] = side[:row, row]
            return True
    return False
