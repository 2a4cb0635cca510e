"""What all figures share: their tree, their marks, and a sheet that grows to hold a drawing and its legend."""

import textwrap
from collections.abc import Collection, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from ncdtree.arrays import Flags, Floats, Ints
from ncdtree.render.marks import NEUTRAL, Marking, Marks, marking_of
from ncdtree.result.tree import BranchValues, Level

FONT = 8.0  # points

_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "down": "v", "cross": "P"}
_MOST_KEYS, _KEY_LETTERS, _KEY_LINES = 66, 44, 4
_MARGIN, _KEY_ROOM = 12.0, 40.0  # points


class DrawnTree(NamedTuple):
    """What is drawn."""

    joins: Ints
    labels: Sequence[str]
    groups: Sequence[str]
    numbers: BranchValues | None
    score: float
    cluster: Ints | None = None
    typical: Flags | None = None
    stability: Floats | None = None  # of each cluster
    lengths: Floats | None = None  # of each edge, if they are to be drawn
    outgroup: int | None = None
    levels: Sequence[Level] = ()
    level: int = 0  # which of them `cluster` is, from 1
    chosen_marking: Marking | None = None

    @property
    def marking(self) -> Marking:
        """What its colours and shapes stand for."""
        return self.chosen_marking or marking_of(self.groups, self.cluster)


def text_width(text: str) -> float:
    """Return the width of a text's longest line, in points."""
    font = FontProperties(size=FONT)
    return max(float(text_to_path.get_text_width_height_descent(line, font, False)[0]) for line in text.split("\n"))


def new_sheet(corners: Floats, keys: list[Line2D], title: str) -> tuple[Figure, Axes]:
    """Return a figure that holds these points, with the legend below them. One unit of its axes is one point."""
    left, bottom = corners.min(axis=0) - _MARGIN
    right, top = corners.max(axis=0) + _MARGIN
    column = max((text_width(str(key.get_label())) for key in keys), default=0) + _KEY_ROOM
    figure = Figure(facecolor="white")
    legend = figure.legend(
        handles=keys,
        loc="lower center",
        ncols=max(1, int((right - left) // column)),
        frameon=False,
        fontsize=FONT,
        title=title,
        title_fontsize=FONT + 1,
    )
    for text in (*legend.get_texts(), legend.get_title()):
        text.set_parse_math(False)
    width, height = (side * 72 / figure.dpi + _MARGIN for side in legend.get_window_extent().bounds[2:])
    lacking = max(0.0, width - (right - left)) / 2
    left = left - lacking
    right = right + lacking
    bottom = bottom - height
    figure.set_size_inches((right - left) / 72, (top - bottom) / 72)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    return figure, axes


def mark_keys(marking: Marking, drawn: Collection[str]) -> list[Line2D]:
    """Return the legend's keys for the marks that are drawn, with long names wrapped."""
    names = [name for name in marking.marks if name in drawn]
    keys = [Line2D([], [], linestyle="", label=f" {marking.column}:")] if marking.column else []
    for name in names[:_MOST_KEYS]:
        lines = textwrap.wrap(name, _KEY_LETTERS, max_lines=_KEY_LINES, placeholder="…")
        colour, shape = marking.marks[name]
        label = " " + "\n ".join(lines)  # a leading _ would hide it
        keys.append(Line2D([], [], linestyle="", marker=_MARKERS[shape], markersize=5, color=colour, label=label))
    if marking.column and "" in marking.names:
        keys.append(Line2D([], [], linestyle="", marker="o", markersize=5, color=NEUTRAL, label=" not known"))
    if len(names) > _MOST_KEYS:
        keys.append(Line2D([], [], linestyle="", label=f" and {len(names) - _MOST_KEYS:,} more"))
    return keys


def draw_marks(axes: Axes, marks: Marks, names: Sequence[str], places: Floats) -> None:
    """Draw a mark at each place."""
    for name in dict.fromkeys(names):
        colour, shape = marks.get(name, (NEUTRAL, "circle"))
        chosen = places[[other == name for other in names]]
        axes.plot(*chosen.T, linestyle="", marker=_MARKERS[shape], markersize=4.8, color=colour)
