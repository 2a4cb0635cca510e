"""The tree: in Newick, in NEXUS, and for Graphviz."""

from collections.abc import Callable, Iterator

from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.render.options import shape_of
from ncdtree.render.spreadsheets import changed_note
from ncdtree.result.record import Record
from ncdtree.tree.newick import newick_of, quoted
from ncdtree.tree.shape import Shape
from ncdtree.tree.spellings import distinct_in_any_case
from ncdtree.tree.topology import to_edges

_NUMBERED = "numbered, since NEXUS takes them for the same in another letter case"
_SHORTEST = 1e-6  # Graphviz takes no length of 0


def _tree_format(
    name: str,
    about: str,
    lines: Callable[[Record, Shape, str | None], Iterator[str]],
    label_notes: Callable[[list[str]], list[str]] = lambda labels: [],
) -> ExportFormat:
    """`lines` is handed the note on what the tree's numbers are, to put into the file if the format has comments."""

    def write(record: Record, request: Request) -> Exported:
        assert record.tree
        shape = shape_of(record, request.tree)
        numbers = record.tree.numbers(request.support)
        notes = label_notes(record.labels)
        if not (numbers and (record.tree.support or request.collapse)):
            return Exported(lines(record, shape, None), notes)
        note = f"the numbers on inner edges are {numbers.name}: {numbers.meaning}"
        return Exported(lines(record, shape, note), [note, *notes])

    return ExportFormat(name, about, write, ("lengths", "root", "support", "collapse"), needs_tree=True)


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
    tree = shape.tree
    lower = to_edges(record.tree.joins)[:, 0]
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


def _numbered_labels(labels: list[str]) -> list[str]:
    return changed_note(labels, distinct_in_any_case(labels), _NUMBERED)


NEWICK = _tree_format("newick", "the tree", _newick)
NEXUS = _tree_format("nexus", "the tree, with a table of its labels", _nexus, _numbered_labels)
DOT = _tree_format("dot", "the tree, for Graphviz", _dot)
