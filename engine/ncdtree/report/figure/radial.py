"""The whole tree, with its leaves on a circle."""

import math

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ncdtree.report.figure.sheet import FONT, Subject, draw_marks, mark_keys, new_sheet, text_width
from ncdtree.report.layout import lay_out
from ncdtree.report.marks import NEUTRAL, marking_of

_PITCH, _LEAST_RADIUS, _ROOMY_RADIUS, _GAP = 10.5, 170.0, 240.0, 7.0  # points
_DASHED = (0, (2.0, 1.5))


def draw_whole(subject: Subject) -> Figure:
    """Return the figure, which grows with the tree."""
    labels, support, marking = subject.labels, subject.support, marking_of(subject.groups, subject.cluster)
    layout, n = lay_out(subject.joins, marking.names), len(labels)
    beside_labels = min(1.5 * max(map(text_width, labels)), _ROOMY_RADIUS)
    radius = max(_LEAST_RADIUS, beside_labels, n * _PITCH / (2 * math.pi))
    place = layout.position * radius
    ends = [(1 + (_GAP + text_width(label)) / radius) * place[leaf] for leaf, label in enumerate(labels)]
    keys = mark_keys(marking.marks, marking.marks) + ([] if support is None else _support_keys())
    figure, axes = new_sheet(np.array(ends), keys, f"S(T) = {subject.score:.4f}")
    nodes = layout.tree.order[1:]
    shares = [1.0 if support is None or node < n else support[layout.tree.edge[node]] for node in nodes]
    axes.add_collection(
        LineCollection(
            [(place[node], place[layout.tree.parent[node]]) for node in nodes],
            colors=[marking.marks.get(layout.name[node], (NEUTRAL,))[0] for node in nodes],
            linewidths=[1.7 if share >= 0.9 and node >= n else 0.8 for node, share in zip(nodes, shares, strict=True)],
            linestyles=[_DASHED if share < 0.5 else "solid" for share in shares],
        )
    )
    draw_marks(axes, marking.marks, marking.names, place[:n])
    for leaf, label in enumerate(labels):
        x, y = place[leaf] * (1 + _GAP / radius)
        axes.text(
            x,
            y,
            label,
            rotation=math.degrees(math.atan2(y, x)) + (180 if x < 0 else 0),
            rotation_mode="anchor",
            ha="right" if x < 0 else "left",
            va="center",
            fontsize=FONT,
            parse_math=False,
        )
    return figure


def _support_keys() -> list[Line2D]:
    return [
        Line2D([], [], color=NEUTRAL, linewidth=1.7, label=" repeatability ≥ 0.9"),
        Line2D([], [], color=NEUTRAL, linewidth=0.8, label=" 0.5 to 0.9"),
        Line2D([], [], color=NEUTRAL, linewidth=0.8, linestyle=_DASHED, label=" below 0.5"),
    ]
