"""The whole tree, with its leaves on a circle."""

import math

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ncdtree.render.figure.sheet import FONT, DrawnTree, draw_marks, mark_keys, new_sheet, text_width
from ncdtree.render.figure.support import branch_lines, support_keys
from ncdtree.render.layout import lay_out
from ncdtree.render.marks import NEUTRAL
from ncdtree.tree.shape import shaped

_PITCH, _LEAST_RADIUS, _ROOMY_RADIUS, _GAP = 10.5, 170.0, 240.0, 7.0  # points


def draw_whole(drawn_tree: DrawnTree) -> Figure:
    """Return the figure, which grows with the tree."""
    numbers = drawn_tree.numbers
    marking = drawn_tree.marking
    labels = marking.with_names(drawn_tree.labels)
    shape = shaped(drawn_tree.joins, numbers.values if numbers else None, drawn_tree.lengths, drawn_tree.outgroup)
    layout = lay_out(shape, marking.names)
    n = len(labels)
    beside_labels = min(1.5 * max(map(text_width, labels)), _ROOMY_RADIUS)
    radius = max(_LEAST_RADIUS, beside_labels, n * _PITCH / (2 * math.pi))
    place = layout.position * radius
    ends = [(1 + (_GAP + text_width(label)) / radius) * place[leaf] for leaf, label in enumerate(labels)]
    keys = mark_keys(marking, marking.marks) + support_keys(numbers)
    scale = "" if layout.radius is None else f"; the circle's radius is a branch length of {layout.radius:.3g}"
    figure, axes = new_sheet(np.array(ends), keys, f"S(T) = {drawn_tree.score:.4f}{scale}")
    nodes = shape.tree.order[1:]
    straight = {node: layout.position[[node, shape.tree.parent[node]]] for node in nodes}
    points = [radius * layout.bends.get(node, straight[node]) for node in nodes]
    colours = [marking.marks.get(layout.name[node], (NEUTRAL,))[0] for node in nodes]
    axes.add_collection(branch_lines(points, colours, [shape.number.get(node) for node in nodes]))
    if layout.radius is not None:
        leaders = [(radius * layout.bends[leaf][0], place[leaf]) for leaf in range(n)]
        axes.add_collection(LineCollection(leaders, colors=NEUTRAL, linewidths=0.4, linestyles="dotted"))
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
