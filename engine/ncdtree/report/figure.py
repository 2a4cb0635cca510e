"""The tree as a figure for a paper."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.report.layout import NEUTRAL, Layout, lay_out
from ncdtree.words import printable

FORMATS = (".svg", ".pdf", ".png")

_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "down": "v", "cross": "P"}
_FONT, _PITCH, _LEAST_RADIUS, _GAP = 8.0, 10.5, 110.0, 7.0  # points
_LEGEND_ROW, _MOST_GROUPS = 13.0, 66
_DASHED = (0, (2.0, 1.5))
_MOST_PIXELS = 10_000


def draw_tree(
    joins: Ints, labels: Sequence[str], groups: Sequence[str], support: Floats | None, score: float
) -> Figure:
    """Return the figure. One unit of its axes is one point, and it grows with the tree."""
    layout, n = lay_out(joins, groups), len(labels)
    radius = max(_LEAST_RADIUS, n * _PITCH / (2 * math.pi))
    place = layout.position * radius
    ends = [(1 + (_GAP + _width(label)) / radius) * place[leaf] for leaf, label in enumerate(labels)]
    left, bottom, right, top = (
        pick(end[axis] for end in ends) + sign * 12 for pick, sign in ((min, -1), (max, 1)) for axis in (0, 1)
    )
    keys = _legend_keys(layout, support)
    column = max((_width(str(key.get_label())) for key in keys), default=0) + 40
    columns = max(1, int((right - left) // column))
    bottom -= _LEGEND_ROW * (math.ceil(len(keys) / columns) + 2)

    figure = Figure(((right - left) / 72, (top - bottom) / 72), facecolor="white")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    nodes = layout.tree.order[1:]
    shares = [1.0 if support is None or node < n else support[layout.tree.edge[node]] for node in nodes]
    axes.add_collection(
        LineCollection(
            [(place[node], place[layout.tree.parent[node]]) for node in nodes],
            colors=[layout.marks.get(layout.group[node], (NEUTRAL,))[0] for node in nodes],
            linewidths=[1.7 if share >= 0.9 and node >= n else 0.8 for node, share in zip(nodes, shares, strict=True)],
            linestyles=[_DASHED if share < 0.5 else "solid" for share in shares],
        )
    )
    for group in dict.fromkeys(layout.group[:n]):
        colour, shape = layout.marks.get(group, (NEUTRAL, "circle"))
        leaves = place[[leaf for leaf in range(n) if layout.group[leaf] == group]]
        axes.plot(*leaves.T, linestyle="", marker=_MARKERS[shape], markersize=4.8, color=colour)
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
            fontsize=_FONT,
            parse_math=False,
        )
    legend = figure.legend(
        handles=keys,
        loc="lower center",
        ncols=columns,
        frameon=False,
        fontsize=_FONT,
        title=f"S(T) = {score:.4f}",
        title_fontsize=_FONT + 1,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def figure_bytes(figure: Figure, path: Path) -> bytes:
    """Return a figure in the format that the path's extension names, with its text kept as text."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{printable(path)}: the extension must be one of {', '.join(FORMATS)}")
    data = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ncdtree", "pdf.fonttype": 42}):
        dpi = min(300, _MOST_PIXELS / max(figure.get_size_inches()))
        metadata = {"Date": None} if path.suffix.lower() == ".svg" else None
        figure.savefig(data, format=path.suffix.lower()[1:], dpi=dpi, metadata=metadata)
    return data.getvalue()


def _width(text: str) -> float:
    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=_FONT), False)[0])


def _legend_keys(layout: Layout, support: Floats | None) -> list[Line2D]:
    keys = [
        Line2D([], [], linestyle="", marker=_MARKERS[shape], markersize=5, color=colour, label=f" {group}")
        for group, (colour, shape) in list(layout.marks.items())[:_MOST_GROUPS]
    ]
    if support is not None:
        keys += [
            Line2D([], [], color=NEUTRAL, linewidth=1.7, label=" repeatability ≥ 0.9"),
            Line2D([], [], color=NEUTRAL, linewidth=0.8, label=" 0.5 to 0.9"),
            Line2D([], [], color=NEUTRAL, linewidth=0.8, linestyle=_DASHED, label=" below 0.5"),
        ]
    return keys
