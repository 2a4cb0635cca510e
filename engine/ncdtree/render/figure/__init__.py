"""A tree as a figure for a paper: whole on a circle, or as rows of clusters or of one cluster's items.

Each is drawn on a sheet that grows to hold the drawing and its legend, so no label is ever cut or shrunk.
"""

import io
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from ncdtree.errors import InputError
from ncdtree.limits import MAX_ITEMS
from ncdtree.render.figure.radial import draw_whole
from ncdtree.render.figure.rows import draw_cluster, draw_clusters
from ncdtree.render.figure.sheet import DrawnTree
from ncdtree.render.options import TreeOptions, lengths_of, marking_chosen, outgroup
from ncdtree.render.outline import WHOLE_UP_TO
from ncdtree.result.record import Record
from ncdtree.words import printable

__all__ = ["DrawnTree", "check_figure_path", "draw_figure", "drawn_tree_of", "figure_bytes"]

FORMATS = (".svg", ".pdf", ".png")
_MOST_PIXELS = 10_000


def drawn_tree_of(record: Record, options: TreeOptions, colour_by: str | None = None) -> DrawnTree:
    """Return what is drawn of a record with a tree."""
    tree = record.tree
    found = record.findings
    assert tree and found
    plain = DrawnTree(tree.joins, record.labels, record.groups, record.numbers(options.support), tree.score)
    return plain._replace(
        cluster=found.cluster,
        typical=found.typical,
        stability=found.stability,
        lengths=lengths_of(record) if options.lengths else None,
        levels=found.levels,
        level=found.level,
        outgroup=outgroup(record.labels, options.root),
        chosen_marking=marking_chosen(record, colour_by),
    )


def draw_figure(drawn_tree: DrawnTree, whole: bool | None = None, cluster: int | None = None) -> Figure:
    """Draw one cluster's items, or the whole tree, or else the clusters. By default a small tree is drawn whole."""
    if drawn_tree.lengths is not None or drawn_tree.outgroup is not None:
        if cluster is not None or whole is False:
            raise InputError("lengths and a root go with the whole tree only")
        whole = True
    if cluster is not None:
        return draw_cluster(drawn_tree, cluster)
    if whole is None:
        whole = len(drawn_tree.labels) <= WHOLE_UP_TO or drawn_tree.cluster is None
    if whole and len(drawn_tree.labels) > MAX_ITEMS:
        raise InputError(f"a figure of the whole tree takes {MAX_ITEMS:,} items at most; --only N draws one cluster")
    return draw_whole(drawn_tree) if whole else draw_clusters(drawn_tree)


def check_figure_path(path: Path) -> None:
    """Raise unless a figure can be saved under this name."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{printable(path)}: the extension must be one of {', '.join(FORMATS)}, or .html for the page")


def figure_bytes(figure: Figure, path: Path) -> bytes:
    """Return a figure in the format that the path's extension names, with its text kept as text."""
    data = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ncdtree", "pdf.fonttype": 42}):
        dpi = min(300, _MOST_PIXELS / max(figure.get_size_inches()))
        metadata = {"Date": None} if path.suffix.lower() == ".svg" else None
        figure.savefig(data, format=path.suffix.lower()[1:], dpi=dpi, metadata=metadata)
    return data.getvalue()
