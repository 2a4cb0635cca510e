"""MusicXML's repeats, endings and jumps. verovio's own order goes wrong wherever a sign is left to be understood."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from ncdtree.formats.scores.bars import Bar, LimitWarnings, check_turns, in_bar, turns_of

_SIGNS = ("segno", "coda", "dacapo", "dalsegno", "tocoda", "fine")
_MOST_TIMES = 99


def marks_of(parts: Sequence[Sequence[Element]], limits: LimitWarnings) -> list[Bar]:
    """Return an empty bar for each measure, with the signs that any part gives it."""
    bars = [Bar() for _ in range(max(map(len, parts), default=0))]
    starts, stops = dict[int, frozenset[int]](), set[int]()
    for place, measure in (pair for part in parts for pair in enumerate(part)):
        bars[place].place = bars[place].place or in_bar(measure.get("number"))
        for element in (*measure.iter("sound"), *measure.iter("barline")):
            bars[place].signs |= {sign for sign in _SIGNS if element.get(sign, "no") != "no"}
        for line in measure.iter("barline"):
            side = line.get("location")
            for repeat in line.iter("repeat"):
                if repeat.get("direction") == "forward":
                    for bar in bars[place + (side == "right") :][:1]:
                        bar.opens_repeat = True
                elif (last := place - (side == "left")) >= 0:
                    bars[last].closes_repeat, bars[last].times = True, _times(repeat, bars[last].place, limits)
            for ending in line.iter("ending"):
                if ending.get("type") == "start":
                    label = ending.get("number", "") if turns_of(ending.get("number", "")) else ending.text or ""
                    check_turns(label, bars[place].place, limits)
                    starts[place] = turns_of(label)
                else:
                    stops.add(place)
    for first, turns in starts.items():
        for bar in bars[first : _last_of_ending(first, bars, starts.keys() - {first}, stops) + 1]:
            bar.ending = turns
    return bars


def _times(repeat: Element, place: str, limits: LimitWarnings) -> int:
    if (times := int(repeat.get("times", "2"))) > _MOST_TIMES:
        limits.setdefault(
            "repeat",
            f"a repeat{place} is to be played {times:,} times, and the limit is {_MOST_TIMES}, "
            f"so it was read as {_MOST_TIMES} times",
        )
    return min(times, _MOST_TIMES)


def _last_of_ending(first: int, bars: Sequence[Bar], starts: set[int], stops: set[int]) -> int:
    """An ending runs to the repeat sign before the next one, however short its bracket. Else it runs to its stop."""
    stop = None
    for place in range(first, len(bars)):
        if place in starts or (place > first and bars[place].opens_repeat):
            break
        if bars[place].closes_repeat and (stop is None or place + 1 in starts):
            return place
        stop = place if stop is None and place in stops else stop
    return first if stop is None else stop
