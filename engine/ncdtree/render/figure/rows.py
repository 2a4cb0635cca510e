"""The largest clusters, or the items of one, as rows beside the tree that joins them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncdtree.analysis.cluster_summaries import ClusterSummary, members_of, summaries
from ncdtree.arrays import Flags
from ncdtree.errors import InputError
from ncdtree.render.figure.sheet import FONT, DrawnTree, draw_marks, mark_keys, new_sheet, text_width
from ncdtree.render.figure.support import branch_lines, support_keys
from ncdtree.render.marks import NEUTRAL, group_marks
from ncdtree.render.outline import LARGEST_SHOWN, WHOLE_UP_TO, Outline
from ncdtree.words import counted, shortened_apart

_NO_CLUSTERS = "this tree has no clusters"
_TREE, _BAR, _GAP, _ROW = 130.0, 110.0, 10.0, 13.0  # points
_NAMED, _LETTERS, _GROUP_LETTERS = 2, 56, 28  # a cluster's groups that are named; letters of a label and of a group


def draw_clusters(drawn_tree: DrawnTree, within: Flags | None = None, of_what: str = "") -> Figure:
    """Return a row for each of the largest clusters, with its size, its mix of groups and its most typical item."""
    outline, clusters = _outline(drawn_tree)
    marking = drawn_tree.marking
    clusters = [about for about in clusters if within is None or within[about.typical]]
    by_typical = {about.typical: about for about in clusters[:LARGEST_SHOWN]}
    shown = [by_typical[leaf] for leaf in outline.leaves.tolist() if leaf in by_typical]
    members = [np.flatnonzero(drawn_tree.cluster == about.number) for about in shown]
    columns = [
        ["cluster", *(str(about.number) for about in shown)],
        ["items", *(f"{about.size:,}" for about in shown)],
        ["most typical", *shortened_apart([drawn_tree.labels[about.typical] for about in shown], _LETTERS)],
    ]
    if group_marks(drawn_tree.groups):
        columns.append(["largest groups", *_mixes(shown)])
    if drawn_tree.stability is not None:
        columns.append(["stability", *(f"{drawn_tree.stability[about.number - 1]:.2f}" for about in shown)])
    widths = [max(map(text_width, column)) + _GAP for column in columns]
    starts = _TREE + _GAP / 2 + np.cumsum([0, widths[0], widths[1] + _BAR + _GAP, *widths[2:]])
    # A bar has no shapes, so keys help only while each group has a colour of its own.
    keys = [] if marking.by_cluster or marking.colours_repeat else mark_keys(marking, marking.marks)
    figure, axes = new_sheet(
        np.array([(0, _ROW), (starts[-1], -_ROW * len(shown))]),
        keys + support_keys(drawn_tree.numbers),
        of_what + _title(drawn_tree, clusters, shown),
    )
    rows = [(about.typical, outline.support_of(own)) for about, own in zip(shown, members, strict=True)]
    _draw_branches(axes, outline, rows)
    for start, (heading, *texts) in zip(starts, columns, strict=False):
        axes.text(start, _ROW, heading, va="center", fontsize=FONT, style="italic")
        _draw_texts(axes, start, texts)
    for row, parts in enumerate(map(marking.bar, members)):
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
    outline = _outline(drawn_tree)[0]
    marking = drawn_tree.marking
    items = outline.leaves[within[outline.leaves]].tolist()
    with_names = marking.with_names(drawn_tree.labels)
    labels = [with_names[item] for item in items]
    names = [marking.names[item] for item in items]
    corners = np.array([(0, 0), (_TREE + _GAP + max(map(text_width, labels)), -_ROW * (len(items) - 1))])
    keys = [] if marking.by_cluster else mark_keys(marking, set(names))
    figure, axes = new_sheet(corners, keys + support_keys(drawn_tree.numbers), f"{name}: {counted(len(items), 'item')}")
    _draw_branches(axes, outline, [(item, None) for item in items])
    draw_marks(axes, marking.marks, names, np.array([(_TREE, -_ROW * row) for row in range(len(items))]))
    _draw_texts(axes, _TREE + _GAP, labels)
    return figure


def _outline(drawn_tree: DrawnTree) -> tuple[Outline, list[ClusterSummary]]:
    if drawn_tree.cluster is None or drawn_tree.typical is None:
        raise InputError(_NO_CLUSTERS)
    numbers = drawn_tree.numbers
    outline = Outline(drawn_tree.joins, drawn_tree.cluster, numbers.values if numbers else None)
    return outline, summaries(drawn_tree.cluster, drawn_tree.typical, drawn_tree.groups)


def _on_level(drawn_tree: DrawnTree) -> str:
    return f" on level {drawn_tree.level}" if len(drawn_tree.levels) > 1 else ""


def _title(drawn_tree: DrawnTree, clusters: list[ClusterSummary], shown: list[ClusterSummary]) -> str:
    count = len(clusters)
    n, items = (sum(about.size for about in some) for some in (clusters, shown))
    title = f"{counted(count, 'cluster')}{_on_level(drawn_tree)} of {n:,} items"
    if len(shown) < count:
        title = f"The {len(shown)} largest of {count:,} clusters{_on_level(drawn_tree)}, with {items:,} of {n:,} items"
    return f"{title}; S(T) = {drawn_tree.score:.4f}"


def _mixes(clusters: Sequence[ClusterSummary]) -> list[str]:
    groups = [group for about in clusters for group, _ in about.groups[:_NAMED]]
    short = dict(zip(groups, shortened_apart(groups, _GROUP_LETTERS), strict=True))
    return [", ".join(f"{short[group]} ({count:,})" for group, count in about.groups[:_NAMED]) for about in clusters]


def _draw_branches(axes: Axes, outline: Outline, rows: Sequence[tuple[int, float | None]]) -> None:
    lines = outline.branches(rows)
    points = [np.multiply(line, (_TREE, -_ROW)) for line, _ in lines]
    axes.add_collection(branch_lines(points, [NEUTRAL] * len(lines), [share for _, share in lines]))


def _draw_texts(axes: Axes, x: float, texts: Sequence[str]) -> None:
    for row, text in enumerate(texts):
        axes.text(x, -_ROW * row, text, va="center", fontsize=FONT, parse_math=False)
