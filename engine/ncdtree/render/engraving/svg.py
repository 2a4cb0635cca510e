"""Have verovio draw an excerpt, and lay two drawings on one sheet for a paper."""

import functools
import re
import textwrap
from collections.abc import Collection, Sequence
from itertools import islice, takewhile
from typing import NamedTuple
from xml.sax.saxutils import escape

import verovio

from ncdtree.analysis.excerpts import Excerpt, bars_from
from ncdtree.formats.notes import Piece
from ncdtree.render.engraving.mei import staff_of

MOST_BARS = 48
_WIDTH, _SCALE = 1_500, 40  # of verovio's page; percent of that, in pixels
_LINE, _LETTERS = 17, 88  # pixels and letters of a caption's line


class Drawing(NamedTuple):
    """An <svg> element that scales, and its size in pixels."""

    svg: str
    width: float
    height: float
    is_cut: bool  # after MOST_BARS


@functools.cache
def _toolkit() -> verovio.toolkit:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    margins = {f"pageMargin{side}": 20 for side in ("Left", "Right", "Bottom")} | {"pageMarginTop": 60}
    page = {"pageWidth": _WIDTH, "pageHeight": 60_000, "adjustPageHeight": True, "scale": _SCALE, "svgViewBox": True}
    toolkit.setOptions(margins | page | {"header": "none", "footer": "none", "spacingStaff": 6, "xmlIdChecksum": True})
    return toolkit


def engraved(piece: Piece, excerpt: Excerpt, differing: Collection[int]) -> Drawing:
    """Return an excerpt in staff notation."""
    reached = takewhile(lambda bar: bar.start < excerpt.ends[-1], bars_from(piece, excerpt.starts[0]))
    bars = list(islice(reached, MOST_BARS + 1))
    drawn = bars[:MOST_BARS] if piece.ticks_per_beat else [bar._replace(number="") for bar in bars[:MOST_BARS]]
    is_loaded = _toolkit().loadData(staff_of(excerpt, drawn, differing))
    svg = _toolkit().renderToSVG(1)
    size = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', svg)
    assert is_loaded and size
    return Drawing(
        re.sub(r">\s+<", "><", svg[svg.index("<svg") :]), float(size[1]), float(size[2]), len(bars) > MOST_BARS
    )


def on_one_sheet(drawings: Sequence[Drawing], captions: Sequence[str], footnote: str) -> str:
    """Return an SVG file with the drawings one below the other, each under its caption."""
    parts = list[str]()
    top = 0.0
    width = max(drawing.width for drawing in drawings)
    for drawing, caption in zip([*drawings, None], [*captions, footnote], strict=True):
        for line in textwrap.wrap(caption, _LETTERS):
            top += _LINE
            parts.append(f'<text x="8" y="{top:g}" font-family="serif" font-size="13">{escape(line)}</text>')
        if drawing:
            placed = f'<svg y="{top:g}" width="{drawing.width:g}" height="{drawing.height:g}" '
            parts.append(drawing.svg.replace("<svg ", placed, 1))
            top += drawing.height
    size = f'width="{width:g}" height="{top + 8:g}" viewBox="0 0 {width:g} {top + 8:g}"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    opening = f'<?xml version="1.0" encoding="UTF-8"?>\n<svg xmlns="http://www.w3.org/2000/svg" {size}>'
    return "".join([opening, paper, *parts, "</svg>\n"])
