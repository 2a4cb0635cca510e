"""The tree, the matrix and the clusters in other tools' formats. A label that one cannot hold is mapped reversibly."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ncdtree.analysis.findings import findings_of
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.report.options import TreeOptions, outgroup, shape_of
from ncdtree.tree.newick import newick_of, quoted
from ncdtree.tree.shape import Shape
from ncdtree.tree.spellings import as_words, distinct_in_any_case, safe
from ncdtree.tree.topology import to_edges
from ncdtree.words import listing

_PERCENT = "written with %XX escapes, which urllib.parse.unquote or R's URLdecode undoes"
_APOSTROPHE = "given a leading apostrophe so that spreadsheets keep them as text; drop it to get them back"
_NUMBERED = "numbered, since NEXUS takes them for the same in another letter case"
_SHORTEST = 1e-6  # Graphviz takes no length of 0
# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(r"[=+\-@'].*|(?![1-9]\d{0,10}$)[$€£(]?[\d.,:/ -]+(e[+-]?\d+)?[%)]?|true|false", re.IGNORECASE)


def export(record: Record, name: str, options: TreeOptions) -> tuple[Iterator[str], list[str]]:
    """Return a format's lines, and notes on what its numbers are and on any labels that had to be changed."""
    if name not in _MATRICES:
        if record.tree is None:
            raise InputError("it has no tree yet; run its job further first")
        if name == "clusters":
            return _clusters(record)
        numbers, note = record.tree.numbers(options.support), None
        if numbers and (record.tree.support or options.collapse):
            note = f"the numbers on inner edges are {numbers.name}: {numbers.meaning}"
        changed = _note(record.labels, distinct_in_any_case(record.labels), _NUMBERED) if name == "nexus" else []
        return TREES[name](record, shape_of(record, options), note), [note, *changed] if note else changed
    if record.status == "distances":
        raise InputError("its matrix is not complete; run its job further first")
    labels, how = (
        (list(map(_as_cell, record.labels)), _APOSTROPHE) if name == "csv" else (as_words(record.labels), _PERCENT)
    )
    return _MATRICES[name](record, labels), _note(record.labels, labels, how)


def with_safe_labels(record: Record, options: TreeOptions) -> tuple[Record, TreeOptions, Iterator[str]]:
    """Return the same under labels that no reader needs quoted, and the lines of the table back to the real ones."""
    names, root = safe(record.labels), outgroup(record.labels, options.root)
    rows = [
        ("name", "label", "group"),
        *zip(names, *(map(_as_cell, c) for c in (record.labels, record.groups)), strict=True),
    ]
    return (
        replace(record, labels=names),
        options._replace(root=None if root is None else names[root]),
        map(_csv_line, rows),
    )


def _note(names: list[str], mapped: list[str], how: str) -> list[str]:
    changed = {f"{old} -> {new}": None for old, new in zip(names, mapped, strict=True) if old != new}
    return [f"labels {how}: {listing(list(changed))}"] if changed else []


def _clusters(record: Record) -> tuple[Iterator[str], list[str]]:
    cluster, stability = findings_of(record).cluster, findings_of(record).stability
    labels, groups = ([_as_cell(name) for name in names] for names in (record.labels, record.groups))
    columns = [["label", *labels], ["group", *groups], ["cluster", *cluster.tolist()]]
    if stability is not None:
        columns.append(["stability", *stability[cluster - 1].round(3).tolist()])
    return map(_csv_line, zip(*columns, strict=True)), _note(
        record.labels + record.groups, labels + groups, _APOSTROPHE
    )


def _as_cell(label: str) -> str:
    return f"'{label}" if _NOT_TEXT.fullmatch(label.lstrip()) else label


def _newick(record: Record, shape: Shape, _: str | None) -> Iterator[str]:
    yield f"{newick_of(shape, record.labels)}\n"


def _nexus(record: Record, shape: Shape, note: str | None) -> Iterator[str]:
    tokens = [str(number + 1) for number in range(len(record.labels))]
    names = [quoted(label) for label in distinct_in_any_case(record.labels)]
    yield f"#NEXUS\n\nBEGIN TAXA;\n  DIMENSIONS NTAX={len(names)};\n  TAXLABELS\n"
    yield from (f"    {name}\n" for name in names)
    yield "  ;\nEND;\n\nBEGIN TREES;\n  TRANSLATE\n"
    yield ",\n".join(f"    {token} {name}" for token, name in zip(tokens, names, strict=True))
    yield "\n  ;\n"
    if note:
        yield f"  [{note}]\n"
    yield f"  TREE ncdtree = [&{'R' if shape.is_rooted else 'U'}] {newick_of(shape, tokens, str)}\nEND;\n"


def _dot(record: Record, shape: Shape, note: str | None) -> Iterator[str]:
    assert record.tree
    tree, lower = shape.tree, to_edges(record.tree.joins)[:, 0]
    title = "\\n".join(filter(None, [f"S(T) = {record.tree.score:.7f}", note]))
    yield f'graph ncdtree {{\n  layout=neato; overlap=false; label="{title}";\n  node [shape=point];\n'
    if shape.is_rooted:
        yield f"  root=n{tree.root};\n"
    for item, label in enumerate(record.labels):
        text = label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        yield f'  n{item} [shape=plaintext, label="{text}"];\n'
    for node in sorted(tree.order[1:], key=tree.edge.__getitem__):
        ends = (node, tree.parent[node]) if lower[tree.edge[node]] == node else (tree.parent[node], node)
        attributes = [f'label="{shape.number[node]:.2f}", fontsize=8'] if node in shape.number else []
        if node in shape.length:
            attributes.append(f'len="{max(shape.length[node], _SHORTEST)!r}"')
        yield f"  n{ends[0]} -- n{ends[1]}" + (f" [{', '.join(attributes)}];\n" if attributes else ";\n")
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


TREES: dict[str, Callable[[Record, Shape, str | None], Iterator[str]]] = {
    "newick": _newick,
    "nexus": _nexus,
    "dot": _dot,
}
_MATRICES = {"phylip": _phylip, "csv": _csv, "complearn": _complearn}
