"""The order in which bars are played."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ncdtree.formats.scores.bars import Bar


def unfolded(bars: Sequence[Bar]) -> Iterator[Bar]:
    """Follow repeats, endings and jumps.

    A repeat with no opening sign goes back to the last repeat, or to the start. After a jump no repeat is taken.
    """
    turns = _turns(bars)
    start, turn, place, jumped_from, taken = 0, 1, 0, 0, set[int]()
    while place < len(bars):
        bar, own = bars[place], turns[place]
        if place != start and (bar.opens_repeat or (bars[place - 1].ending and not bar.ending)):
            start, turn = place, 1
        place += 1
        if bar.ending and (max(2, *own) if jumped_from else turn) not in bar.ending:
            continue
        yield bar
        if bar.closes_repeat and not jumped_from and (turn + 1 in own or (turn < bar.times and len(own) < 2)):
            place, turn = start, turn + 1
        elif jumped_from and ("fine" in bar.signs or place == jumped_from):
            start, place, turn, jumped_from = jumped_from, jumped_from, 1, 0  # another movement may follow
        elif jumped_from and "tocoda" in bar.signs and (codas := _signed(bars, "coda", range(place, len(bars)))):
            start, place, turn, jumped_from = codas[0], codas[0], 1, 0
        elif bar.signs & {"dacapo", "dalsegno"} and place not in taken:
            segnos = _signed(bars, "segno", range(place)) if "dalsegno" in bar.signs else []
            jumped_from, place = place, segnos[-1] if segnos else max(taken, default=0)
            taken.add(jumped_from)
        elif bar.closes_repeat and not bar.ending:
            start, turn = place, 1


def _turns(bars: Sequence[Bar]) -> list[frozenset[int]]:
    """Return for each bar the turns that its run of endings has in all."""
    runs = [list(run) for _, run in groupby(bars, lambda bar: bool(bar.ending))]
    return [turns for run in runs for turns in [frozenset[int]().union(*(bar.ending for bar in run))] * len(run)]


def _signed(bars: Sequence[Bar], sign: str, places: range) -> list[int]:
    return [place for place in places if sign in bars[place].signs]
