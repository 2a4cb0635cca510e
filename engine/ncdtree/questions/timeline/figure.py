"""The figure of a timeline: estimates against dates, and each composer's resonance below."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ncdtree.questions.timeline.answer import Novelties, Timeline
from ncdtree.questions.timeline.text import error_words
from ncdtree.render.figure.sheet import FONT
from ncdtree.render.marks import COLOURS, NEUTRAL
from ncdtree.words import shortened

Point = tuple[float, float]
_NAMED = 12  # composers
_LETTERS = 24  # of a name


def draw_timeline(found: Timeline) -> Figure:
    """Return the figure."""
    figure = Figure((6.5, 7), facecolor="white", layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    _draw_estimates(above, found)
    resonant = {
        row["group"]: (row["date"], row["resonance"])
        for row in found["groups"]
        if row["date"] is not None and row["resonance"] is not None
    }
    below.axhline(0, color=NEUTRAL, linewidth=0.8)
    _dots(below, resonant.values(), color=COLOURS[0], markersize=4.5)
    innovator = found["innovator"]
    if innovator and innovator in resonant:
        _dots(below, [resonant[innovator]], color=COLOURS[5], marker="*", markersize=11, label="the innovator")
        below.legend(frameon=False, fontsize=FONT)
    below.set_ylabel("resonance", fontsize=FONT)
    below.set_xlabel(found["by"], fontsize=FONT, parse_math=False)
    below.margins(0.06, 0.12)
    for axes in (above, below):
        axes.tick_params(labelsize=FONT)
        axes.ticklabel_format(useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.draw_without_rendering()
    notable = sorted(resonant, key=lambda name: (name != innovator, -abs(resonant[name][1])))[:_NAMED]
    _name(below, {name: resonant[name] for name in notable})
    return figure


def _draw_estimates(axes: Axes, found: Timeline) -> None:
    pieces = _estimates(found["items"])
    ends = [min(pieces)[0], max(pieces)[0]]
    axes.plot(ends, ends, color=NEUTRAL, linewidth=0.8, linestyle="dashed", label="a perfect estimate")
    _dots(axes, pieces, color=NEUTRAL, markersize=2, alpha=0.5, label="a piece")
    _dots(axes, _estimates(found["groups"]), color=COLOURS[0], markersize=4.5, label="a composer's mean")
    axes.set_title(f"Error: {error_words(found)}", fontsize=FONT + 1)
    axes.set_ylabel("estimated from the music, without its composer", fontsize=FONT)
    axes.legend(frameon=False, fontsize=FONT)


def _estimates(rows: Iterable[Novelties]) -> list[Point]:
    return [(row["date"], row["estimate"]) for row in rows if row["date"] is not None and row["estimate"] is not None]


def _dots(axes: Axes, points: Iterable[Point], marker: str = "o", **style: Any) -> None:
    listed = list(points)
    axes.plot([x for x, _ in listed], [y for _, y in listed], linestyle="", marker=marker, markeredgewidth=0, **style)


def _name(axes: Axes, places: dict[str, Point]) -> None:
    """Name some composers, leaving out any whose name would cover an earlier one."""
    taken: list[Bbox] = []
    for composer, place in places.items():
        name = shortened(composer, _LETTERS)
        text = axes.annotate(name, place, (0, 5), textcoords="offset points", ha="center", fontsize=FONT - 1)
        text.set(parse_math=False, in_layout=False)
        box = text.get_window_extent()
        if box.count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)
