"""Draw the two sides of a passage, so that both show the same stretch of it."""

from itertools import islice

import numpy as np

from ncdtree.analysis.excerpts import bars_from
from ncdtree.questions.citing import Pair, Shown
from ncdtree.render.engraving.svg import Drawing, engraved, piano_roll

_MOST_BARS, _MOST_NOTES = 48, 200  # of a line that has bars, and of one that has none


def drawn(pair: Pair) -> tuple[list[Drawing], bool]:
    """Return the drawings, and whether they show only the beginning. A performance is a piano roll."""
    count = min(map(_agreeing_that_fit, pair))
    return [_drawing(shown, count) for shown in pair], count < len(pair[0].side.agreeing)


def _agreeing_that_fit(shown: Shown) -> int:
    piece, timing = shown.side.cited
    starts = shown.excerpt.starts
    notes = len(starts) if timing.is_played else _MOST_NOTES
    if timing.bars:
        beyond = next(islice(bars_from(piece, timing, starts[0]), _MOST_BARS, None), None)
        notes = sum(start < beyond.start for start in starts) if beyond else len(starts)
    return int(np.count_nonzero(shown.side.agreeing - shown.side.agreeing[0] < notes))


def _drawing(shown: Shown, count: int) -> Drawing:
    side = shown.side._replace(agreeing=shown.side.agreeing[:count])
    piece, timing = side.cited
    differing = set(shown.citation["differing"])
    if timing.is_played:
        return piano_roll(piece, side.notes, differing)
    excerpt = shown.excerpt.first(len(side.notes.start))
    return engraved(excerpt, bars_from(piece, timing, excerpt.starts[0]) if timing.bars else None, differing)
