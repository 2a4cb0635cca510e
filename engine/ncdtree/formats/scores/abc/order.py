"""What ABC leaves unsaid of the order of bars: where a last ending stops, and how often a part is played."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

from ncdtree.formats.scores.bars import AT_END, Bar, Line, Warnings, in_bar

_VARIANTS_FROM = 3  # turns; a part with only two endings is repeated within itself each time that it is played


def lines_of(voices: Sequence[list[Bar]], order: str, tune: str, warnings: Warnings) -> list[Line]:
    """Return the voices, with the order of the header's P: field, if that names parts that exist."""
    _share_jumps(voices)
    if missing := sorted(set(order) - {bar.section for bars in voices for bar in bars}):
        told = f"the P: field{in_bar('', tune)} names part {missing[0]}, which is no label, so the field was ignored"
        warnings.setdefault("section", told)
    if missing or not order:
        return [Line(_with_endings_closed(bars)) for bars in voices]
    model = max(voices, key=lambda bars: len({bar.section for bar in bars}))
    return [_in_parts(bars if bars is model else _with_parts_of(model, bars), order) for bars in voices]


def _with_parts_of(model: list[Bar], bars: list[Bar]) -> list[Bar]:
    """A voice that is written in one run has the parts of the other. One that lacks a part rests during it."""
    own = {bar.section for bar in bars}
    if len(own) == 1 and len(bars) == len(model):
        return [replace(bar, section=other.section) for bar, other in zip(bars, model, strict=True)]
    return bars + [
        replace(bar, notes=[], dynamics=[], keys={}, key_changes=[], signs=[])
        for bar in model
        if bar.section not in own
    ]


def _in_parts(bars: list[Bar], order: str) -> Line:
    parts = {name: _with_endings_closed([bar for bar in bars if bar.section == name]) for name in {"", *order}}
    return Line(bars, [name for name, run in groupby(order) for name in [name] * _passes(parts[name], len(list(run)))])


def _share_jumps(voices: Sequence[list[Bar]]) -> None:
    """Give the jumps of the first voice that has any to those that have none, at the same written time."""
    model = next((bars for bars in voices if any(bar.signs for bar in bars)), None)
    if not model:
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
        turns = ending[0].ending
        next_turns = after[0].ending if after else frozenset()
        is_last = bool(turns and before[-1].ending) and 1 not in turns and (1 in next_turns or not next_turns)
        if is_last and len(ending) > len(before) and (ending[-1].closes_repeat or next_turns):
            for bar in ending[len(before) :]:
                bar.ending = frozenset()
    return bars
