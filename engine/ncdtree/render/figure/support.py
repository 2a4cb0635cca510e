"""How a branch's support is drawn: thick if it is firm, and faint and dashed if it is weak."""

import textwrap
from collections.abc import Sequence
from functools import partial

from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from ncdtree.arrays import Floats
from ncdtree.render.marks import NEUTRAL
from ncdtree.result.tree import BranchValues

_FIRM, _WEAK = 0.9, 0.5
_THICK, _MIDDLING, _THIN, _HAIR = 2.6, 1.4, 0.9, 0.5  # points
_LETTERS = 44  # of a line of the legend
_DASHED = (0, (2.5, 2.0))
_FAINT = 0.55  # opacity


def branch_lines(points: Sequence[Floats], colours: Sequence[str], shares: Sequence[float | None]) -> LineCollection:
    """Return branches in the styles of their shares. One with none, as to a leaf, is a hairline."""
    known = [_WEAK if share is None else share for share in shares]
    return LineCollection(
        points,
        colors=[to_rgba(colour, _FAINT if share < _WEAK else 1) for colour, share in zip(colours, known, strict=True)],
        linewidths=list(map(_width, shares)),
        linestyles=[_DASHED if share < _WEAK else "solid" for share in known],
    )


def _width(share: float | None) -> float:
    if share is None:
        return _HAIR
    return _THICK if share >= _FIRM else _MIDDLING if share >= _WEAK else _THIN


def support_keys(numbers: BranchValues | None) -> list[Line2D]:
    """Return the legend's keys, each of which names the measure."""
    if not numbers:
        return []
    key = partial(Line2D, [], [], color=NEUTRAL)
    name = numbers.name
    told = f"That is {numbers.meaning}."
    return [
        key(linewidth=_THICK, label=f" {name} ≥ {_FIRM}"),
        key(linewidth=_MIDDLING, label=f" {name} {_WEAK} to {_FIRM}"),
        key(linewidth=_THIN, linestyle=_DASHED, alpha=_FAINT, label=f" {name} below {_WEAK}"),
        key(linewidth=_HAIR, label=" none: to one item, or to no whole branch"),
        key(linestyle="", label=" " + "\n ".join(textwrap.wrap(told, _LETTERS))),
    ]
