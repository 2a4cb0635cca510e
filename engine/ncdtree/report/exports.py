"""The tree, the matrix and the clusters in other tools' formats. A label that one cannot hold is mapped reversibly."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from urllib.parse import quote

from ncdtree.errors import InputError
from ncdtree.store.record import BestTree, Record
from ncdtree.tree.newick import quoted, to_newick
from ncdtree.tree.topology import to_edges
from ncdtree.words import listing

_PERCENT = "written with %XX escapes, which urllib.parse.unquote or R's URLdecode undoes"
_APOSTROPHE = "given a leading apostrophe so that spreadsheets keep them as text; drop it to get them back"
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(r"[=+\-@'].*|(?![1-9]\d{0,10}$)[$€£(]?[\d.,:/ -]+(e[+-]?\d+)?[%)]?|true|false", re.IGNORECASE)


def export(record: Record, name: str) -> tuple[Iterator[str], str | None]:
    """Return a format's lines, and a note on any labels that had to be changed."""
    if name not in _MATRICES:
        if record.tree is None:
            raise InputError("it has no tree yet; run its job further first")
        if name == "clusters":
            return _clusters(record)
        return _TREES[name](record, record.tree), None
    if record.status == "distances":
        raise InputError("its matrix is not complete; run its job further first")
    mapping, how = (_as_cell, _APOSTROPHE) if name == "csv" else (_as_word, _PERCENT)
    labels = [mapping(label) for label in record.labels]
    return _MATRICES[name](record, labels), _note(record.labels, labels, how)


def _note(names: list[str], mapped: list[str], how: str) -> str | None:
    changed = {f"{old} -> {new}": None for old, new in zip(names, mapped, strict=True) if old != new}
    return f"labels {how}: {listing(list(changed))}" if changed else None


def _clusters(record: Record) -> tuple[Iterator[str], str | None]:
    cluster = record.analyse().cluster
    labels, groups = ([_as_cell(name) for name in names] for names in (record.labels, record.groups))
    rows = [("label", "group", "cluster"), *zip(labels, groups, cluster.tolist(), strict=True)]
    return map(_csv_line, rows), _note(record.labels + record.groups, labels + groups, _APOSTROPHE)


def _as_word(label: str) -> str:
    """Escape blanks, and the punctuation that would break the Newick text that a tree program makes of the name."""
    return re.sub(r"\s|[^\w./\x80-\U0010ffff-]", lambda match: quote(match[0], safe=""), label)


def _as_cell(label: str) -> str:
    return f"'{label}" if _NOT_TEXT.fullmatch(label.lstrip()) else label


def _newick(_: Record, tree: BestTree) -> Iterator[str]:
    yield f"{tree.newick}\n"


def _nexus(record: Record, tree: BestTree) -> Iterator[str]:
    # Tokens that no label can be taken for, since a reader takes a bare number for a taxon's place.
    prefix = "t"
    while any(re.fullmatch(rf"{prefix}\d+", label, re.IGNORECASE) for label in record.labels):
        prefix += "t"
    tokens = [f"{prefix}{number + 1}" for number in range(len(record.labels))]
    names = ["'" + label.replace("'", "''") + "'" for label in record.labels]
    yield f"#NEXUS\n\nBEGIN TAXA;\n  DIMENSIONS NTAX={len(names)};\n  TAXLABELS\n"
    yield from (f"    {name}\n" for name in names)
    yield "  ;\nEND;\n\nBEGIN TREES;\n  TRANSLATE\n"
    yield ",\n".join(f"    {quoted(token)} {name}" for token, name in zip(tokens, names, strict=True))
    yield f"\n  ;\n  TREE ncdtree = [&U] {to_newick(tree.joins, tokens, tree.repeatability)}\nEND;\n"


def _dot(record: Record, tree: BestTree) -> Iterator[str]:
    n = len(record.labels)
    yield f'graph ncdtree {{\n  layout=neato; overlap=false; label="S(T) = {tree.score:.7f}";\n  node [shape=point];\n'
    for item, label in enumerate(record.labels):
        text = label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        yield f'  n{item} [shape=plaintext, label="{text}"];\n'
    for row, (node, parent) in enumerate(to_edges(tree.joins).tolist()):
        support = ""
        if tree.repeatability is not None and min(node, parent) >= n:
            support = f' [label="{tree.repeatability[row]:.2f}", fontsize=8]'
        yield f"  n{node} -- n{parent}{support};\n"
    yield "}\n"


def _complearn(record: Record, labels: list[str]) -> Iterator[str]:
    for label, row in zip(labels, record.matrix, strict=True):
        yield f"{label} {' '.join(map(repr, row.tolist()))}\n"


def _phylip(record: Record, labels: list[str]) -> Iterator[str]:
    yield f"{len(labels)}\n"
    yield from _complearn(record, [f"{label:<10}" for label in labels])


def _csv(record: Record, labels: list[str]) -> Iterator[str]:
    yield _csv_line(["", *labels])
    yield from (_csv_line([label, *row.tolist()]) for label, row in zip(labels, record.matrix, strict=True))


def _csv_line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


_TREES: dict[str, Callable[[Record, BestTree], Iterator[str]]] = {"newick": _newick, "nexus": _nexus, "dot": _dot}
_MATRICES = {"phylip": _phylip, "csv": _csv, "complearn": _complearn}
