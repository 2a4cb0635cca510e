"""The figure of `timeline`: estimates against dates, and each composer's resonance below."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ncdtree.report.figure.sheet import FONT
from ncdtree.report.marks import COLOURS, NEUTRAL
from ncdtree.report.timeline import error_words
from ncdtree.words import shortened

Row = dict[str, Any]
_NAMED, _LETTERS = 12, 24


def draw_timeline(found: Row) -> Figure:
    """Return the figure of what `timeline --json` prints."""
    figure = Figure((6.5, 7), facecolor="white", layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    pieces, groups = [row for row in found["items"] if None not in (row["date"], row["estimate"])], found["groups"]
    ends = [extreme(row["date"] for row in pieces) for extreme in (min, max)]
    above.plot(ends, ends, color=NEUTRAL, linewidth=0.8, linestyle="dashed", label="a perfect estimate")
    _dots(above, pieces, "estimate", color=NEUTRAL, markersize=2, alpha=0.5, label="a piece")
    _dots(above, groups, "estimate", color=COLOURS[0], markersize=4.5, label="a composer's mean")
    above.set_title(f"Error: {error_words(found)}", fontsize=FONT + 1)
    above.set_ylabel("estimated from the music, without its composer", fontsize=FONT)
    above.legend(frameon=False, fontsize=FONT)
    resonant = [row for row in groups if row["resonance"] is not None]
    below.axhline(0, color=NEUTRAL, linewidth=0.8)
    _dots(below, resonant, "resonance", color=COLOURS[0], markersize=4.5)
    if innovators := [row for row in resonant if row["group"] == found["innovator"]]:
        _dots(below, innovators, "resonance", color=COLOURS[5], marker="*", markersize=11, label="the innovator")
        below.legend(frameon=False, fontsize=FONT)
    below.set_ylabel("resonance", fontsize=FONT)
    below.set_xlabel(found["by"], fontsize=FONT, parse_math=False)
    below.margins(0.06, 0.12)
    for axes in (above, below):
        axes.tick_params(labelsize=FONT)
        axes.ticklabel_format(useOffset=False)
        axes.spines[["top", "right"]].set_visible(False)
    figure.draw_without_rendering()
    _name(below, sorted(resonant, key=lambda row: (row not in innovators, -abs(row["resonance"])))[:_NAMED])
    return figure


def _dots(axes: Axes, rows: list[Row], key: str, **style: Any) -> None:
    style.setdefault("marker", "o")
    axes.plot([row["date"] for row in rows], [row[key] for row in rows], linestyle="", markeredgewidth=0, **style)


def _name(axes: Axes, rows: list[Row]) -> None:
    """Name some composers, leaving out any whose name would cover an earlier one."""
    taken: list[Any] = []
    for row in rows:
        name, place = shortened(row["group"], _LETTERS), (row["date"], row["resonance"])
        text = axes.annotate(name, place, (0, 5), textcoords="offset points", ha="center", fontsize=FONT - 1)
        text.set(parse_math=False, in_layout=False)
        if (box := text.get_window_extent()).count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)
