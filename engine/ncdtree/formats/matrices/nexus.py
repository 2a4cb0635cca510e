"""The DISTANCES block of a NEXUS file (Maddison, Swofford and Maddison, 1997)."""

import re
from collections.abc import Iterator

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.matrices.cells import Lines, Table, columns_of, is_value, numbers, square
from ncdtree.limits import check_count
from ncdtree.tree.newick import unquoted

_TOKEN = re.compile(r"'(?:[^']|'')*'|[\[\];=]|[^\s\[\];=]+")
_PUNCTUATION = re.compile(r"['\[\];=]")

Command = list[list[str]]  # its tokens, line by line


def read_nexus(lines: Lines) -> Table:
    """Read the first DISTANCES block, with the labels of a TAXA block where it has none of its own."""
    block = ""
    taxa = list[str]()
    options = dict[str, str]()
    for command in _commands(lines):
        word = command[0].pop(0).lower()
        if word == "matrix" and block == "distances":
            return _matrix([line for line in command if line], taxa, options)
        tokens = [token for line in command for token in line]
        if word == "begin" and tokens:
            block = tokens[0].lower()
        elif word == "taxlabels":
            taxa = [unquoted(token) for token in tokens]
        elif word in ("dimensions", "format") and block in ("taxa", "distances"):
            options |= re.findall(r"(\w+)(?: = ['\"]?(\w+))?", " ".join(tokens).lower())
    raise InputError("a NEXUS file with no complete DISTANCES block")


def _commands(lines: Lines) -> Iterator[Command]:
    command: Command = []
    depth = 0  # of [comments]
    for _, line in lines:
        tokens = []
        if not depth and not _PUNCTUATION.search(line):
            tokens = [] if line.strip().lower() == "#nexus" else line.split()
            line = ""
        position = 0
        while match := (re.compile(r"[\[\]]") if depth else _TOKEN).search(line, position):
            token = match[0]
            position = match.end()
            if token in ("[", "]"):
                depth = max(0, depth + (1 if token == "[" else -1))
            elif token == ";":
                if whole := [part for part in (*command, tokens) if part]:
                    yield whole
                command, tokens = [], []
            elif token.lower() != "#nexus":
                tokens.append(token)
        command.append(tokens)


def _matrix(lines: Command, taxa: list[str], options: dict[str, str]) -> Table:
    def chosen(option: str, default: bool) -> bool:
        if f"no{option}" in options or options.get(option) in ("no", "false"):
            return False
        return option in options or default

    count = options.get("ntax", "")
    n = int(count) if count.isdecimal() else len(taxa)
    check_count(n)
    triangle = next((value for key, value in options.items() if key.startswith("tri")), "lower")
    shape = {"both": "square", "upper": "upper", "lower": "lower"}.get(triangle)
    if shape is None:
        raise InputError(f"TRIANGLE={triangle} is none of LOWER, UPPER and BOTH")
    if shape != "square" and chosen("diagonal", True):
        shape += " diagonal"
    labelled = chosen("labels", True)
    if shape == "square" and not chosen("diagonal", True):
        labels, rows = _rows(lines, [n - 1] * n, labelled, chosen("interleave", False))
        rows = [np.insert(cells, row, 0.0) for row, cells in enumerate(rows)]
    else:
        lengths = [len(columns_of(shape, row, n)) for row in range(n)]
        labels, rows = _rows(lines, lengths, labelled, chosen("interleave", False))
    return Table(labels if labelled else taxa if len(taxa) == n else None, square(shape, rows))


def _rows(lines: Command, lengths: list[int], labelled: bool, interleaved: bool) -> tuple[list[str], list[Floats]]:
    if interleaved:
        if not labelled:
            raise InputError("an interleaved NEXUS matrix needs labels")
        gathered: dict[str, list[str]] = {}
        for label, *cells in lines:
            gathered.setdefault(label, [label]).extend(cells)
        lines = list(gathered.values())
    tokens = [token for line in lines for token in line]
    labels = []
    rows = []
    position = 0
    for row, length in enumerate(lengths, 1):
        label = unquoted(tokens[position]) if labelled and position < len(tokens) else str(row)
        start = position + 1 if labelled else position
        cells = tokens[start : start + length]
        position = start + length
        values = numbers(cells)
        words = [place for place in np.flatnonzero(np.isnan(values)) if not is_value(cells[place])]
        if words or position > len(tokens):
            what = f"{cells[words[0]]!r} is not a number" if words else "the matrix ends"
            column = (words[0] if words else len(cells)) + 1
            raise InputError(f"row {row} ({label}), column {column}: {what}, and the row needs {length} values")
        labels.append(label)
        rows.append(values)
    if position < len(tokens):
        raise InputError(f"the matrix has more values than NTAX and FORMAT allow, from {tokens[position]!r} on")
    return labels, rows
