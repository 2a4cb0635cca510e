"""What ABC leaves unsaid of the order of bars: where a last ending stops, and how often a part is played."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, groupby

from ncdtree.formats.scores.bars import AT_END, Bar, Line

_VARIANTS_FROM = 3  # turns; a part with only two endings is repeated within itself each time that it is played


def line_of(bars: list[Bar], order: str) -> Line:
    """Return a voice, with the order of the header's P: field, if that names parts that exist."""
    if not order or not set(order) <= {bar.section for bar in bars}:
        return Line(_with_endings_closed(bars))
    parts = {name: _with_endings_closed([bar for bar in bars if bar.section == name]) for name in {"", *order}}
    return Line(bars, [name for name, run in groupby(order) for name in [name] * _passes(parts[name], len(list(run)))])


def share_jumps(voices: Sequence[list[Bar]]) -> None:
    """Give the jumps of the first voice that has any to those that have none, at the same written time."""
    if not (model := next((bars for bars in voices if any(bar.signs for bar in bars)), None)):
        return
    starts = accumulate((bar.length for bar in model), initial=0)
    signs = [(at + min(s.time, bar.length), s) for at, bar in zip(starts, model, strict=False) for s in bar.signs]
    for bars in (bars for bars in voices if bars and not any(bar.signs for bar in bars)):
        borders = list(accumulate((bar.length for bar in bars), initial=0))
        for time, sign in signs:
            place = (bisect_left if sign.time == AT_END else bisect_right)(borders, time, 1, len(bars)) - 1
            bars[place].signs.append(sign._replace(time=time - borders[place]))


def _passes(part: list[Bar], times: int) -> int:
    """A part that is asked for as often as it has endings is played once with each (4.10 of the standard)."""
    turns = max((turn for bar in part for turn in bar.ending), default=0)
    return times // turns if turns >= _VARIANTS_FROM and times % turns == 0 else times


def _with_endings_closed(bars: list[Bar]) -> list[Bar]:
    """A last ending lasts until a double bar. If it runs on into another repeat, it is as long as the one before."""
    endings = [list(run) for _, run in groupby(bars, lambda bar: bar.ending)]
    for before, ending, after in zip(endings, endings[1:], [*endings[2:], None], strict=False):
        turns, next_turns = ending[0].ending, after[0].ending if after else frozenset()
        is_last = bool(turns and before[-1].ending) and 1 not in turns and (1 in next_turns or not next_turns)
        if is_last and len(ending) > len(before) and (ending[-1].closes_repeat or next_turns):
            for bar in ending[len(before) :]:
                bar.ending = frozenset()
    return bars
