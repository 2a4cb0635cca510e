"""Have verovio draw an excerpt, or draw it as a piano roll, and lay two drawings on one sheet for a paper."""

import functools
import math
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib import resources
from itertools import count, repeat, takewhile
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import verovio

from ncdtree.analysis.excerpts import Excerpt, ExcerptBar
from ncdtree.encodings.lines import in_time
from ncdtree.formats.notes import Notes, Piece
from ncdtree.render.engraving.mei import DIFFERING, staff_of
from ncdtree.words import clock

_SEMITONE, _LEFT = 3, 26  # pixels of a piano roll
_WIDTH, _SCALE = 1_500, 40  # of verovio's page; percent of that, in pixels
_LINE, _LETTERS = 17, 88  # pixels and letters of a caption's line


class Drawing(NamedTuple):
    """An <svg> element that scales, and its size in pixels."""

    svg: str
    width: float
    height: float


@functools.cache
def _toolkit() -> verovio.toolkit:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(resources.files("verovio") / "data"))  # which only the importing thread is told
    margins = {f"pageMargin{side}": 20 for side in ("Left", "Right", "Bottom")} | {"pageMarginTop": 60}
    page = {"pageWidth": _WIDTH, "pageHeight": 60_000, "adjustPageHeight": True, "scale": _SCALE, "svgViewBox": True}
    toolkit.setOptions(margins | page | {"header": "none", "footer": "none", "spacingStaff": 6, "xmlIdChecksum": True})
    return toolkit


def engraved(excerpt: Excerpt, bars: Iterable[ExcerptBar] | None, differing: Collection[int]) -> Drawing:
    """Return an excerpt in staff notation, given the bars from its first on, if it has any."""
    reached = None if bars is None else takewhile(lambda bar: bar.start < excerpt.ends[-1], bars)
    is_loaded = _toolkit().loadData(staff_of(excerpt, reached, differing))
    svg = _toolkit().renderToSVG(1)
    size = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', svg)
    assert is_loaded and size
    return Drawing(re.sub(r">\s+<", "><", svg[svg.index("<svg") :]), float(size[1]), float(size[2]))


def piano_roll(piece: Piece, line: Notes, differing: Collection[int]) -> Drawing:
    """Return a line in black, in front of all else that is played meanwhile, with its times and its Cs marked."""
    others = in_time(piece.without_drums())
    others = others.where((others.start >= line.start[0]) & (others.start <= line.start[-1]))
    first, last = map(float, piece.seconds(np.array([line.start[0], line.end.max()])))
    low, high = int(others.pitch.min()) - 1, int(others.pitch.max()) + 4
    width = _WIDTH * _SCALE / 100
    height = _SEMITONE * (high - low) + _LINE

    def x(seconds: float) -> float:
        return _LEFT + (width - _LEFT - 8) * (min(seconds, last) - first) / max(last - first, 1e-3)

    def marks(notes: Notes, colours: Iterable[str]) -> Iterator[str]:
        rows = zip(piece.seconds(notes.start), piece.seconds(notes.end), notes.pitch, colours, strict=False)
        for start, end, pitch, colour in rows:
            path = f"M{x(start):.1f} {_SEMITONE * (high - pitch)}h{max(x(end) - x(start) - 0.5, 0.8):.1f}"
            yield f'<path d="{path}" stroke="{colour}" stroke-width="{_SEMITONE}"/>'

    parts = []
    for pitch in range(-(-low // 12) * 12, high, 12):
        y = _SEMITONE * (high - pitch)
        parts.append(
            f'<path d="M{_LEFT} {y}H{width - 8:g}" stroke="#ddd"/><text x="4" y="{y + 4}">C{pitch // 12 - 1}</text>'
        )
    step = max(math.ceil((last - first) / 8), 1)
    for second in range(math.ceil(first), math.floor(last), step):
        parts.append(f'<text x="{x(second):.1f}" y="{height - 3}" text-anchor="middle">{clock(second)}</text>')
    parts += marks(others, repeat("#bbb"))
    parts += marks(line, (DIFFERING if note in differing else "black" for note in count()))
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height}" font-size="10">'
    return Drawing("".join([opening, *parts, "</svg>"]), width, height)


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
