"""The largest clusters, or the items of one, as rows beside the tree that joins them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncdtree.analysis.cluster_summaries import ClusterSummary, members_of, summaries
from ncdtree.arrays import Flags
from ncdtree.errors import InputError
from ncdtree.render.figure.sheet import FONT, DrawnTree, draw_marks, mark_keys, new_sheet, text_width
from ncdtree.render.figure.support import branch_lines, support_keys
from ncdtree.render.marks import MORE_COLOURS, NEUTRAL, Marking, group_marks
from ncdtree.render.outline import LARGEST_SHOWN, WHOLE_UP_TO, branches, outline_of
from ncdtree.result.tree import BranchValues
from ncdtree.tree.rooted import Rooted
from ncdtree.words import counted, shortened

_NO_CLUSTERS = "this tree has no clusters"
_TREE, _BAR, _GAP, _ROW = 130.0, 110.0, 10.0, 13.0  # points
_NAMED, _LETTERS, _GROUP_LETTERS = 2, 56, 28  # a cluster's groups that are named; letters of a label and of a group


def draw_clusters(drawn_tree: DrawnTree, within: Flags | None = None, of_what: str = "") -> Figure:
    """Return a row for each of the largest clusters, with its size, its mix of groups and its most typical item."""
    tree, clusters = _outline(drawn_tree)
    marking = drawn_tree.marking
    clusters = [about for about in clusters if within is None or within[about.typical]]
    by_typical = {about.typical: about for about in clusters[:LARGEST_SHOWN]}
    shown = [by_typical[leaf] for leaf in tree.leaves if leaf in by_typical]
    columns = [
        ["cluster", *(str(about.number) for about in shown)],
        ["items", *(f"{about.size:,}" for about in shown)],
        ["most typical", *(shortened(drawn_tree.labels[about.typical], _LETTERS) for about in shown)],
    ]
    if group_marks(drawn_tree.groups):
        columns.append(["largest groups", *map(_mix, shown)])
    if drawn_tree.stability is not None:
        columns.append(["stability", *(f"{drawn_tree.stability[about.number - 1]:.2f}" for about in shown)])
    widths = [max(map(text_width, column)) + _GAP for column in columns]
    starts = _TREE + _GAP / 2 + np.cumsum([0, widths[0], widths[1] + _BAR + _GAP, *widths[2:]])
    # A bar has no shapes, so keys help only while each group has a colour of its own.
    keys = [] if marking.by_cluster or len(marking.marks) > len(MORE_COLOURS) else mark_keys(marking, marking.marks)
    figure, axes = new_sheet(
        np.array([(0, _ROW), (starts[-1], -_ROW * len(shown))]),
        keys + support_keys(drawn_tree.numbers),
        of_what + _title(drawn_tree, clusters, shown),
    )
    _draw_branches(axes, tree, [about.typical for about in shown], drawn_tree.numbers)
    for start, (heading, *texts) in zip(starts, columns, strict=False):
        axes.text(start, _ROW, heading, va="center", fontsize=FONT, style="italic")
        _draw_texts(axes, start, texts)
    for row, about in enumerate(shown):
        parts = _parts(about, marking, np.asarray(drawn_tree.cluster == about.number))
        lengths = np.array([count for _, count in parts]) * _BAR / clusters[0].size
        spans = list(zip(starts[1] + widths[1] + np.cumsum(lengths) - lengths, lengths, strict=True))
        axes.broken_barh(spans, (-_ROW * (row + 0.32), 0.64 * _ROW), color=[colour for colour, _ in parts], linewidth=0)
    return figure


def draw_cluster(drawn_tree: DrawnTree, number: int) -> Figure:
    """Return a row for each item of one cluster or, if those are many, for each of its clusters on a finer level."""
    if drawn_tree.cluster is None:
        raise InputError(_NO_CLUSTERS)
    within = members_of(drawn_tree.cluster, number)
    count = len(np.unique(drawn_tree.cluster))
    name = f"Cluster {number} of {count:,}{_on_level(drawn_tree)}"
    for level, finer in list(enumerate(drawn_tree.levels, 1))[drawn_tree.level :]:
        if within.sum() > WHOLE_UP_TO and finer.typical[within].sum() > 1:
            return draw_clusters(
                drawn_tree._replace(level=level, stability=None, **finer._asdict()), within, f"{name}. "
            )
    tree = _outline(drawn_tree)[0]
    marking = drawn_tree.marking
    items = [leaf for leaf in tree.leaves if drawn_tree.cluster[leaf] == number]
    labels = [drawn_tree.labels[item] for item in items]
    names = [marking.names[item] for item in items]
    corners = np.array([(0, 0), (_TREE + _GAP + max(map(text_width, labels)), -_ROW * (len(items) - 1))])
    keys = [] if marking.by_cluster else mark_keys(marking, set(names))
    figure, axes = new_sheet(corners, keys + support_keys(drawn_tree.numbers), f"{name}: {counted(len(items), 'item')}")
    _draw_branches(axes, tree, items, drawn_tree.numbers)
    draw_marks(axes, marking.marks, names, np.array([(_TREE, -_ROW * row) for row in range(len(items))]))
    _draw_texts(axes, _TREE + _GAP, labels)
    return figure


def _outline(drawn_tree: DrawnTree) -> tuple[Rooted, list[ClusterSummary]]:
    if drawn_tree.cluster is None or drawn_tree.typical is None:
        raise InputError(_NO_CLUSTERS)
    return outline_of(drawn_tree.joins, drawn_tree.cluster), summaries(
        drawn_tree.cluster, drawn_tree.typical, drawn_tree.groups
    )


def _on_level(drawn_tree: DrawnTree) -> str:
    return f" on level {drawn_tree.level}" if len(drawn_tree.levels) > 1 else ""


def _title(drawn_tree: DrawnTree, clusters: list[ClusterSummary], shown: list[ClusterSummary]) -> str:
    count = len(clusters)
    n, items = (sum(about.size for about in some) for some in (clusters, shown))
    title = f"{counted(count, 'cluster')}{_on_level(drawn_tree)} of {n:,} items"
    if len(shown) < count:
        title = f"The {len(shown)} largest of {count:,} clusters{_on_level(drawn_tree)}, with {items:,} of {n:,} items"
    return f"{title}; S(T) = {drawn_tree.score:.4f}"


def _mix(about: ClusterSummary) -> str:
    return ", ".join(f"{shortened(group, _GROUP_LETTERS)} ({count:,})" for group, count in about.groups[:_NAMED])


def _parts(about: ClusterSummary, marking: Marking, is_member: Flags) -> list[tuple[str, int]]:
    """Return the colours of a cluster's bar, each with its number of items."""
    counts = [(marking.names[about.typical], about.size)] if marking.by_cluster else about.groups
    if marking.column:
        own = Counter(marking.names[k] for k in np.flatnonzero(is_member).tolist())
        counts = [(name, own[name]) for name in marking.marks if name in own]
    parts = [(marking.marks[name][0], count) for name, count in counts if name]
    return [*parts, (NEUTRAL, about.size - sum(count for _, count in parts))]


def _draw_branches(axes: Axes, tree: Rooted, leaves: Sequence[int], numbers: BranchValues | None) -> None:
    lines = branches(tree, {leaf: row for row, leaf in enumerate(leaves)}, numbers.values if numbers else None)
    points = [np.multiply(line, (_TREE, -_ROW)) for line, _ in lines]
    axes.add_collection(branch_lines(points, [NEUTRAL] * len(lines), [share for _, share in lines]))


def _draw_texts(axes: Axes, x: float, texts: Sequence[str]) -> None:
    for row, text in enumerate(texts):
        axes.text(x, -_ROW * row, text, va="center", fontsize=FONT, parse_math=False)
