"""The tree, the matrix and the lists of `lists.py` in other tools' formats.

A label that a format cannot hold is mapped reversibly.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.model.sparse import NO_WHOLE_MATRIX
from ncdtree.report.lists import Exported, clusters_csv, manifest_csv, neighbours_csv, playlist
from ncdtree.report.options import TreeOptions, outgroup, shape_of
from ncdtree.report.spreadsheets import APOSTROPHE, as_cell, changed_note, csv_line
from ncdtree.report.works import pairs_csv, works_csv
from ncdtree.tree.newick import newick_of, quoted
from ncdtree.tree.shape import Shape
from ncdtree.tree.spellings import as_words, distinct_in_any_case, safe
from ncdtree.tree.topology import to_edges

_PERCENT = "written with %XX escapes, which urllib.parse.unquote or R's URLdecode undoes"
_NUMBERED = "numbered, since NEXUS takes them for the same in another letter case"
_SHORTEST = 1e-6  # Graphviz takes no length of 0


def export(
    record: Record,
    name: str,
    options: TreeOptions,
    only: int | None = None,
    kept: bool = False,
    across_groups: bool = False,
) -> Exported:
    """Return a format's lines, and notes on what its numbers are and on any labels that had to be changed."""
    if record.tree is None and (only or name == "clusters" or name in TREES):
        raise InputError("it has no tree yet; run its job further first")
    if name in FILE_LISTS:
        return FILE_LISTS[name](record, only, kept)
    if name in ("works", "pairs"):
        return works_csv(record) if name == "works" else pairs_csv(record, across_groups)
    if name == "clusters":
        return clusters_csv(record)
    if record.tree and name in TREES:
        shape = shape_of(record, options)
        numbers, note = record.tree.numbers(options.support), None
        if numbers and (record.tree.support or options.collapse):
            note = f"the numbers on inner edges are {numbers.name}: {numbers.meaning}"
        changed = changed_note(record.labels, distinct_in_any_case(record.labels), _NUMBERED) if name == "nexus" else []
        return TREES[name](record, shape, note), [note, *changed] if note else changed
    if record.sparse and name in _MATRICES:
        raise InputError(NO_WHOLE_MATRIX)
    if record.status == "distances":
        raise InputError(
            f"{'its neighbours are' if record.sparse else 'its matrix is'} not complete; run its job further first"
        )
    if name == "neighbours":
        return neighbours_csv(record)
    labels, how = (
        (list(map(as_cell, record.labels)), APOSTROPHE) if name == "csv" else (as_words(record.labels), _PERCENT)
    )
    return _MATRICES[name](record, labels), changed_note(record.labels, labels, how)


def with_safe_labels(record: Record, options: TreeOptions) -> tuple[Record, TreeOptions, Iterator[str]]:
    """Return the same under labels that no reader needs quoted, and the lines of the table back to the real ones."""
    names, root = safe(record.labels), outgroup(record.labels, options.root)
    rows = [
        ("name", "label", "group"),
        *zip(names, *(map(as_cell, c) for c in (record.labels, record.groups)), strict=True),
    ]
    return (
        replace(record, labels=names),
        options._replace(root=None if root is None else names[root]),
        map(csv_line, rows),
    )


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
    yield csv_line(["", *labels])
    yield from (csv_line([label, *row.tolist()]) for label, row in zip(labels, record.matrix, strict=True))


TREES: dict[str, Callable[[Record, Shape, str | None], Iterator[str]]] = {
    "newick": _newick,
    "nexus": _nexus,
    "dot": _dot,
}
FILE_LISTS = {"manifest": manifest_csv, "m3u": playlist, "m3u8": playlist}
_MATRICES = {"phylip": _phylip, "csv": _csv, "complearn": _complearn}
FORMATS = (*TREES, *_MATRICES, "clusters", "neighbours", "works", "pairs", *FILE_LISTS)
